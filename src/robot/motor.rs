//! A calibrated motor: angles to values and back, within its limits.

use std::f64::consts::TAU;

use super::joint_positions::MotorIndex;
use crate::config::{Calibration, Config, Jaws, MotorCalibration, MotorSpec};
use crate::units::{HomingOffset, MotorValue, ServoId};
use crate::urdf::{Limits, Link};

/// The angles that a joint can take, in radians.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AngleRange {
    pub min: f64,
    pub max: f64,
}

impl AngleRange {
    pub fn clamp(self, angle: f64) -> f64 {
        angle.clamp(self.min, self.max)
    }

    /// From `min` at 0 to `max` at 1.
    pub fn lerp(self, share: f64) -> f64 {
        self.min + (self.max - self.min) * share
    }

    /// The turn of this angle that lies within the range or nearest to it.
    pub fn nearest_turn(self, angle: f64) -> f64 {
        if (self.min..=self.max).contains(&angle) {
            return angle;
        }
        angle - ((angle - self.min.midpoint(self.max)) / TAU).round() * TAU
    }

    /// The angle within the range that points most nearly the same way.
    pub fn limit(self, angle: f64) -> f64 {
        self.clamp(self.nearest_turn(angle))
    }
}

/// Where the servo of a motor that stays was found, and the size of that servo's own unit.
#[derive(Clone, Copy, Debug)]
pub struct FoundAt {
    pub value: MotorValue,
    pub radians_per_unit: f64,
}

/// From a motor's angle to the value of its joint in a URDF. They differ only for fingers that slide.
#[derive(Clone, Copy, Debug)]
pub struct JointScale {
    pub at_zero: f64,
    pub per_radian: f64,
}

impl Default for JointScale {
    fn default() -> Self {
        Self { at_zero: 0.0, per_radian: 1.0 }
    }
}

#[derive(Clone, Debug)]
pub struct Motor {
    /// In lower case, unless a URDF spells it otherwise.
    pub name: String,
    /// Its name in motor CSV: its URDF joint's, if that is safe in a cell without quotes.
    pub label: String,
    /// An index into the robot's buses, and the servo's id on that one.
    pub bus: usize,
    pub id: ServoId,
    pub optional: bool,
    /// See [`MotorSpec::has_own_unit`].
    pub has_own_unit: bool,
    /// See [`MotorSpec::joint`].
    pub joint: Option<(usize, Limits)>,
    pub(super) joint_scale: JointScale,
    /// See [`MotorSpec::link`].
    link: Option<usize>,
    /// See [`MotorSpec::stays`].
    pub stays: bool,
    /// The angle at which it was found at start-up, if it `stays`. Otherwise its zero angle.
    pub found_angle: f64,
    /// Radians by which it was found turned to one side of that angle or the other, if its
    /// calibration gives no direction.
    pub unknown_turn: f64,
    /// For a held motor it spans its positions. It never exceeds the limits of a URDF.
    pub range: AngleRange,
    /// Radians a second that its servo may be set to: `maxSpeed`, or less by its URDF.
    pub allowed_speed: f64,
    /// Radians a second, and a second squared: what is allowed, or what its servo can do.
    pub max_speed: f64,
    pub max_acceleration: f64,
    /// Seconds by which its servo may be behind its goals, once that is known.
    pub trailing_time: f64,
    zero: MotorValue,
    /// The angle at that value.
    zero_angle: f64,
    /// Negative if the value falls as the angle grows.
    radians_per_unit: f64,
    ends: (MotorValue, MotorValue),
    held: bool,
    calibration: MotorCalibration,
}

impl Motor {
    /// Every motor for which [`Self::new`] gives one, in the order of `[motors]`.
    pub(super) fn all(config: &Config, calibration: &Calibration) -> Vec<Self> {
        let motor = |spec: &MotorSpec| Self::new(config, spec, calibration.motor(&spec.name)?);
        config.motors.iter().filter_map(motor).collect()
    }

    /// `None` if the calibration lacks a position that the conversion needs, or leaves no angle
    /// within the limits of the URDF.
    fn new(config: &Config, spec: &MotorSpec, calibration: &MotorCalibration) -> Option<Self> {
        let at = |name: &String| calibration.position(name);
        let [zero, min, max] = match &spec.travel {
            Some(travel) => [at(&travel.zero)?, at(&travel.min)?, at(&travel.max)?],
            None => {
                let values = calibration.positions.iter().map(|&(_, value)| value);
                [at(spec.positions.first()?)?, values.clone().min()?, values.max()?]
            }
        };
        let radians_per_unit = if max < min { -spec.radian_per_unit } else { spec.radian_per_unit };
        let zero_angle = spec.zero_angle();
        // Adding zero turns -0.0 into 0.0, which prints better.
        let angle = |value: MotorValue| {
            (f64::from(value.0) - f64::from(zero.0)) * radians_per_unit + zero_angle + 0.0
        };
        let mut ends = (min.min(max), min.max(max));
        if let Some((_, limits)) = spec.joint {
            // A motor that is held at its zero stays there, whatever the soft limits are.
            let (lower, upper) = match ends.0 == ends.1 {
                true => (limits.lower, limits.upper),
                false => (limits.soft_lower, limits.soft_upper),
            };
            let is_allowed = |&value: &MotorValue| (lower..=upper).contains(&angle(value));
            let mut allowed = (ends.0.0..=ends.1.0).map(MotorValue).filter(is_allowed);
            let first = allowed.next()?;
            ends = (first, allowed.next_back().unwrap_or(first));
        }
        let [first, last] = [ends.0, ends.1].map(angle);
        let in_urdf = config.urdf.as_ref().zip(spec.link());
        let link = in_urdf.map(|(given, link)| &given.urdf.links[link]);
        let joint = link.map(|link| &link.joint);
        let joint_scale = match spec.jaws {
            Some(Jaws::Sliding { closed, open, .. }) if min != max => {
                JointScale { at_zero: closed, per_radian: (open - closed) / angle(max) }
            }
            _ => JointScale::default(),
        };
        let name = joint.map_or(&spec.name, |joint| &joint.motor);
        let label = joint.map(|joint| &joint.name).filter(|name| is_plain_cell(name));
        let joint_speed = link.and_then(Link::travel).map_or(f64::MAX, |limits| limits.speed);
        let allowed_speed =
            (joint_speed / joint_scale.per_radian.abs()).min(config.general.max_speed);
        Some(Self {
            name: name.clone(),
            label: label.unwrap_or(name).clone(),
            bus: spec.bus,
            id: calibration.id,
            optional: spec.optional,
            has_own_unit: spec.has_own_unit,
            range: AngleRange { min: first.min(last), max: first.max(last) },
            joint: spec.joint,
            joint_scale,
            link: spec.link(),
            stays: spec.stays,
            found_angle: zero_angle,
            unknown_turn: 0.0,
            allowed_speed,
            max_speed: allowed_speed,
            max_acceleration: config.general.max_acceleration,
            trailing_time: 0.0,
            zero,
            zero_angle,
            radians_per_unit,
            ends,
            held: spec.travel.is_none(),
            calibration: calibration.clone(),
        })
    }

    /// If the motor stays as it is found, takes that place for its own. With only its zero
    /// calibrated, the way that it has turned is known only if the limits rule out the other.
    pub(super) fn stay_at(&mut self, found: Option<FoundAt>) {
        /// Radians by which a joint may be found beyond its limits.
        const PLAY: f64 = 0.17;
        /// The collision margin covers a joint that is this near to its zero, to either side.
        const NEGLIGIBLE: f64 = 0.09;
        let Some(found) = found.filter(|_| self.stays) else { return };
        let (true, Some((_, limits))) = (self.held, self.joint) else {
            self.found_angle = self.range.clamp(self.angle(found.value));
            return;
        };
        let unit = if self.has_own_unit { self.radians_per_unit() } else { found.radians_per_unit };
        let turn = f64::from(found.value.distance(self.zero)) * unit % TAU;
        let turn = turn.min(TAU - turn);
        let is_possible = |angle: f64| (limits.lower - PLAY..=limits.upper + PLAY).contains(&angle);
        let [below, above] = [self.zero_angle - turn, self.zero_angle + turn];
        (self.found_angle, self.unknown_turn) = match (is_possible(below), is_possible(above)) {
            (true, false) => (below, 0.0),
            (false, true) => (above, 0.0),
            _ => (self.zero_angle, if turn > NEGLIGIBLE { turn } else { 0.0 }),
        };
        self.range = AngleRange { min: self.found_angle, max: self.found_angle };
        (self.zero, self.zero_angle) = (found.value, self.found_angle);
        self.ends = (found.value, found.value);
    }

    /// See [`MotorSpec::link`].
    pub fn link(&self) -> Option<usize> {
        self.link
    }

    /// Its joint's value at an angle: metres for fingers that slide, and otherwise that angle.
    pub fn joint_value(&self, angle: f64) -> f64 {
        self.joint_scale.at_zero + self.joint_scale.per_radian * angle
    }

    /// The same for a speed.
    pub fn joint_speed(&self, speed: f64) -> f64 {
        self.joint_scale.per_radian.abs() * speed
    }

    /// Whether it is kept in one position.
    pub fn is_held(&self) -> bool {
        self.held
    }

    /// See [`MotorSpec::zero_angle`].
    pub fn zero_angle(&self) -> f64 {
        self.zero_angle
    }

    /// False for a motor that is calibrated at one position only.
    pub fn can_move(&self) -> bool {
        self.range.min < self.range.max
    }

    /// The size of one unit of value. Always positive.
    pub fn radians_per_unit(&self) -> f64 {
        self.radians_per_unit.abs()
    }

    /// The homing offset recorded at calibration, if one was.
    pub fn offset(&self) -> Option<HomingOffset> {
        self.calibration.offset
    }

    /// The servo's model as recorded at calibration, if it was.
    pub fn servo_model(&self) -> Option<&str> {
        self.calibration.model.as_deref()
    }

    /// The lowest and the highest value that may be sent.
    pub fn value_range(&self) -> (MotorValue, MotorValue) {
        self.ends
    }

    /// The value for an angle of any turn. Always within the calibrated range.
    pub fn value(&self, angle: f64) -> MotorValue {
        let angle = if angle.is_finite() { self.range.limit(angle) - self.zero_angle } else { 0.0 };
        let units = (f64::from(self.zero.0) + angle / self.radians_per_unit).round();
        MotorValue(units as u16).clamp(self.ends.0, self.ends.1)
    }

    /// The angle at a value, which may lie outside the calibrated range.
    pub fn angle(&self, value: MotorValue) -> f64 {
        (f64::from(value.0) - f64::from(self.zero.0)) * self.radians_per_unit + self.zero_angle
    }

    /// The change of angle for a change of value.
    pub fn turn(&self, units: f64) -> f64 {
        units * self.radians_per_unit
    }

    /// The angle of a calibrated position, such as a pincer's `open`.
    pub fn position(&self, name: &str) -> Option<f64> {
        self.calibration.position(name).map(|value| self.angle(value))
    }

    pub fn position_names(&self) -> impl Iterator<Item = &str> {
        self.calibration.positions.iter().map(|(name, _)| name.as_str())
    }
}

/// The motor of that name, in any letter case.
pub(super) fn find(motors: &[Motor], name: &str) -> Option<MotorIndex> {
    let name = name.to_lowercase();
    motors.iter().position(|motor| motor.name.to_lowercase() == name).map(MotorIndex)
}

/// Whether it needs no quotes in CSV, and is no formula to a spreadsheet.
fn is_plain_cell(text: &str) -> bool {
    let is_plain = |c: char| c.is_alphanumeric() || "_-./:|()[]<>#+ ".contains(c);
    text.chars().all(is_plain) && !text.starts_with(['-', '+', '|', ' ']) && text.len() <= 200
}
