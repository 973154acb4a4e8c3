//! The axes and units in which another program wrote a table, and turning them into ours.

use std::fmt;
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

impl Direction {
    fn vector(self) -> Vec3 {
        Vec3::ith(self as usize / 2, if (self as usize).is_multiple_of(2) { 1.0 } else { -1.0 })
    }
}

/// Where a table's x, y and z point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Axes([Direction; 3]);

impl Axes {
    pub const OURS: Self = Self([Direction::Right, Direction::Down, Direction::Away]);

    /// All 48, with ours first.
    pub fn all() -> impl Iterator<Item = Self> {
        let nth = |n: usize| {
            Self([n % 6, (n / 6 + 2) % 6, (n / 36 + 4) % 6].map(|it| Direction::VARIANTS[it]))
        };
        (0..216).map(nth).filter(|axes| axes.handedness() != 0.0)
    }

    pub fn to_camera(self, point: Vec3) -> Vec3 {
        // An unknown coordinate stays one, without spreading to the others.
        let mut turned = Vec3::zeros();
        for (direction, coordinate) in self.0.iter().zip(&point) {
            turned[*direction as usize / 2] = coordinate * direction.vector().sum();
        }
        turned
    }

    /// 1 for a rotation of ours, -1 for a mirror image, and 0 if two are on one line.
    pub fn handedness(self) -> f64 {
        let [x, y, z] = self.0.map(Direction::vector);
        x.cross(&y).dot(&z)
    }

    /// Such as "x right, y up and z away".
    pub fn in_words(self) -> String {
        format!("x {}, y {} and z {}", self.0[0], self.0[1], self.0[2])
    }
}

impl fmt::Display for Axes {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{},{},{}", self.0[0], self.0[1], self.0[2])
    }
}

impl FromStr for Axes {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let words: Option<Vec<Direction>> =
            text.split(',').map(|it| it.trim().parse().ok()).collect();
        let axes = words.and_then(|words| words.try_into().ok()).map(Self);
        axes.filter(|axes| axes.handedness() != 0.0).ok_or(
            "say where x, y and z point, such as right,up,away: one of right and left, one of down \
             and up, and one of away and towards",
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, clap::ValueEnum)]
#[strum(serialize_all = "lowercase")]
pub enum LengthUnit {
    M,
    Cm,
    Mm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, clap::ValueEnum)]
#[strum(serialize_all = "lowercase")]
pub enum TimeUnit {
    S,
    Ms,
    Us,
    Ns,
}

impl LengthUnit {
    pub fn per_metre(self) -> f64 {
        [1.0, 100.0, 1000.0][self as usize]
    }

    pub fn name(self) -> &'static str {
        ["metres", "centimetres", "millimetres"][self as usize]
    }
}

impl TimeUnit {
    pub fn per_second(self) -> f64 {
        [1.0, 1e3, 1e6, 1e9][self as usize]
    }

    pub fn name(self) -> &'static str {
        ["seconds", "milliseconds", "microseconds", "nanoseconds"][self as usize]
    }
}

/// What the user has said of a table. What they have not is taken to be ours, and is checked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Convention {
    pub axes: Option<Axes>,
    pub length: Option<LengthUnit>,
    pub time: Option<TimeUnit>,
}

impl Convention {
    pub fn position(&self, written: Vec3) -> Vec3 {
        let metres = written / self.length.map_or(1.0, LengthUnit::per_metre);
        self.axes.map_or(metres, |axes| axes.to_camera(metres))
    }

    pub fn seconds(&self, written: f64) -> f64 {
        written / self.time.map_or(1.0, TimeUnit::per_second)
    }
}
