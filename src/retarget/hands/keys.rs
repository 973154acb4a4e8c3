//! The keys for grippers and for arms that follow a hand, in the terminal and the window alike.

use crate::robot::Robot;

/// Seconds. A key that is held down starts to repeat within the first time, and then does so
/// within the second.
const REPEAT_DELAY: f64 = 0.75;
const REPEAT_PERIOD: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::VariantArray)]
pub enum HandKey {
    Clutch,
    Grip,
    GripByHand,
    Point,
    RollLeft,
    RollRight,
    Finer,
    Coarser,
    ChooseArm,
}

impl HandKey {
    /// Its characters, the usual one first, and its label. Most USB pedals type a b.
    pub fn legend(self) -> (&'static str, &'static str) {
        match self {
            Self::Clutch => ("cb", "Clutch"),
            Self::Grip => ("g", "Grip"),
            Self::GripByHand => ("a", "Grip by hand"),
            Self::Point => ("p", "Point forwards"),
            Self::RollLeft => ("j", "Roll left"),
            Self::RollRight => ("l", "Roll right"),
            Self::Finer => ("-", "Finer"),
            Self::Coarser => ("+=", "Coarser"),
            Self::ChooseArm => ("x", "Choose arm"),
        }
    }

    /// The keys that this robot has a use for.
    pub fn all_for(robot: &Robot) -> impl Iterator<Item = Self> {
        let (arms, grippers) = (robot.desk_arms(), robot.grippers());
        <Self as strum::VariantArray>::VARIANTS.iter().copied().filter(|key| match key {
            Self::Grip | Self::GripByHand => !grippers.is_empty(),
            Self::Clutch | Self::Finer | Self::Coarser => !arms.is_empty(),
            Self::Point => arms.iter().any(|arm| arm.can_point),
            Self::RollLeft | Self::RollRight => arms.iter().any(|arm| arm.roll.is_some()),
            Self::ChooseArm => arms.len() > 1 || grippers.len() > 1,
        })
    }

    pub fn is_typed_as(self, character: char) -> bool {
        self.legend().0.contains(character.to_ascii_lowercase())
    }

    /// Whether holding it down does more than one press.
    fn repeats(self) -> bool {
        matches!(self, Self::RollLeft | Self::RollRight)
    }
}

/// Tells a key that is held down from one that is pressed again. A terminal tells of no release.
#[derive(Default)]
pub struct Repeats {
    last: Option<(HandKey, f64)>,
    /// The last key is certainly being held.
    is_held: bool,
}

impl Repeats {
    /// Notes a key at a time in seconds, and returns whether it counts.
    pub fn counts(&mut self, key: HandKey, now: f64) -> bool {
        let before = self.last.replace((key, now)).filter(|&(last, _)| last == key);
        let since = before.map_or(f64::INFINITY, |(_, at)| now - at);
        self.is_held = since < REPEAT_PERIOD / 2.0;
        match key {
            HandKey::Finer | HandKey::Coarser => !self.is_held,
            _ => key.repeats() || since > REPEAT_DELAY,
        }
    }

    /// The key that was held down, once when it has been let go.
    pub fn released(&mut self, now: f64) -> Option<HandKey> {
        let is_held = self.is_held;
        self.last.take_if(|(_, at)| is_held && now - *at > REPEAT_PERIOD).map(|(key, _)| key)
    }
}
