//! `calibration.txt`: lines of `motor id position:value ...`.

use std::collections::HashMap;

use super::OffsetLine;
use super::motors::{MAX_MOTORS, MAX_POSITIONS};
use crate::text::{self, Document, Problems, quoted, without_comment};
use crate::units::{HomingOffset, MotorValue, ServoId};

const BUILT_IN: &str = include_str!("../../calibration.txt");
/// The last position of the finest servo. A motor's own limit depends on the configuration.
const HIGHEST_VALUE: u16 = 4095;

#[derive(Clone, Debug)]
pub struct Calibration {
    pub document: Document,
    pub motors: Vec<MotorCalibration>,
    /// Some may be for motors that have no line any more.
    pub offsets: Vec<OffsetLine>,
    /// Whether a line marks these values as another robot's: see [`Calibration::is_sample_mark`].
    pub is_sample: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct MotorCalibration {
    /// In lower case, as are the positions.
    pub name: String,
    pub id: ServoId,
    pub positions: Vec<(String, MotorValue)>,
    /// The servo's homing offset when the positions were taken, if an [`OffsetLine`] records it.
    pub offset: Option<HomingOffset>,
    /// The servo's model, in lower case, if a line `# MODEL: motor model` records it.
    pub model: Option<String>,
    pub line: usize,
}

impl MotorCalibration {
    pub fn position(&self, name: &str) -> Option<MotorValue> {
        self.positions.iter().find(|(known, _)| known == name).map(|&(_, value)| value)
    }
}

impl Calibration {
    /// The shipped sample.
    pub fn built_in() -> Self {
        Self::parse(Document::new("built-in calibration.txt", BUILT_IN))
            .expect("the shipped file is valid")
    }

    /// Stands for a file that does not exist yet.
    pub fn empty(name: &str) -> Self {
        Self {
            document: Document::new(name, ""),
            motors: Vec::new(),
            offsets: Vec::new(),
            is_sample: false,
        }
    }

    /// Whether this line is the comment `# SAMPLE: ...`.
    pub fn is_sample_mark(line: &str) -> bool {
        marked_comment(line, "sample:").is_some()
    }

    /// The motor and the model, in lower case, if this line is the comment `# MODEL: motor model`.
    pub fn recorded_model(line: &str) -> Option<(String, String)> {
        let values = marked_comment(line, "model:").filter(|_| line.contains("MODEL"))?;
        let (motor, model) = without_comment(&values).split_once(char::is_whitespace)?;
        Some((motor.to_owned(), model.trim().to_owned()))
    }

    pub fn parse(document: Document) -> Result<Self, Problems> {
        let (calibration, problems) = Self::salvage(document);
        problems.or(calibration)
    }

    /// As much as can be read, so that it can be searched for further mistakes.
    pub fn salvage(document: Document) -> (Self, Problems) {
        let expected = "A calibration has a line for each motor. To make one, run `acroban-kinect \
                        calibrate` with another --calibration.";
        if let Err(problems) = document.refuse_foreign_format(expected) {
            return (Self::empty(document.name()), problems);
        }
        let mut problems = document.problems();
        let mut motors: Vec<MotorCalibration> = Vec::new();
        for (line, text) in document.lines() {
            if problems.is_full() {
                break;
            }
            let Some(motor) = parse_line(line, without_comment(text), &mut problems) else {
                continue;
            };
            if motors.len() == MAX_MOTORS {
                problems.add(line, format!("a robot has {MAX_MOTORS} motors at most"));
                break;
            }
            let name = &motor.name;
            if let Some(twin) = motors.iter().find(|other| other.name == *name) {
                let message =
                    format!("duplicate motor {name}: it is also on line {}. Keep one", twin.line);
                problems.add(line, message);
            }
            motors.push(motor);
        }
        let offsets = OffsetLine::find_all(&document, &mut problems);
        let models = document.lines().filter_map(|(_, line)| Self::recorded_model(line));
        let mut models: HashMap<_, _> = models.collect();
        for motor in &mut motors {
            let line = offsets.iter().find(|line| line.motor == motor.name);
            (motor.offset, motor.model) =
                (line.map(|line| line.offset), models.remove(&motor.name));
        }
        let is_sample = document.lines().any(|(_, line)| Self::is_sample_mark(line));
        (Self { document, motors, offsets, is_sample }, problems)
    }

    pub fn motor(&self, name: &str) -> Option<&MotorCalibration> {
        self.motors.iter().find(|motor| motor.name == name)
    }
}

/// What follows the mark, in lower case, if the line is a comment that begins with it.
pub(super) fn marked_comment(line: &str, mark: &str) -> Option<String> {
    let comment = line.trim_start().strip_prefix(['#', ';'])?;
    comment.trim_start().to_lowercase().strip_prefix(mark).map(str::to_owned)
}

fn parse_line(line: usize, text: &str, problems: &mut Problems) -> Option<MotorCalibration> {
    let text = text.split(':').map(str::trim).collect::<Vec<_>>().join(":");
    let mut words = text.split_whitespace();
    let name = problems.check(line, text::name(words.next()?))?;
    let id = match words.next().filter(|word| !word.contains(':')) {
        Some(word) => {
            text::whole(word, 0..=ServoId::MAX).map_err(|cause| format!("the id {cause}"))
        }
        None => Err("the id is missing. Write: motor id position:value ...".to_owned()),
    };
    let id = problems.check(line, id.map_err(|cause| format!("{name}: {cause}")));

    let mut positions: Vec<(String, MotorValue)> = Vec::new();
    for word in words {
        match parse_position(word) {
            Ok(_) if positions.len() == MAX_POSITIONS => {
                problems.add(line, format!("{name} has over {MAX_POSITIONS} positions, the limit"));
                break;
            }
            Ok((position, _)) if positions.iter().any(|(known, _)| *known == position) => {
                problems.add(line, format!("{name}: duplicate position {}", quoted(&position)));
            }
            Ok(position) => positions.push(position),
            Err(cause) => problems.add(line, format!("{name}: {cause}")),
        }
    }
    Some(MotorCalibration {
        name,
        id: ServoId::new(id?)?,
        positions,
        offset: None,
        model: None,
        line,
    })
}

fn parse_position(word: &str) -> Result<(String, MotorValue), String> {
    let (name, value) = word
        .split_once(':')
        .ok_or_else(|| format!("expected position:value, found {}", quoted(word)))?;
    let name = text::name(name)?;
    match value.parse::<i64>() {
        Ok(number) => match u16::try_from(number) {
            Ok(units @ ..=HIGHEST_VALUE) => Ok((name, MotorValue(units))),
            _ => Err(format!("{name}:{number} is beyond the range of any servo")),
        },
        Err(_) => Err(format!("position {name}: {} is not a whole number", quoted(value))),
    }
}
