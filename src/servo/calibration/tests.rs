//! The procedure against the simulated bus, with a person who follows a script.

use std::collections::VecDeque;
use std::fs;

use super::*;
use crate::config::Calibration;
use crate::servo::driver::usable;
use crate::servo::{Model, Transport, scan};
use crate::sim::servos::{Clock, Gesture, SimBus, SimServo};
use crate::text::Document;

const CONFIG: &str =
    "[motors]\nwrist = natural :optional\nelbow = straight:zero bent:min folded:max\n";

/// What the person does at each prompt, in turn.
#[derive(Clone, Copy, Debug)]
enum Act {
    Shake(u8),
    Put(u8, u16),
    Answer(bool),
    Ask(Request),
}
use Act::*;
const YES: Act = Answer(true);
const NO: Act = Answer(false);
const ELBOW: [Act; 6] = [Put(3, 500), YES, Put(3, 450), YES, Put(3, 800), YES];

struct Person {
    sim: SimBus,
    script: VecDeque<Act>,
    request: Option<Request>,
    doubts: Vec<Doubt>,
}

fn id(id: u8) -> ServoId {
    ServoId::new(id).unwrap()
}

impl Operator for Person {
    fn tell(&mut self, _: &MotorSpec, step: Step) {
        if let Step::Refused(doubt) = step {
            self.doubts.push(doubt);
        }
        if let Step::Identifying { .. } | Step::Position(_) = step {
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
                assert_eq!(servo.is_limp(), servo.has_id(candidate) || servo.in_dead_zone);
            }),
            Question::KeepDespite(doubt) => self.doubts.push(doubt),
            Question::IsValueRight(_) => {}
        }
        match self.script.pop_front() {
            Some(Answer(answer)) => Ok(answer),
            None => bail!("the input ended"),
            other => panic!("{other:?} at {question:?}"),
        }
    }

    fn request(&mut self) -> Result<Option<Request>> {
        assert!(self.sim.now() < Duration::from_secs(300), "stuck before {:?}", self.script);
        Ok(self.request.take())
    }
}

struct Bench {
    sim: SimBus,
    folder: tempfile::TempDir,
    config: Config,
}

impl Bench {
    fn new(ids: &[u8], file: &str) -> Self {
        let servos = ids.iter().map(|&n| SimServo::new(id(n), Model::RX_28, MotorValue(512)));
        let config = Config::parse(Document::new("config.ini", CONFIG)).unwrap();
        let bench = Self {
            sim: SimBus::new(servos, Clock::stepped()),
            folder: tempfile::tempdir().unwrap(),
            config,
        };
        bench.sim.set_faults(|faults| (faults.lost_replies, faults.echo) = (0.08, true));
        fs::write(bench.folder.path().join("file"), file).unwrap();
        bench
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path().join(name)).unwrap()
    }

    fn record(&self) -> Record {
        let path = self.folder.path().join("file");
        Record::new(path.clone(), Calibration::parse(Document::read(&path).unwrap()).unwrap())
    }

    fn missing(&self) -> Vec<Task<'_>> {
        Task::missing(&self.config, &self.record())
    }

    /// Returns the doubts that were raised.
    fn run(&self, tasks: &[Task], script: &[&[Act]]) -> Result<Vec<Doubt>> {
        let mut bus = self.sim.open();
        let found = scan::scan(&mut bus, &mut |_| true)?;
        let joints =
            &mut Joints::new(bus, found.iter().map(|(&id, p)| (id, usable(p).unwrap())).collect());
        let mut person = Person {
            sim: self.sim.clone(),
            script: script.concat().into(),
            request: None,
            doubts: vec![],
        };
        let (record, settle) = (&mut self.record(), Duration::from_millis(800));
        Procedure { config: &self.config, joints, record, operator: &mut person, settle }
            .run(tasks)?;
        assert!(person.script.is_empty(), "{:?}", person.script);
        Ok(person.doubts)
    }
}

#[test]
fn a_noisy_joint_is_never_a_candidate_and_wrong_guesses_are_undone() {
    let bench = Bench::new(&[3, 4, 9], "");
    bench.sim.with_servo(id(9), |servo| servo.in_dead_zone = true);
    let wrist = [
        Shake(3),
        NO,
        Shake(4),
        NO,
        Ask(Request::Retry),
        Shake(4),
        YES,
        Put(4, 100),
        NO,
        Put(4, 300),
        YES,
    ];
    bench.run(&bench.missing(), &[&wrist, &[Shake(3), YES], &ELBOW]).unwrap();
    assert_eq!(
        bench.read("file"),
        "wrist 4 natural:300\nelbow 3 straight:500 bent:450 folded:800\n"
    );
}

#[test]
fn with_no_candidate_left_an_optional_motor_is_skipped_and_a_mandatory_one_fails() {
    let bench = Bench::new(&[3], "");
    let script = [Shake(3), NO, Ask(Request::Skip), Shake(3), NO];
    let error = bench.run(&bench.missing(), &[&script]).unwrap_err();
    assert!(error.to_string().contains("motor elbow, which is mandatory"), "{error}");
    assert_eq!(bench.missing().len(), 1, "the wrist is not asked for again");
}

#[test]
fn only_what_is_missing_is_asked_and_the_users_text_is_kept() {
    let old = "# my robot\n\nELBOW 3 bent:450 straight:500 mine:7 # new gears\nwrist 4 natural:1\ntail 8 up:2\n";
    let bench = Bench::new(&[3, 4], old);
    bench.run(&bench.missing(), &[&[Put(3, 800), YES]]).unwrap();
    let new =
        old.replace("ELBOW 3 bent:450 straight:500", "elbow 3 straight:500 bent:450 folded:800");
    assert_eq!((bench.read("file"), bench.read("file.bak")), (new, old.to_owned()));
    assert!(bench.missing().is_empty());
}

#[test]
fn an_absent_optional_motor_starts_no_calibration() {
    assert!(Bench::new(&[], "elbow 3 bent:450 straight:500 folded:800").missing().is_empty());
}

#[test]
fn values_that_cannot_be_right_are_questioned() {
    let bench = Bench::new(&[3], "");
    let values = |[a, b, c]: [u16; 3]| [Put(3, a), YES, Put(3, b), YES, Put(3, c), YES];
    let script: [&[Act]; 6] = [
        &[Ask(Request::Skip), Shake(3), YES],
        &values([500, 500, 500]),
        &values([500, 500, 520]),
        &[NO],
        &values([100, 500, 800]),
        &[YES],
    ];
    let doubts = bench.run(&bench.missing(), &script).unwrap();
    assert!(
        matches!(doubts[..], [Doubt::NoRange, Doubt::TinyRange(_), Doubt::ZeroOutside(_)]),
        "{doubts:?}"
    );
    assert_eq!(bench.read("file"), "elbow 3 straight:100 bent:500 folded:800\n");
}

#[test]
fn an_interrupted_recalibration_with_swapped_ids_resumes_and_keeps_the_first_backup() {
    let old = "wrist 3 natural:1\nelbow 4 straight:1 bent:1 folded:300\n";
    let bench = Bench::new(&[3, 4], old);
    bench
        .run(&Task::all(&bench.config), &[&[Shake(4), YES, Put(4, 300), YES, Shake(3)]])
        .unwrap_err();
    assert_eq!(bench.record().unfinished(), ["elbow"]);
    bench
        .run(&Task::unfinished(&bench.config, &bench.record()), &[&[Shake(3), YES], &ELBOW])
        .unwrap();
    assert_eq!(
        bench.read("file"),
        "wrist 4 natural:300\n# id 4 is now wrist: elbow 4 straight:1 bent:1 folded:300\n\
         elbow 3 straight:500 bent:450 folded:800\n"
    );
    assert_eq!(bench.read("file.bak"), old);
    assert_eq!(fs::read_dir(bench.folder.path()).unwrap().count(), 2);
}

#[test]
fn a_model_that_the_configuration_does_not_describe_is_refused_at_once() {
    let bench = Bench::new(&[], "");
    bench.sim.add(SimServo::new(id(3), Model::MX_28, MotorValue(2000)));
    let error = bench.run(&bench.missing(), &[&[Shake(3), YES]]).unwrap_err().to_string();
    assert!(error.contains("wrist (id 3) is an MX-28") && error.contains("4096"), "{error}");
}

#[test]
fn a_range_across_the_seam_is_refused_with_the_way_to_mend_it() {
    for (values, is_saved) in [([4200, 4150, 3000], false), ([500, 450, 3900], true)] {
        let mut bench = Bench::new(&[], "");
        let config = format!("[general]\nradianPerUnit = 360deg / 4096\n{CONFIG}");
        bench.config = Config::parse(Document::new("config.ini", &config)).unwrap();
        bench.sim.add(SimServo::new(id(3), Model::MX_28, MotorValue(3700)));
        let positions = values.map(|value| [Put(3, value), YES]).concat();
        let outcome =
            bench.run(&bench.missing(), &[&[Ask(Request::Skip), Shake(3), YES], &positions]);
        assert_eq!(bench.read("file").contains("elbow 3"), is_saved, "{outcome:?}");
        assert!(is_saved || outcome.unwrap_err().to_string().contains("Take the horn off"));
    }
}
