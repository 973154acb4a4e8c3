//! The person of `--demo`, who walks in, makes the start gesture, then exercises for ever,
//! closing a hand now and then.

use std::f64::consts::TAU;

use super::person::{Arm, Leg, Person};

const DISTANCE: f64 = 2.7;
const ENTRANCE_X: f64 = -1.7;
const WALK_SECONDS: f64 = 1.7;

const HANGING: Arm = Arm::HANGING;
const SIDEWAYS: Arm = Arm::SIDEWAYS;
const RAISED: Arm = Arm::RAISED;
const WAVE_OUT: Arm = Arm::new([1.0, 0.2, 0.1], [0.7, 0.15, 1.0]);
const WAVE_IN: Arm = Arm::new([1.0, 0.2, 0.15], [-0.1, 0.15, 1.0]);
const LOW_V: Arm = Arm::new([1.0, 0.1, -0.9], [1.0, 0.3, -0.7]);
const HIGH_V: Arm = Arm::new([0.8, 0.15, 1.0], [0.6, 0.2, 1.0]);
const FORWARDS: Arm = Arm::new([0.4, 1.0, -0.25], [0.3, 1.0, 0.1]);
const CARRYING: Arm = Arm::new([0.3, 0.15, -1.0], [0.35, 1.0, 0.0]);
const GUARD: Arm = Arm::new([0.6, 0.8, -0.5], [0.15, 0.5, 1.0]);

/// Seconds in which a hand closes or opens, and from the one to the other.
const HAND_CHANGE: f64 = 0.2;
const FIST: f64 = 1.7;
/// Seconds between the left hand's fists, and the right's. Neither keeps time with the arms.
const FIST_PERIODS: [f64; 2] = [4.3, 3.4];

/// The seconds taken to reach a pose, and its left and right arms.
type Move = (f64, Arm, Arm);

const ARRIVAL: &[Move] = &[(1.3, HANGING, HANGING), (0.8, RAISED, RAISED)];

/// It starts and ends in the start gesture, so that a robot which missed it gets another chance.
const ROUTINE: &[Move] = &[
    (2.4, RAISED, RAISED),
    (1.2, SIDEWAYS, SIDEWAYS),
    (0.5, SIDEWAYS, SIDEWAYS),
    (1.3, HANGING, HANGING),
    (1.0, HANGING, GUARD),
    (0.8, HANGING, WAVE_OUT),
    (0.5, HANGING, WAVE_IN),
    (0.5, HANGING, WAVE_OUT),
    (0.5, HANGING, WAVE_IN),
    (0.5, HANGING, WAVE_OUT),
    (1.2, CARRYING, CARRYING),
    (1.0, FORWARDS, CARRYING),
    (1.0, CARRYING, FORWARDS),
    (1.0, GUARD, GUARD),
    (1.3, HIGH_V, HIGH_V),
    (0.5, HIGH_V, HIGH_V),
    (1.5, HIGH_V, LOW_V),
    (1.8, LOW_V, HIGH_V),
    (1.5, LOW_V, LOW_V),
    (1.2, WAVE_OUT, HANGING),
    (0.5, WAVE_IN, HANGING),
    (0.5, WAVE_OUT, HANGING),
    (0.5, WAVE_IN, HANGING),
    (1.3, SIDEWAYS, SIDEWAYS),
    (1.2, RAISED, RAISED),
];

pub fn performer(time: f64) -> Person {
    let since_arrival = time - duration(ARRIVAL);
    let arms = if since_arrival < 0.0 {
        arms_at(ARRIVAL, HANGING, time)
    } else {
        arms_at(ROUTINE, RAISED, since_arrival % duration(ROUTINE))
    };
    // The walk slows to a halt while the body turns to the sensor.
    let still_to_go = (1.0 - time / WALK_SECONDS).max(0.0);
    let x = ENTRANCE_X * still_to_go.powf(1.3);
    let vigour = smoothstep(2.5 * still_to_go);
    let sway = |size: f64, period: f64| size * (TAU * since_arrival.max(0.0) / period).sin();
    Person {
        turn: 1.1 * vigour + sway(0.2, 13.0),
        bow: sway(0.03, 7.0),
        arms,
        openness: FIST_PERIODS.map(|period| openness_at(since_arrival.max(0.0), period)),
        legs: Leg::walking(x - ENTRANCE_X, vigour),
        ..Person::standing(x + sway(0.03, 5.0), DISTANCE)
    }
}

/// A fist is left out if it would fall in the start gesture, which is the routine's first and last move.
fn openness_at(time: f64, period: f64) -> f64 {
    let since_closing = time % period;
    let closes_at = (time - since_closing) % duration(ROUTINE);
    let gesture_begins = duration(&ROUTINE[..ROUTINE.len() - 1]);
    if closes_at < duration(&ROUTINE[..1]) || closes_at + FIST + HAND_CHANGE > gesture_begins {
        return 1.0;
    }
    1.0 - smoothstep(since_closing / HAND_CHANGE) + smoothstep((since_closing - FIST) / HAND_CHANGE)
}

fn duration(moves: &[Move]) -> f64 {
    moves.iter().map(|&(seconds, ..)| seconds).sum()
}

fn arms_at(moves: &[Move], first: Arm, mut time: f64) -> [Arm; 2] {
    let mut from = [first; 2];
    for &(seconds, left, right) in moves {
        if time < seconds {
            let share = smoothstep(time / seconds);
            return [from[0].towards(&left, share), from[1].towards(&right, share)];
        }
        time -= seconds;
        from = [left, right];
    }
    from
}

pub(super) fn smoothstep(share: f64) -> f64 {
    let share = share.clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}
