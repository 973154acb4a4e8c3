//! One row's cells as a joint, and rows gathered into a frame.

use std::collections::BTreeSet;

use super::convention::Convention;
use super::{COLUMNS, MAX_TIME, MAX_USERS, OPEN};
use crate::skeleton::{Joint, Landmark, Skeleton, SkeletonFrame, User, UserId, Vec3};
use crate::text::{self, quoted};

type Cells<'a> = [&'a str; COLUMNS.len()];

pub struct JointRow {
    pub frame: u64,
    pub time: f64,
    user: UserId,
    joint: Joint,
    landmark: Landmark,
    openness: Option<f64>,
}

impl JointRow {
    /// `open` is empty if the row has no such cell.
    pub fn parse(cells: Cells<'_>, open: &str, convention: &Convention) -> Result<Self, String> {
        let [frame, time, user, joint, x, y, z, confidence] = cells;
        let joint = text::joint(joint)?;
        // How pandas, R and spreadsheets write a position that is not known.
        let is_unknown = |text: &str| {
            ["", "NA", "N/A", "#N/A"].iter().any(|mark| mark.eq_ignore_ascii_case(text))
        };
        let coordinate =
            |name, text: &str| if is_unknown(text) { Ok(f64::NAN) } else { number(name, text) };
        let written = Vec3::new(coordinate("x", x)?, coordinate("y", y)?, coordinate("z", z)?);
        let position = convention.position(written);
        // Trackers put a joint here when they have no depth for it. Some measure from the trunk.
        let is_lost =
            written == Vec3::zeros() && !matches!(joint, Joint::Neck | Joint::Torso | Joint::Waist);
        let (frame, seconds) = (frame_number(frame)?, convention.seconds(number("time", time)?));
        if !(-MAX_TIME..=MAX_TIME).contains(&seconds) {
            return Err(format!(
                "time: {} is not a time in seconds\n  For milliseconds, microseconds or \
                 nanoseconds, add --time-unit ms, us or ns",
                quoted(time)
            ));
        }
        let user = user_id(user)?;
        let confidence = match coordinate("confidence", confidence)? {
            0.0..=1.0 if is_lost => 0.0,
            confidence @ 0.0..=1.0 => confidence,
            unknown if unknown.is_nan() => 0.0,
            other => return Err(format!("confidence: {other} is not from 0 to 1")),
        };
        let has_place = !is_lost && position.iter().all(|value| value.is_finite());
        let openness = openness(joint, coordinate(OPEN, open)?)?.filter(|_| has_place);
        let landmark = Landmark { position, confidence };
        Ok(Self { frame, time: seconds, user, joint, landmark, openness })
    }

    /// For the first row of a frame.
    pub fn check_follows(&self, last: &SkeletonFrame) -> Result<(), String> {
        let (index, time) = (self.frame, self.time);
        if last.index > index {
            Err(format!("frame {index} comes after frame {}. Sort the rows by frame", last.index))
        } else if last.time > time {
            Err(format!("time goes back from {} to {time}", last.time))
        } else {
            Ok(())
        }
    }
}

/// A row under the header that gives the format's own units. Other units stay a mistake.
pub fn is_units(cells: Cells<'_>) -> bool {
    const UNITS: [&str; 8] = ["", "-", "s", "sec", "seconds", "m", "metres", "meters"];
    cells.iter().all(|cell| UNITS.contains(&cell.trim_matches(['(', ')', '[', ']'])))
}

/// The rows of one frame so far.
pub struct FrameBuilder {
    /// Its users are in the order of their ids.
    pub frame: SkeletonFrame,
    pub rows: BTreeSet<(UserId, Joint)>,
}

impl FrameBuilder {
    /// The frame that this row begins, without the row.
    pub fn new(row: &JointRow) -> Self {
        let frame = SkeletonFrame { index: row.frame, time: row.time, users: Vec::new() };
        Self { frame, rows: BTreeSet::new() }
    }

    pub fn add(&mut self, row: &JointRow) -> Result<(), String> {
        let JointRow { frame: index, user: id, joint, landmark, openness, .. } = *row;
        let users = &mut self.frame.users;
        let place = users.partition_point(|user| user.id < id);
        if users.get(place).is_none_or(|user| user.id != id) {
            if users.len() == MAX_USERS {
                return Err(format!("a frame may have {MAX_USERS} users at most"));
            }
            users.insert(place, User { id, skeleton: Skeleton::default() });
        }
        if !self.rows.insert((id, joint)) {
            return Err(format!("duplicate row: frame {index} already has {joint} for user {id}"));
        }
        users[place].skeleton[joint] = landmark;
        if let Some(side) = joint.hand() {
            users[place].skeleton.set_openness(side, openness);
        }
        Ok(())
    }
}

fn number(column: &str, text: &str) -> Result<f64, String> {
    let value = text.parse().or_else(|_| text.replace(',', ".").parse());
    value.map_err(|_| format!("{column}: {} is not a number", quoted(text)))
}

/// `written` is NaN if it is not known.
fn openness(joint: Joint, written: f64) -> Result<Option<f64>, String> {
    match written {
        _ if written.is_nan() => Ok(None),
        _ if joint.hand().is_none() => Err(format!(
            "{OPEN}: {joint} is not a hand\n  Leave it empty on every row but left_hand and right_hand."
        )),
        0.0..=1.0 => Ok(Some(written)),
        _ => Err(format!(
            "{OPEN}: {written} is not from 0 to 1\n  Write 0 for a fist, 1 for an open hand, and \
             nothing if it is not known."
        )),
    }
}

/// Any 64-bit number. A negative one is read as the unsigned number with the same bits.
fn user_id(text: &str) -> Result<UserId, String> {
    /// Up to here, a number with a point or an exponent has all its digits.
    const EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
    let digits = text.trim_end_matches('0').strip_suffix(['.', ',']).unwrap_or(text);
    if let Ok(id) = digits.parse().or_else(|_| digits.parse().map(i64::cast_unsigned)) {
        return Ok(UserId(id));
    }
    match number("user", text)? {
        id @ 0.0..EXACT if id.fract() == 0.0 => Ok(UserId(id as u64)),
        _ => Err(format!(
            "user: {} is not a whole number of 64 bits, written in full\n  A spreadsheet rounds \
             long ids unless their column is text.",
            quoted(text)
        )),
    }
}

fn frame_number(text: &str) -> Result<u64, String> {
    match number("frame", text)? {
        value if value == f64::from(value as u32) => Ok(value as u64),
        _ => Err(format!("frame: {} is not a whole number from 0 to {}", quoted(text), u32::MAX)),
    }
}
