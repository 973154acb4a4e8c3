//! A person's hand in the box before their shoulder: when it leads, and how far it has moved.
//!
//! The person's frame has its origin at the shoulder, and the robot's axes: left, down and back.

use nalgebra::{Isometry3, UnitQuaternion};

use crate::geometry::{Bounds, place};
use crate::imm::{ImmFilter, MotionModel, MotionModels};
use crate::retarget::noise::NoiseLevel;
use crate::skeleton::{Joint, Side, Skeleton, Vec3};

/// In the person's frame. A hand that lies on the desk is below it, and a raised one behind it.
pub const BOX: Bounds =
    Bounds { min: Vec3::new(-0.35, -0.12, -0.62), max: Vec3::new(0.35, 0.28, -0.1) };

/// In metres and seconds.
struct Tuning {
    /// A hand at rest, one that places something, and one that is dropped.
    models: MotionModels,
    /// The hand must take up a slack of this share of the tracker's noise before the arm moves.
    slack: f64,
    /// The box follows the shoulder, and turns with the trunk, with these time constants.
    shifting_time: f64,
    turning_time: f64,
    /// A hand is taken up once it has been this far inside the box, and this slow, for this long.
    inset: f64,
    steady_speed: f64,
    steady_time: f64,
    /// A hand that sinks faster has been dropped. One that moves faster in any way is snatched
    /// back, or is a tracker's mistake.
    falling_speed: f64,
    leaping_speed: f64,
    /// A hand that closes or opens has settled after this time. One that is faster is on its way
    /// somewhere, and is followed meanwhile.
    settling_time: f64,
    reshaping_speed: f64,
    /// A hand that is unseen for longer is lost.
    longest_gap: f64,
}

const TUNING: Tuning = Tuning {
    models: [
        MotionModel { drift: 0.003, agility: 0.0, persistence: 0.1, onset_rate: 0.6 },
        MotionModel { drift: 0.003, agility: 0.12, persistence: 0.6, onset_rate: 0.6 },
        MotionModel { drift: 0.003, agility: 1.5, persistence: 1.0, onset_rate: 0.05 },
    ],
    slack: 0.35,
    shifting_time: 0.5,
    turning_time: 3.0,
    inset: 0.02,
    steady_speed: 0.12,
    steady_time: 0.3,
    falling_speed: 0.55,
    leaping_speed: 1.5,
    settling_time: 0.3,
    reshaping_speed: 0.2,
    longest_gap: 0.25,
};

/// What a hand did in one frame.
pub enum HandMotion {
    /// It does not lead, or is unseen for a moment.
    None,
    /// It leads. All is in the person's frame.
    Step { step: Vec3, place: Vec3, speed: f64 },
    /// It leads, and has just closed or opened. That shifts the place at which it is seen, so its
    /// last movement was not meant. Its steps are 0 until it has settled.
    Reshaped,
    /// It has just fallen or left the box, so its last movement may not have been meant.
    Left,
}

pub struct HandInBox {
    side: Side,
    trunk: Option<Trunk>,
    track: Option<Track>,
    /// Of the forearm.
    noise: NoiseLevel,
    steady_for: f64,
    /// Its last known state, and the seconds since that changed.
    is_fist: Option<bool>,
    reshaped_for: f64,
}

/// Running means, in the camera's frame, over that many seconds.
struct Trunk {
    shoulder: Vec3,
    left: Vec3,
    up: Vec3,
    seen_for: f64,
}

/// In the camera's frame.
struct Track {
    joint: Joint,
    filter: ImmFilter,
    /// The filter's position, behind the slack.
    position: Vec3,
    unseen: f64,
}

impl HandInBox {
    pub fn new(side: Side) -> Self {
        Self {
            side,
            trunk: None,
            track: None,
            noise: NoiseLevel::default(),
            steady_for: 0.0,
            is_fist: None,
            reshaped_for: f64::INFINITY,
        }
    }

    pub fn is_leading(&self) -> bool {
        self.steady_for >= TUNING.steady_time
    }

    /// It must be steady in the box once more before it leads.
    pub fn let_go(&mut self) {
        self.steady_for = 0.0;
    }

    pub fn camera_from_person(&self) -> Option<Isometry3<f64>> {
        let Trunk { shoulder, left, up, .. } = self.trunk.as_ref()?;
        let back = up.cross(left).try_normalize(1e-3)?;
        let down = -up.normalize();
        let axes = UnitQuaternion::from_basis_unchecked(&[down.cross(&back), down, back]);
        Some(Isometry3::from_parts((*shoulder).into(), axes))
    }

    /// Takes the person, if they are seen, `elapsed` seconds after the last frame.
    pub fn update(&mut self, person: Option<&Skeleton>, elapsed: f64) -> HandMotion {
        person.inspect(|person| self.follow_trunk(person, elapsed));
        let is_fist = person.and_then(|person| person.openness(self.side)).map(|open| open < 0.5);
        let is_reshaped = is_fist.is_some_and(|now| self.is_fist.replace(now) == Some(!now));
        self.reshaped_for = if is_reshaped { 0.0 } else { self.reshaped_for + elapsed };
        let seen = self.follow_hand(person, elapsed).zip(self.camera_from_person());
        let Some(((step, track), camera_from_person)) = seen else { return HandMotion::None };
        let person_from_camera = camera_from_person.inverse();
        let (position, velocity) = track;
        let (place, velocity) =
            (place(&person_from_camera, position), person_from_camera * velocity);
        let (depth, speed) = ((place - BOX.min).inf(&(BOX.max - place)).min(), velocity.norm());
        if !self.is_leading() {
            let is_steady = depth > TUNING.inset && speed < TUNING.steady_speed;
            self.steady_for = if is_steady { self.steady_for + elapsed } else { 0.0 };
            HandMotion::None
        } else if depth > 0.0 && velocity.y < TUNING.falling_speed && speed < TUNING.leaping_speed {
            let is_settling =
                self.reshaped_for < TUNING.settling_time && speed < TUNING.reshaping_speed;
            let step = if is_settling { Vec3::zeros() } else { person_from_camera * step };
            match is_reshaped && is_settling {
                true => HandMotion::Reshaped,
                false => HandMotion::Step { step, place, speed },
            }
        } else {
            self.let_go();
            HandMotion::Left
        }
    }

    /// The step, the position and the velocity of the wrist, which closing the fingers moves least.
    /// A source that has no wrists gives the hand's.
    fn follow_hand(
        &mut self,
        person: Option<&Skeleton>,
        elapsed: f64,
    ) -> Option<(Vec3, (Vec3, Vec3))> {
        let seen =
            |joint: Joint| Some(person?[joint]).filter(|at| at.is_usable()).map(|at| at.position);
        self.track.iter_mut().for_each(|track| track.unseen += elapsed);
        if self.track.take_if(|track| track.unseen > TUNING.longest_gap).is_some() {
            self.let_go();
        }
        let Some(track) = &mut self.track else {
            let [wrist, hand] =
                [Joint::LeftWrist, Joint::LeftHand].map(|left| self.side.joint(left));
            let joint = if person?[wrist] == Default::default() { hand } else { wrist };
            let position = seen(joint)?;
            let filter = ImmFilter::new(TUNING.models, position, self.noise.metres());
            self.track = Some(Track { joint, filter, position, unseen: 0.0 });
            return None;
        };
        let sample = seen(track.joint)?;
        if let Some(elbow) = seen(self.side.joint(Joint::LeftElbow)) {
            self.noise.update((sample - elbow).norm());
        }
        track.filter.update(sample, self.noise.metres(), std::mem::take(&mut track.unseen));
        let pull = track.filter.position() - track.position;
        let step = pull - pull.cap_magnitude(TUNING.slack * self.noise.metres());
        track.position += step;
        Some((step, (track.position, track.filter.velocity())))
    }

    fn follow_trunk(&mut self, person: &Skeleton, elapsed: f64) {
        use Joint::{Head, LeftShoulder, Neck, RightShoulder, Torso};
        let first_seen =
            |bones: &[[Joint; 2]]| bones.iter().find_map(|&[from, to]| person.direction(from, to));
        let left = first_seen(&[
            [RightShoulder, LeftShoulder],
            [RightShoulder, Neck],
            [Neck, LeftShoulder],
        ]);
        let up = first_seen(&[[Torso, Neck], [Neck, Head]]);
        let shoulder = Some(person[self.side.joint(LeftShoulder)]).filter(|at| at.is_usable());
        let (Some(left), Some(up), Some(shoulder)) = (left, up, shoulder.map(|at| at.position))
        else {
            return;
        };
        let trunk = self.trunk.get_or_insert(Trunk { shoulder, left, up, seen_for: 0.0 });
        trunk.seen_for += elapsed;
        let share = |time: f64| (elapsed / time.min(trunk.seen_for)).min(1.0);
        let (shifting, turning) = (share(TUNING.shifting_time), share(TUNING.turning_time));
        trunk.shoulder = trunk.shoulder.lerp(&shoulder, shifting);
        (trunk.left, trunk.up) = (trunk.left.lerp(&left, turning), trunk.up.lerp(&up, turning));
    }
}
