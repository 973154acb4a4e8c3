//! The text of a mission: `TIME [start|rest] motor = angle ...`, a pose running on to the next time.

use super::{Keyframe, VERSION};
use crate::robot::{JointPositions, Motor, MotorIndex, Robot};
use crate::text::{self, Document, Problems, did_you_mean, quoted, without_comment};

pub(super) const EXAMPLE: &str =
    "A pose is a time and angles, such as: 2.5 left_elbow_fold = 90deg";
pub(super) const MAX_POSES: usize = 20_000;
/// Seconds.
const MAX_TIME: f64 = 86_400.0;
const LEAST_INTERVAL: f64 = 0.001;
/// Radians. `check` and `jog` print limits to a tenth of a degree, and those must be accepted.
const ROUNDING: f64 = 0.001;

/// Every pose, faulty ones too, so that the mistakes of the whole file are found in one go.
pub fn keyframes(document: &Document, robot: &Robot, problems: &mut Problems) -> Vec<Keyframe> {
    let (keyframes, set) = (Vec::new(), Vec::new());
    let mut reader = MissionParser { robot, problems, keyframes, clock: 0.0, set, is_blank: false };
    for (line, text) in document.lines() {
        // config.ini needs a backslash to continue a line, so people will write one here too.
        let text = without_comment(text).trim_end_matches('\\').trim_end().to_lowercase();
        let outcome = match stated_version(&text, robot) {
            Some(number) => version(number),
            None => reader.line(line, &text),
        };
        if reader.problems.check(line, outcome).is_none() || reader.problems.is_full() {
            break;
        }
    }
    reader.keyframes
}

/// What follows the word `version`, unless that is only the start of a longer name.
fn stated_version<'a>(line: &'a str, robot: &Robot) -> Option<&'a str> {
    let rest = line.strip_prefix("version")?;
    let name = line.split('=').next()?.trim_end();
    let is_motor = name != "version"
        && (robot.find(name).is_ok() || robot.files.absent_motors.contains(&name.to_lowercase()));
    let is_other_word = rest.starts_with(|c: char| c.is_alphabetic() || c == '_');
    (!is_motor && !is_other_word).then(|| rest.trim_start().trim_start_matches(['=', ':']).trim())
}

fn version(text: &str) -> Result<(), String> {
    match text::whole(text, 1..=u32::MAX).map_err(|cause| format!("version: {cause}"))? {
        ..=VERSION => Ok(()),
        newer => Err(format!(
            "this mission has format version {newer}, and this release reads up to {VERSION}\n  \
             Update acroban-kinect"
        )),
    }
}

struct MissionParser<'a> {
    robot: &'a Robot,
    problems: &'a mut Problems,
    keyframes: Vec<Keyframe>,
    /// The time of the last pose that had a good one.
    clock: f64,
    /// The motors that the last pose has named, and on which line.
    set: Vec<(MotorIndex, usize)>,
    /// The last pose has only its time so far.
    is_blank: bool,
}

impl MissionParser<'_> {
    /// Notes a line's mistakes. An error is one that the file cannot be read past.
    fn line(&mut self, line: usize, text: &str) -> Result<(), String> {
        let (head, settings) = split(text);
        let mut words = head.split_whitespace().peekable();
        if let Some(time) = words.next_if(|word| base(self.robot, word).is_err()) {
            if self.keyframes.len() == MAX_POSES {
                return Err(format!("a mission may have {MAX_POSES} poses at most"));
            }
            let time =
                if time == "+" { format!("+{}", words.next().unwrap_or("")) } else { time.into() };
            words.next_if_eq(&"s");
            if !self.begin_pose(line, &time) {
                return Ok(());
            }
        }
        let Some(Keyframe { pose, .. }) = self.keyframes.last_mut() else {
            if !text.is_empty() {
                self.problems.add(line, format!("this pose has no time\n  {EXAMPLE}"));
            }
            return Ok(());
        };
        for word in words {
            match base(self.robot, word) {
                Ok(base) if std::mem::take(&mut self.is_blank) => pose.clone_from(base),
                Ok(_) => self.problems.add(line, format!("{word} goes straight after a time")),
                Err(cause) => {
                    self.problems.add(line, cause);
                    break;
                }
            }
        }
        for (name, value) in settings {
            self.is_blank = false;
            let outcome = set_angle(self.robot, pose, &mut self.set, (name, value), line);
            if self.problems.check(line, outcome).is_none() && self.problems.is_full() {
                break;
            }
        }
        Ok(())
    }

    /// False if the line is no pose at all.
    fn begin_pose(&mut self, line: usize, time: &str) -> bool {
        if !time.contains(|c: char| c.is_ascii_digit()) {
            let found = quoted(time);
            self.problems
                .add(line, format!("expected a time or motor = angle, found {found}\n  {EXAMPLE}"));
            return false;
        }
        let interval = self.interval(time);
        // A pose with a faulty time is given so long that it is not blamed for haste as well.
        let interval = self.problems.check(line, interval).unwrap_or(MAX_TIME);
        let pose = self.keyframes.last().map_or(self.robot.rest_pose(), |last| &last.pose).clone();
        self.keyframes.push(Keyframe { line, interval, pose });
        self.set.clear();
        self.is_blank = true;
        true
    }

    fn interval(&mut self, text: &str) -> Result<f64, String> {
        let digits = text.trim_end_matches(':').trim_end_matches('s');
        let seconds = text::number(digits).map_err(|cause| format!("the time {cause}"))?;
        let time = if text.starts_with('+') { self.clock + seconds } else { seconds };
        if !(0.0..=MAX_TIME).contains(&time) {
            return Err(format!("the time {} is not within 0 to {MAX_TIME} seconds", quoted(text)));
        }
        let interval = time - self.clock;
        if let Some(last) = self.keyframes.last().filter(|_| interval < LEAST_INTERVAL - 1e-9) {
            return Err(format!(
                "too soon: this pose does not come after the one on line {}, which is at {:.3} s\n  \
                 Times count from the mission's start. For a time since the last pose, write +1.5",
                last.line, self.clock
            ));
        }
        self.clock = time;
        Ok(interval)
    }
}

/// What comes before the first motor, and each motor with its value. A value may contain blanks, so
/// it ends where the word before the next `=` begins.
fn split(text: &str) -> (&str, Vec<(&str, &str)>) {
    fn last_word(piece: &str) -> (&str, &str) {
        let piece = piece.trim_end();
        piece.rsplit_once(|c: char| c.is_whitespace() || c == ',').unwrap_or(("", piece))
    }
    fn tidy(text: &str) -> &str {
        text.trim().trim_end_matches(',').trim_end()
    }
    let (mut rest, mut settings) = (text, Vec::new());
    while let Some((before, value)) = rest.rsplit_once('=') {
        let (earlier, name) = last_word(before);
        settings.push((name, tidy(value)));
        rest = earlier;
    }
    settings.reverse();
    (tidy(rest), settings)
}

/// A pose of the configuration.
fn base<'a>(robot: &'a Robot, word: &str) -> Result<&'a JointPositions, String> {
    match word {
        "start" => Ok(robot.start_pose()),
        "rest" => Ok(robot.rest_pose()),
        _ => Err(format!("expected start, rest or motor = angle, found {}", quoted(word))),
    }
}

fn set_angle(
    robot: &Robot,
    pose: &mut JointPositions,
    set: &mut Vec<(MotorIndex, usize)>,
    (name, value): (&str, &str),
    line: usize,
) -> Result<(), String> {
    let index = match robot.find(name) {
        Ok(index) => index,
        // An optional motor that this robot lacks.
        Err(_) if robot.files.absent_motors.contains(&name.to_lowercase()) => return Ok(()),
        Err(cause) => return Err(cause),
    };
    if let Some((_, first)) = set.iter().find(|(motor, _)| *motor == index) {
        return Err(format!(
            "duplicate motor {name}: line {first} already sets it in this pose\n  \
             Keep one, or begin a new pose with a time"
        ));
    }
    set.push((index, line));
    pose[index] = angle(robot.motor(index), value).map_err(|cause| format!("{name}: {cause}"))?;
    Ok(())
}

/// An angle of any turn, or the name of a calibrated position.
fn angle(motor: &Motor, text: &str) -> Result<f64, String> {
    let radians = motor.position(text).map_or_else(|| text::angle(text), Ok).map_err(|cause| {
        let is_word = !text.is_empty() && text.chars().all(char::is_alphabetic);
        if is_word { cause + &did_you_mean(text, motor.position_names()) } else { cause }
    })?;
    let range = motor.range;
    let reach =
        |angle: f64| Some(range.clamp(angle)).filter(|near| (near - angle).abs() <= ROUNDING);
    reach(radians).or_else(|| reach(range.nearest_turn(radians))).ok_or_else(|| {
        let [asked, min, max] = [radians, range.min, range.max].map(f64::to_degrees);
        let advice = if !motor.can_move() {
            "\n  It is held still. To move it, give it :zero, :min and :max in [motors]".to_owned()
        } else if text::number(text).is_ok() {
            format!("\n  Angles are in radians. If you mean degrees, write {text}deg")
        } else {
            String::new()
        };
        format!("{asked:.1}° is out of its range of {min:.1}° to {max:.1}°{advice}")
    })
}
