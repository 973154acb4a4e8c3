//! The comments of `calibration.txt` that record a servo's homing offset and reverse mode.

use std::collections::HashMap;

use super::calibration::marked_comment;
use crate::text::advice::CALIBRATE;
use crate::text::{Document, Problems, quoted, without_comment};
use crate::units::HomingOffset;

const FORM: &str = "Write: # OFFSET: motor units, with a whole number of units, and `reversed` after \
                    them if the servo is. Or remove the line, and run:";

/// `# OFFSET: motor units [reversed]`.
#[derive(Clone, Debug)]
pub struct OffsetLine {
    /// In lower case.
    pub motor: String,
    pub offset: HomingOffset,
    pub line: usize,
}

impl OffsetLine {
    pub fn text(motor: &str, offset: HomingOffset) -> String {
        format!("# OFFSET: {motor} {offset}")
    }

    /// Every such line. One that is mistyped is a problem: it must not pass for a plain comment.
    pub(super) fn find_all(document: &Document, problems: &mut Problems) -> Vec<Self> {
        let (mut found, mut firsts) = (Vec::new(), HashMap::new());
        for (line, text) in document.lines() {
            if problems.is_full() {
                break;
            }
            let Some((motor, offset)) = parse(text).and_then(|it| problems.check(line, it)) else {
                continue;
            };
            match *firsts.entry(motor.clone()).or_insert((offset, line)) {
                (first, first_line) if first != offset => {
                    let motor = quoted(&motor);
                    problems.add(
                        line,
                        format!("line {first_line} gives {motor} another offset. Keep one"),
                    );
                }
                _ => found.push(Self { motor, offset, line }),
            }
        }
        found
    }
}

/// `None` for a line that is not meant as one.
fn parse(line: &str) -> Option<Result<(String, HomingOffset), String>> {
    if let Some(values) = marked_comment(line, "offset:") {
        let problem = || {
            format!(
                "{} is no motor and offset\n  {FORM} {CALIBRATE} --record-offsets",
                quoted(values.trim())
            )
        };
        // A sentence such as "Offset: none that I know of" is the user's own comment.
        let is_prose = !line.contains("OFFSET") && values.split_whitespace().count() > 3;
        return parse_values(&values).map(Ok).or_else(|| (!is_prose).then(|| Err(problem())));
    }
    let comment = marked_comment(line, "")?;
    let (mark, values) = comment.split_once([':', ' ', '\t'])?;
    let values = values.trim_start_matches([':', ' ']);
    let is_meant = strsim::osa_distance(mark, "offset") <= 1 && parse_values(values).is_some();
    is_meant.then(|| {
        Err(format!(
            "this looks like a mistyped OFFSET line\n  {FORM} {CALIBRATE} --record-offsets"
        ))
    })
}

fn parse_values(text: &str) -> Option<(String, HomingOffset)> {
    let words = Vec::from_iter(without_comment(text).split_whitespace());
    let (&[motor, units] | &[motor, units, "reversed"]) = &words[..] else { return None };
    let offset = HomingOffset { units: units.parse().ok()?, is_reversed: words.len() > 2 };
    Some((motor.to_owned(), offset))
}
