//! LeRobot's calibration file: JSON that maps each motor's name to five whole numbers.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Deserializer, de};

use crate::skeleton::Side;
use crate::text::{Document, Problems};
use crate::units::ServoId;

/// A file may be one line.
const MAX_LINE_BYTES: usize = 1 << 20;
/// Far above the motors of any robot.
const MAX_ENTRIES: usize = 256;
const WHERE: &str = "Name the file that lerobot-calibrate saved, such as \
                     ~/.cache/huggingface/lerobot/calibration/robots/so_follower/ID.json";

pub struct LeRobotFile {
    pub name: String,
    /// By the motor's name.
    pub entries: BTreeMap<String, Entry>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(expecting = "a motor's id, drive_mode, homing_offset, range_min and range_max")]
pub struct Entry {
    #[serde(deserialize_with = "servo_id")]
    pub id: ServoId,
    /// An X servo has this in a register. For a Feetech, LeRobot reverses the positions itself.
    #[serde(rename = "drive_mode", deserialize_with = "drive_mode")]
    pub is_inverted: bool,
    pub homing_offset: i32,
    pub range_min: u16,
    pub range_max: u16,
}

fn servo_id<'de, D: Deserializer<'de>>(from: D) -> Result<ServoId, D::Error> {
    let id = i64::deserialize(from)?;
    let known = u8::try_from(id).ok().and_then(ServoId::new);
    known.ok_or_else(|| de::Error::custom(format_args!("no servo has the id {id}")))
}

fn drive_mode<'de, D: Deserializer<'de>>(from: D) -> Result<bool, D::Error> {
    match i64::deserialize(from)? {
        mode @ (0 | 1) => Ok(mode == 1),
        mode => Err(de::Error::custom(format_args!("drive_mode is {mode}, and not 0 or 1"))),
    }
}

impl LeRobotFile {
    pub fn read(path: &Path) -> Result<Self, Problems> {
        Self::parse(&Document::read_with_line_limit(path, MAX_LINE_BYTES)?)
    }

    pub fn parse(document: &Document) -> Result<Self, Problems> {
        let name = document.name();
        let text = Vec::from_iter(document.lines().map(|(_, line)| line)).join("\n");
        let refuse = |line, cause: &str| {
            Problems::one(
                name,
                line,
                format!("this is no calibration of LeRobot's: {cause}\n  {WHERE}"),
            )
        };
        if text.contains("\"calib_mode\"") {
            let message = "this is the format of LeRobot's first versions, which stored nothing in \
                           the servos\n  Make a new one with lerobot-calibrate";
            return Err(Problems::one(name, None, message));
        }
        let entries: BTreeMap<String, Entry> = serde_json::from_str(&text)
            .map_err(|error| refuse(Some(error.line()), &shortened(&error)))?;
        match entries.len() {
            0 => Err(refuse(None, "it lists no motor")),
            1..=MAX_ENTRIES => Ok(Self { name: name.to_owned(), entries }),
            _ => Err(refuse(None, &format!("it lists over {MAX_ENTRIES} motors"))),
        }
    }

    /// The arm that an entry is for, if its name says so, or the file's does as `ID_left.json`.
    pub fn side_of(&self, entry: &str) -> Option<Side> {
        let stem = Path::new(&self.name).file_stem()?.to_string_lossy().to_lowercase();
        let in_stem = Side::BOTH.into_iter().find(|side| stem.ends_with(&format!("_{side}")));
        split_name(entry).0.or(in_stem)
    }
}

/// The error may quote a text of any length from the file.
fn shortened(error: &serde_json::Error) -> String {
    error.to_string().chars().take(200).collect()
}

/// A motor's side and its name within the arm: `left_arm_gripper` is the left `gripper`.
pub fn split_name(name: &str) -> (Option<Side>, String) {
    let name = name.to_lowercase();
    let sided = |side: Side| Some((Some(side), name.strip_prefix(&format!("{side}_"))?));
    let (side, rest) = Side::BOTH.into_iter().find_map(sided).unwrap_or((None, &name));
    (side, rest.strip_prefix("arm_").unwrap_or(rest).to_owned())
}
