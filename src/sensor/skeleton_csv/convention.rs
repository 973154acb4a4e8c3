//! The axes and units in which another program wrote a table, and turning them into ours.

use std::str::FromStr;

use strum::VariantArray;

use crate::skeleton::Vec3;

/// As seen from behind the camera. Each of our axes comes just before its opposite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString, VariantArray)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
enum Direction {
    Right,
    Left,
    Down,
    Up,
    Away,
    #[strum(to_string = "towards", serialize = "toward")]
    Towards,
}

/// Where a table's x, y and z point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, derive_more::Display)]
#[display("{},{},{}", _0[0], _0[1], _0[2])]
pub struct Axes([Direction; 3]);

impl Axes {
    pub const OURS: Self = Self([Direction::Right, Direction::Down, Direction::Away]);

    /// All 48, with ours first.
    pub fn all() -> impl Iterator<Item = Self> {
        let nth = |n: usize| [n, n / 6 + 2, n / 36 + 4].map(|index| Direction::VARIANTS[index % 6]);
        (0..216).map(nth).map(Self).filter(|axes| axes.handedness() != 0.0)
    }

    pub fn to_camera(self, point: Vec3) -> Vec3 {
        // An unknown coordinate stays one, without spreading to the others.
        let mut turned = Vec3::zeros();
        for (&direction, coordinate) in self.0.iter().zip(&point) {
            turned[direction as usize / 2] = coordinate * [1.0, -1.0][direction as usize % 2];
        }
        turned
    }

    /// 1 for a rotation of ours, -1 for a mirror image, and 0 if two are on one line.
    pub fn handedness(self) -> f64 {
        let [x, y, z] = [0, 1, 2].map(|axis| self.to_camera(Vec3::ith(axis, 1.0)));
        x.cross(&y).dot(&z)
    }

    /// Such as "x right, y up and z away".
    pub fn in_words(self) -> String {
        format!("x {}, y {} and z {}", self.0[0], self.0[1], self.0[2])
    }
}

impl FromStr for Axes {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let words: Option<Vec<_>> = text.split(',').map(|word| word.trim().parse().ok()).collect();
        let axes = words.and_then(|words| words.try_into().ok()).map(Self);
        axes.filter(|axes| axes.handedness() != 0.0).ok_or(
            "say where x, y and z point, such as right,up,away: one of right and left, one of down \
             and up, and one of away and towards",
        )
    }
}

/// Its value is the number of them in a metre.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum LengthUnit {
    M = 1,
    Cm = 100,
    Mm = 1000,
}

/// Its value is the number of them in a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum TimeUnit {
    S = 1,
    Ms = 1000,
    Us = 1_000_000,
    Ns = 1_000_000_000,
}

/// What the user has said of a table. What they have not is taken to be ours, and is checked.
#[derive(clap::Args, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Convention {
    /// Where skeleton CSV's x, y and z point, as the camera looks [default: right,down,away]
    #[arg(long, value_name = "X,Y,Z")]
    pub axes: Option<Axes>,
    /// The unit of skeleton CSV's positions [default: m]
    #[arg(long, value_name = "UNIT", ignore_case = true)]
    pub length_unit: Option<LengthUnit>,
    /// The unit of skeleton CSV's times [default: s]
    #[arg(long, value_name = "UNIT", ignore_case = true)]
    pub time_unit: Option<TimeUnit>,
}

impl Convention {
    pub fn position(&self, written: Vec3) -> Vec3 {
        let metres = written / self.length_unit.map_or(1.0, |unit| f64::from(unit as u32));
        self.axes.map_or(metres, |axes| axes.to_camera(metres))
    }

    pub fn seconds(&self, written: f64) -> f64 {
        written / self.time_unit.map_or(1.0, |unit| f64::from(unit as u32))
    }
}
