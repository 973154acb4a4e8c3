//! The procedure against the simulated bus, with a person who follows a script.

use std::collections::VecDeque;
use std::fs;

use super::*;
use crate::config::Calibration;
use crate::harness::fixtures::each_series;
use crate::servo::driver::{Finding, fit_servos};
use crate::servo::{Model, Transport, scan};
use crate::sim::servos::{Gesture, RegisterWrite, SimBus, SimClock, SimServo};
use crate::text::Document;
use crate::units::HomingOffset;

const CONFIG: &str =
    "[motors]\nwrist = natural :optional\nelbow = straight:zero bent:min folded:max\n";

/// What the person does at each prompt, in turn.
#[derive(Clone, Copy, Debug)]
enum Act {
    Shake(u8),
    Put(u8, u16),
    Answer(bool),
    Ask(OperatorRequest),
}
use Act::*;
const YES: Act = Answer(true);
const NO: Act = Answer(false);
const ELBOW: [Act; 6] = [Put(3, 500), YES, Put(3, 450), YES, Put(3, 800), YES];

struct Person {
    sim: SimBus,
    script: VecDeque<Act>,
    request: Option<OperatorRequest>,
    warnings: Vec<RangeWarning>,
}

fn id(id: u8) -> ServoId {
    ServoId::new(id).unwrap()
}

impl Operator for Person {
    fn tell(&mut self, _: &MotorSpec, step: Prompt) {
        if let Prompt::Refused(warning) = step {
            self.warnings.push(warning);
        }
        if let Prompt::Identifying { .. } | Prompt::Position(_) = step {
            self.sim.for_each_servo(|servo| servo.hand = None);
            let hand = |n, gesture| {
                self.sim.with_servo(id(n), |servo| servo.hand = Some(gesture)).unwrap()
            };
            match self.script.pop_front() {
                Some(Shake(n)) => hand(n, Gesture::SHAKE),
                Some(Put(n, value)) => hand(n, Gesture::Put(MotorValue(value))),
                Some(Ask(request)) => self.request = Some(request),
                other => panic!("{other:?} at {step:?}"),
            }
        }
    }

    fn ask(&mut self, _: &MotorSpec, question: Question) -> Result<bool> {
        match question {
            Question::CanYouMoveIt(candidate) => self.sim.for_each_servo(|servo| {
                assert_eq!(servo.is_limp(), servo.id() == Some(candidate) || servo.in_dead_zone);
            }),
            Question::KeepDespite(warning) => self.warnings.push(warning),
            Question::IsValueRight(_) => {}
        }
        match self.script.pop_front() {
            Some(Answer(answer)) => Ok(answer),
            None => bail!("the input ended"),
            other => panic!("{other:?} at {question:?}"),
        }
    }

    fn request(&mut self) -> Result<Option<OperatorRequest>> {
        assert!(self.sim.now() < Duration::from_secs(300), "stuck before {:?}", self.script);
        Ok(self.request.take())
    }
}

struct Fixture {
    sim: SimBus,
    folder: tempfile::TempDir,
    config: Config,
}

impl Fixture {
    fn new(ids: &[u8], file: &str) -> Self {
        let servos = ids.iter().map(|&n| SimServo::new(id(n), Model::RX_28, MotorValue(512)));
        let config = Config::parse(Document::new("config.ini", CONFIG)).unwrap();
        let fixture = Self {
            sim: SimBus::new(servos, SimClock::stepped()),
            folder: tempfile::tempdir().unwrap(),
            config,
        };
        fixture.sim.set_faults(|faults| (faults.lost_replies, faults.echo) = (0.08, true));
        fs::write(fixture.folder.path().join("file"), file).unwrap();
        fixture
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path().join(name)).unwrap()
    }

    fn file(&self) -> CalibrationFile {
        let path = self.folder.path().join("file");
        CalibrationFile::new(
            path.clone(),
            Calibration::parse(Document::read(&path).unwrap()).unwrap(),
        )
    }

    fn missing(&self) -> Vec<MotorTask<'_>> {
        MotorTask::missing(&self.config, &self.file())
    }

    /// Returns the doubts that were raised.
    fn run(&self, tasks: &[MotorTask], script: &[&[Act]]) -> Result<Vec<RangeWarning>> {
        let mut bus = self.sim.open();
        let found = scan::scan(&mut bus, &mut |_| true)?;
        let findings = Finding::all(&[], &found, None);
        assert!(findings.iter().all(|finding| finding.servo.is_ok()));
        let joints = &mut CalibrationServos::new(bus, fit_servos(&findings).unwrap());
        let mut person = Person {
            sim: self.sim.clone(),
            script: script.concat().into(),
            request: None,
            warnings: vec![],
        };
        let (file, settle) = (&mut self.file(), Duration::from_millis(800));
        Procedure {
            config: &self.config,
            buses: std::slice::from_mut(joints),
            file,
            operator: &mut person,
            settle,
        }
        .run(tasks)?;
        assert!(person.script.is_empty(), "{:?}", person.script);
        Ok(person.warnings)
    }
}

#[test]
fn a_noisy_joint_is_never_a_candidate_and_wrong_guesses_are_undone() {
    let fixture = Fixture::new(&[3, 4, 9], "");
    fixture.sim.with_servo(id(9), |servo| servo.in_dead_zone = true);
    let wrist = [
        Shake(3),
        NO,
        Shake(4),
        NO,
        Ask(OperatorRequest::Retry),
        Shake(4),
        YES,
        Put(4, 100),
        NO,
        Put(4, 300),
        YES,
    ];
    fixture.run(&fixture.missing(), &[&wrist, &[Shake(3), YES], &ELBOW]).unwrap();
    assert_eq!(
        fixture.read("file"),
        "wrist 4 natural:300\nelbow 3 straight:500 bent:450 folded:800\n"
    );
}

#[test]
fn with_no_candidate_left_an_optional_motor_is_skipped_and_a_mandatory_one_fails() {
    let fixture = Fixture::new(&[3], "");
    let script = [Shake(3), NO, Ask(OperatorRequest::Skip), Shake(3), NO];
    let error = fixture.run(&fixture.missing(), &[&script]).unwrap_err();
    assert!(error.to_string().contains("motor elbow, which is mandatory"), "{error}");
    assert_eq!(fixture.missing().len(), 1, "the wrist is not asked for again");
}

#[test]
fn only_what_is_missing_is_asked_and_the_users_text_is_kept() {
    let old = "# my robot\n\nELBOW 3 bent:450 straight:500 mine:7 # new gears\nwrist 4 natural:1\ntail 8 up:2\n";
    let fixture = Fixture::new(&[3, 4], old);
    fixture.run(&fixture.missing(), &[&[Put(3, 800), YES]]).unwrap();
    let new =
        old.replace("ELBOW 3 bent:450 straight:500", "elbow 3 straight:500 bent:450 folded:800");
    assert_eq!((fixture.read("file"), fixture.read("file.bak")), (new, old.to_owned()));
    assert!(fixture.missing().is_empty());
}

#[test]
fn an_absent_optional_motor_starts_no_calibration() {
    assert!(Fixture::new(&[], "elbow 3 bent:450 straight:500 folded:800").missing().is_empty());
}

#[test]
fn values_that_cannot_be_right_are_questioned() {
    let fixture = Fixture::new(&[3], "");
    let values = |[a, b, c]: [u16; 3]| [Put(3, a), YES, Put(3, b), YES, Put(3, c), YES];
    let script: [&[Act]; 6] = [
        &[Ask(OperatorRequest::Skip), Shake(3), YES],
        &values([500, 500, 500]),
        &values([500, 500, 520]),
        &[NO],
        &values([100, 500, 800]),
        &[YES],
    ];
    let warnings = fixture.run(&fixture.missing(), &script).unwrap();
    assert!(
        matches!(
            warnings[..],
            [RangeWarning::NoRange, RangeWarning::TinyRange(_), RangeWarning::ZeroOutside(_)]
        ),
        "{warnings:?}"
    );
    assert_eq!(fixture.read("file"), "elbow 3 straight:100 bent:500 folded:800\n");
}

#[test]
fn an_interrupted_recalibration_with_swapped_ids_resumes_and_keeps_the_first_backup() {
    let old = "wrist 3 natural:1\nelbow 4 straight:1 bent:1 folded:300\n";
    let fixture = Fixture::new(&[3, 4], old);
    fixture
        .run(&MotorTask::all(&fixture.config), &[&[Shake(4), YES, Put(4, 300), YES, Shake(3)]])
        .unwrap_err();
    assert_eq!(fixture.file().unfinished(), ["elbow"]);
    fixture
        .run(&MotorTask::unfinished(&fixture.config, &fixture.file()), &[&[Shake(3), YES], &ELBOW])
        .unwrap();
    assert_eq!(
        fixture.read("file"),
        "wrist 4 natural:300\n# id 4 is now wrist: elbow 4 straight:1 bent:1 folded:300\n\
         elbow 3 straight:500 bent:450 folded:800\n"
    );
    assert_eq!(fixture.read("file.bak"), old);
    assert_eq!(fs::read_dir(fixture.folder.path()).unwrap().count(), 2);
}

#[test]
fn a_model_that_the_configuration_does_not_describe_is_refused_at_once() {
    let fixture = Fixture::new(&[], "");
    fixture.sim.add(SimServo::new(id(3), Model::MX_28, MotorValue(2000)));
    let error = fixture.run(&fixture.missing(), &[&[Shake(3), YES]]).unwrap_err().to_string();
    assert!(error.contains("wrist (id 3) is an MX-28") && error.contains("4096"), "{error}");
}

#[test]
fn a_range_across_the_seam_is_refused_with_the_way_to_mend_it() {
    let cases = [([4200, 4150, 3000], false), ([500, 450, 3900], true)];
    let models = [Model::MX_28, Model::XL430, Model::STS3215];
    for (model, (values, is_saved)) in
        models.into_iter().flat_map(|it| cases.map(|case| (it, case)))
    {
        let mut fixture = Fixture::new(&[], "");
        let config = format!("[general]\nradianPerUnit = 360deg / 4096\n{CONFIG}");
        fixture.config = Config::parse(Document::new("config.ini", &config)).unwrap();
        fixture.sim.add(SimServo::new(id(3), model, MotorValue(3700)));
        let positions = values.map(|value| [Put(3, value), YES]).concat();
        let outcome = fixture
            .run(&fixture.missing(), &[&[Ask(OperatorRequest::Skip), Shake(3), YES], &positions]);
        assert_eq!(fixture.read("file").contains("elbow 3"), is_saved, "{outcome:?}");
        assert!(is_saved || outcome.unwrap_err().to_string().contains("Take the horn off"));
    }
}

#[test]
fn every_series_is_calibrated_and_its_offset_recorded_once() {
    for model in each_series() {
        let mut fixture = Fixture::new(&[], ";offset:  Elbow 77\n# The offset is not one\n");
        let unit = model.radian_per_unit();
        let config = format!(
            "[general]\nradianPerUnit = {unit}\n{CONFIG}[radianPerUnit]\nelbow = {unit} / 1.5\n"
        );
        fixture.config = Config::parse(Document::new("config.ini", &config)).unwrap();
        [3, 4]
            .into_iter()
            .for_each(|n| fixture.sim.add(SimServo::new(id(n), model, MotorValue(512))));
        fixture.sim.take_writes();
        let script: [&[Act]; 2] = [&[Shake(4), YES, Put(4, 300), YES, Shake(3), YES], &ELBOW];
        fixture.run(&fixture.missing(), &script).unwrap();
        let file = fixture.file();
        let elbow = file.calibration().motor("elbow").unwrap();
        assert_eq!(elbow.position("folded"), Some(MotorValue(800)));
        assert_eq!(elbow.offset, model.has_seam().then(HomingOffset::default));
        assert!(fixture.read("file").contains("not one") && !fixture.read("file").contains("77"));
        let is_in_ram = |it: &RegisterWrite| it.address >= it.layout().torque_enable.address.into();
        assert!(fixture.sim.take_writes().iter().all(is_in_ram));
    }
}

#[test]
fn a_range_across_a_seam_that_an_offset_has_moved_is_refused() {
    for (units, is_saved) in [(470, false), (400, true)] {
        let mut fixture = Fixture::new(&[], "");
        let config = format!("[general]\nradianPerUnit = 360deg / 4096\n{CONFIG}");
        fixture.config = Config::parse(Document::new("config.ini", &config)).unwrap();
        let mut servo = SimServo::new(id(3), Model::XL430, MotorValue(600));
        servo.set_offset(HomingOffset { units, is_reversed: true });
        fixture.sim.add(servo);
        let outcome = fixture
            .run(&fixture.missing(), &[&[Ask(OperatorRequest::Skip), Shake(3), YES], &ELBOW]);
        assert_eq!(fixture.read("file").contains("# OFFSET: elbow 400 reversed"), is_saved);
        assert!(is_saved || outcome.unwrap_err().to_string().contains("Homing Offset of 470"));
    }
}

/// Servos 3 and 4 of a model with 4096 positions, and the dialogue for both motors.
fn calibrate_two(
    model: Model,
    prepare: impl FnOnce(&SimBus),
) -> (Fixture, Result<Vec<RangeWarning>>) {
    let mut fixture = Fixture::new(&[], "");
    let config = format!("[general]\nradianPerUnit = 360deg / 4096\n{CONFIG}");
    fixture.config = Config::parse(Document::new("config.ini", &config)).unwrap();
    [3, 4].into_iter().for_each(|n| fixture.sim.add(SimServo::new(id(n), model, MotorValue(600))));
    fixture.sim.take_writes();
    prepare(&fixture.sim);
    let script: [&[Act]; 2] = [&[Shake(4), YES, Put(4, 300), YES, Shake(3), YES], &ELBOW];
    let outcome = fixture.run(&fixture.missing(), &script);
    (fixture, outcome)
}

#[test]
fn a_feetech_with_a_hidden_turn_is_let_go_as_it_is_locked() {
    let hide = |sim: &SimBus| sim.with_servo(id(3), |servo| servo.add_turns(1)).unwrap();
    let (fixture, outcome) = calibrate_two(Model::STS3215, hide);
    let message = outcome.unwrap_err().to_string();
    assert!(
        message.contains("(id 3) left its goal") && message.contains("off and on"),
        "{message}"
    );
    fixture.sim.wait(Duration::from_secs(2));
    let state = fixture.sim.with_servo(id(3), |servo| (servo.is_limp(), servo.position().0));
    assert!(matches!(state, Some((true, 440..600))), "{state:?}");
}

#[test]
fn a_servo_that_keeps_turns_is_calibrated_and_locked_with_any_offset() {
    let (fixture, outcome) = calibrate_two(Model::XL430, |sim| {
        sim.for_each_servo(|servo| {
            servo.set_offset(HomingOffset { units: 1900, is_reversed: false })
        });
    });
    outcome.unwrap();
    assert!(fixture.read("file").ends_with("bent:450 folded:800\n# OFFSET: elbow 1900\n"));
    assert_eq!(fixture.sim.with_servo(id(4), |servo| servo.exact_position().round()), Some(300.0));
}

#[test]
fn no_lock_sends_a_goal_before_its_low_speed_has_arrived() {
    let (fixture, outcome) =
        calibrate_two(Model::MX_28, |sim| sim.set_faults(|it| it.lost_requests = 0.2));
    outcome.unwrap();
    let writes = fixture.sim.take_writes();
    for n in [3, 4] {
        let first = writes.iter().find(|it| it.id == id(n) && it.speed().is_some()).unwrap();
        assert_eq!(first.goal(), None);
    }
}
