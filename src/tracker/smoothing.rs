//! Smooths one person's points, each by an interacting multiple model (IMM) Kalman filter.
//!
//! A quick gesture is not delayed, and a slow drift is trailed by 16 mm at most.

use super::keypoint::{ARM, COUNT, Keypoint, Keypoints, LEG, LimbPoint, SIDES};
use crate::imm::{ImmFilter, MotionModel, MotionModels};
use crate::skeleton::{Side, Vec3};

/// In metres: a limb at rest, one that moves, and a jump of the network's estimate.
const LIMB: MotionModels = [
    MotionModel { drift: 0.021, agility: 0.0, persistence: 0.1, onset_rate: 0.5 },
    MotionModel { drift: 0.015, agility: 1.8, persistence: 4.0, onset_rate: 4.7 },
    MotionModel { drift: 0.015, agility: 10.5, persistence: 0.05, onset_rate: 2.1 },
];
/// How lively the head and the trunk are, beside a limb.
const TRUNK_SHARE: f64 = 0.42;
/// Metres of noise in a point: at best, and more as the network doubts it, and as it is hidden.
const NOISE: [f64; 3] = [0.03, 0.016, 0.0031];
/// A forearm has been smoothed once already, at both its ends.
const FOREARM_NOISE: f64 = 0.0066;
/// Seconds by which the filters trail real gestures. That much of the velocity is added back.
const FILTER_DELAY: f64 = 0.016;

pub struct BodyFilter {
    points: [ImmFilter; COUNT],
    forearms: [ImmFilter; 2],
}

impl BodyFilter {
    pub fn new(body: &Keypoints) -> Self {
        let point = |index: usize| {
            let mut limbs = ARM[1..].iter().chain(&LEG[1..]);
            let is_limb = limbs.any(|point| SIDES.map(|side| point.on(side)).contains(&index));
            let models = if is_limb { LIMB } else { LIMB.map(|model| model.scaled(TRUNK_SHARE)) };
            ImmFilter::new(models, body[index].position, noise(&body[index]))
        };
        Self {
            points: std::array::from_fn(point),
            forearms: SIDES.map(|side| ImmFilter::new(LIMB, forearm(body, side), FOREARM_NOISE)),
        }
    }

    /// Takes the points as measured `elapsed` seconds after the last.
    pub fn update(&mut self, mut body: Keypoints, elapsed: f64) -> Keypoints {
        for (point, filter) in body.iter_mut().zip(&mut self.points) {
            filter.update(point.position, noise(point), elapsed);
            point.position = filter.position() + filter.velocity() * FILTER_DELAY;
        }
        // A swaying body moves the points though the forearm does not turn. This steadies its
        // direction by moving the elbow, so the hand stays where it is.
        for (side, filter) in SIDES.into_iter().zip(&mut self.forearms) {
            filter.update(forearm(&body, side), FOREARM_NOISE, elapsed);
            body[LimbPoint::Elbow.on(side)].position =
                body[LimbPoint::Wrist.on(side)].position - filter.position();
        }
        body
    }
}

fn noise(point: &Keypoint) -> f64 {
    NOISE[0] + NOISE[1] * (1.0 - point.belief) + NOISE[2] * (1.0 - point.visible)
}

fn forearm(body: &Keypoints, side: Side) -> Vec3 {
    body[LimbPoint::Wrist.on(side)].position - body[LimbPoint::Elbow.on(side)].position
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tracker::keypoint::CHEST;

    fn body_at(position: Vec3) -> Keypoints {
        [Keypoint { position, belief: 0.9, visible: 1.0 }; COUNT]
    }

    #[test]
    fn a_moving_point_trails_by_at_most_16_mm_and_leads_by_at_most_15_ms() {
        for (speed, rate) in
            [0.2, 0.5, 1.0, 3.0].into_iter().flat_map(|it| [(it, 15), (it, 30), (it, 90)])
        {
            let (mut filter, step) =
                (BodyFilter::new(&body_at(Vec3::zeros())), 1.0 / f64::from(rate));
            let at = |frame: i32| body_at(Vec3::x() * speed * f64::from(frame) * step);
            let body = Vec::from_iter((1..=rate).map(|frame| filter.update(at(frame), step)))
                .pop()
                .unwrap();
            for point in [CHEST, LimbPoint::Hand.on(Side::Left)] {
                let behind = speed - body[point].position.x;
                assert!(behind < 0.016, "{behind} m at {speed} m/s and {rate} frames a second");
                assert!(-behind / speed < 0.015, "ahead at {speed} m/s and {rate} frames a second");
            }
        }
    }

    #[test]
    fn a_still_hand_trembles_far_less_than_its_measurements() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut filter = BodyFilter::new(&body_at(Vec3::zeros()));
        let (mut last, mut travel) = ([Vec3::zeros(); 2], [0.0; 2]);
        for _ in 0..300 {
            let measured = Vec3::from_fn(|_, _| 0.012 * (random.f64() - 0.5));
            let body = filter.update(body_at(measured), 1.0 / 30.0);
            let now = [measured, body[LimbPoint::Hand.on(Side::Left)].position];
            travel = [0, 1].map(|n| travel[n] + (now[n] - last[n]).norm());
            last = now;
        }
        assert!(travel[1] < 0.3 * travel[0], "{travel:?}");
    }
}
