//! The online costs, and the report's equation 3.10, which joins them.

use std::f64::consts::PI;

use super::postures::Grasp;
use crate::handover::scene::Scene;

/// Times are rounded up to a twentieth of a second, so that comfort decides between plans that
/// nobody could tell apart by the clock.
const TICKS: f64 = 20.0;

/// Compared field by field: the cost decides, and the rest breaks ties at necessity 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Score {
    pub cost: f64,
    /// Seconds until the person holds the object.
    pub time: f64,
    /// All that the plan asks of the person.
    pub effort: f64,
}

impl Score {
    pub const WORST: Self =
        Self { cost: f64::INFINITY, time: f64::INFINITY, effort: f64::INFINITY };
}

/// One party's share of a plan, or a lower bound on it.
#[derive(Clone, Copy, Debug, Default)]
pub struct CostShare {
    pub effort: f64,
    pub time: f64,
}

impl CostShare {
    pub fn least(self, other: Self) -> Self {
        Self { effort: self.effort.min(other.effort), time: self.time.min(other.time) }
    }

    pub fn then(self, more: Self) -> Self {
        Self { effort: self.effort + more.effort, time: self.time + more.time }
    }
}

/// Walking so many metres, after standing up if need be.
pub fn walk(scene: &Scene, metres: f64) -> CostShare {
    let (human, costs) = (&scene.human, &scene.costs);
    if metres == 0.0 {
        return CostShare::default();
    }
    // Setting off costs as much as the worst exchange on the spot. So whatever the weights, someone
    // who is in no hurry never walks for the sake of a better posture.
    let setting_off = costs.posture + costs.stance + costs.turn;
    let effort = setting_off + metres * (costs.walk + costs.tiring * metres / 2.0);
    let rise = CostShare { effort: costs.rise, time: human.rise_time };
    let rise = if human.standing { CostShare::default() } else { rise };
    rise.then(CostShare { effort, time: metres / human.speed })
}

/// Turning by `turn` radians and taking the object.
pub fn take(scene: &Scene, turn: f64, grasp: &Grasp, distance: f64) -> CostShare {
    let effort = scene.costs.turn * turn.abs() / PI + scene.costs.posture * grasp.discomfort;
    // The hand is no faster than the feet, or haste would mean stretching instead of walking.
    CostShare { effort, time: distance / scene.human.speed }
}

/// The robot's drive, and the `awkwardness` (0 to 1) of where it ends.
pub fn drive(scene: &Scene, metres: f64, awkwardness: f64) -> CostShare {
    let time = if metres == 0.0 { 0.0 } else { metres / scene.robot.speed };
    CostShare { effort: scene.costs.stance * awkwardness, time }
}

/// Never falls as either share grows, which is what makes the search's bounds sound.
pub fn score(scene: &Scene, human: CostShare, robot: CostShare) -> Score {
    let time = (human.time.max(robot.time) * TICKS).ceil() / TICKS;
    let effort = human.effort + robot.effort;
    let necessity = scene.human.necessity;
    Score { cost: (1.0 - necessity) * effort + necessity * scene.costs.time * time, time, effort }
}

/// With a longer drive than this many metres, the person's share cannot score as well as `to_beat`.
pub fn longest_drive(scene: &Scene, human: CostShare, to_beat: Score) -> f64 {
    let necessity = scene.human.necessity;
    let per_second = necessity * scene.costs.time;
    let spare = to_beat.cost - (1.0 - necessity) * human.effort;
    if per_second > 0.0 && scene.robot.is_mobile() {
        (spare * (1.0 + 1e-9) + 1e-9) / per_second * scene.robot.speed
    } else {
        f64::INFINITY
    }
}
