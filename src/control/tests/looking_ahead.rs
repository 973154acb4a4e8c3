//! The live robot's goals against a person's movement: how late they are, and how far they stray.

use std::f64::consts::TAU;

use super::*;
use crate::skeleton::{Joint, User};

const FRAME_RATES: [f64; 4] = [15.0, 30.0, 60.0, 90.0];

/// A robot that follows a person's left elbow, at some frame rate.
struct Fixture {
    harness: SimHarness,
    rate: f64,
}

impl Fixture {
    /// The elbow is folded by that many degrees, and the robot has got there.
    fn new(rate: f64, general: &str, degrees: f64) -> Self {
        let mut harness = SimHarness::following_as(Model::RX_28, general);
        harness.frame_period = 1.0 / rate;
        let mut fixture = Self { harness, rate };
        fixture.play(2.5, |_| degrees, |_, user| Some(user));
        fixture
    }

    /// Every goal meanwhile, as seconds and degrees. `spoil` may change or drop the nth frame.
    fn play(
        &mut self,
        seconds: f64,
        degrees_at: impl Fn(f64) -> f64,
        spoil: impl Fn(u32, User) -> Option<User>,
    ) -> Vec<(f64, f64)> {
        let harness = &mut self.harness;
        let (began, elbow) = (harness.now(), harness.robot.find("left_elbow_fold").unwrap());
        let (mut reader, mut goals) = (harness.telemetry.motion.reader(), Vec::new());
        for frame in 0..(seconds * self.rate) as u32 {
            let (sin, cos) = degrees_at(harness.now() - began).to_radians().sin_cos();
            let arm = Arm::new([0.6, 0.8, 0.0], [0.6 * cos, 0.8 * cos, sin]);
            let user = spoil(frame, harness.user(1, &person(arm, Arm::HANGING)));
            harness.step(user.map(|user| vec![user])).unwrap();
            let sent = reader.unread().filter(|motion| motion.time >= began);
            goals.extend(sent.map(|it| (it.time - began, it.item.goals.pose[elbow].to_degrees())));
        }
        goals
    }
}

fn wave(time: f64) -> f64 {
    50.0 + 30.0 * (TAU * time).sin()
}

/// From 20° to 80° in half a second, with the least jerk.
fn reach(time: f64) -> f64 {
    let share = (time / 0.5).min(1.0);
    20.0 + 60.0 * share.powi(3) * (10.0 - 15.0 * share + 6.0 * share * share)
}

/// The milliseconds of delay that fit the goals best to the wave, after its first second.
fn lag(goals: &[(f64, f64)]) -> i32 {
    let misfit = |lag: i32| -> f64 {
        let settled = goals.iter().filter(|(time, _)| *time > 1.0);
        settled.map(|(time, goal)| (goal - wave(time - f64::from(lag) / 1000.0)).powi(2)).sum()
    };
    (-200..200).min_by(|&a, &b| misfit(a).total_cmp(&misfit(b))).unwrap()
}

fn furthest(goals: &[(f64, f64)], from: impl Fn(f64) -> f64) -> f64 {
    goals.iter().map(|&(time, goal)| (goal - from(time)).abs()).fold(0.0, f64::max)
}

#[test]
fn goals_keep_up_with_a_wave_at_every_frame_rate_and_look_ahead_when_told() {
    for rate in FRAME_RATES {
        let [plain, ahead] = ["lookAhead = 0", "lookAhead = 0.05"].map(|general| {
            lag(&Fixture::new(rate, general, 50.0).play(3.0, wave, |_, user| Some(user)))
        });
        println!("{rate} frames a second: {plain} ms late, and {ahead} with 50 ms of look-ahead");
        assert!(plain.abs() <= 15 && (15..=55).contains(&(plain - ahead)), "at {rate}");
    }
}

#[test]
fn a_quick_reach_is_overshot_little_and_ends_where_the_person_does() {
    let cases = FRAME_RATES.map(|rate| (rate, "", 240.0 / rate.min(30.0))).into_iter();
    let others = [("lookAhead = 0", 3.0), ("lookAhead = 0.05", 13.0), ("lookAhead = 0.1", 20.0)];
    for (rate, general, most) in cases.chain(others.map(|(general, most)| (30.0, general, most))) {
        let goals = Fixture::new(rate, general, 20.0).play(2.0, reach, |_, user| Some(user));
        let overshoot = goals.iter().map(|(_, goal)| goal - 80.0).fold(0.0, f64::max);
        println!("{rate} frames a second, {general:?}: {overshoot:.1}° of overshoot");
        assert!(overshoot < most && (goals.last().unwrap().1 - 80.0).abs() < 0.5);
    }
}

#[test]
fn one_wild_frame_throws_no_arm() {
    for (rate, confidence) in FRAME_RATES.into_iter().flat_map(|it| [(it, 1.0), (it, 0.35)]) {
        let spoil = |frame, mut user: User| {
            if frame == 3 {
                let hand = &mut user.skeleton[Joint::LeftHand];
                (hand.position.y, hand.confidence) = (hand.position.y + 0.3, confidence);
            }
            Some(user)
        };
        let goals = Fixture::new(rate, "", 50.0).play(1.0, |_| 50.0, spoil);
        let thrown = furthest(&goals, |_| 50.0);
        println!("{rate} frames a second, confidence {confidence}: thrown by {thrown:.1}°");
        assert!(thrown < 240.0 / rate);
    }
}

#[test]
fn an_arm_glides_through_a_lost_frame() {
    let steady = |time: f64| 10.0 + 60.0 * time;
    for rate in FRAME_RATES {
        let lost = (0.7 * rate) as u32;
        let mut fixture = Fixture::new(rate, "lookAhead = 0", 10.0);
        let mut goals = fixture.play(1.2, steady, |frame, user| (frame != lost).then_some(user));
        goals.retain(|(time, _)| *time > 0.5);
        println!("{rate} frames a second: {:.1}° off", furthest(&goals, steady));
        assert!(furthest(&goals, steady) < 4.0);
    }
}

#[test]
fn when_frames_cease_the_arm_comes_back_to_near_where_it_was_last_seen() {
    for rate in FRAME_RATES {
        let (steady, last) = (|time: f64| 10.0 + 120.0 * time, (0.4 * rate) as u32);
        let mut fixture = Fixture::new(rate, "", 10.0);
        let mut goals = fixture.play(1.5, steady, |frame, user| (frame <= last).then_some(user));
        let last_seen = steady(f64::from(last) / rate);
        goals.retain(|(time, _)| *time > 0.4);
        let [most, at_last] = [0, goals.len() - 1].map(|n| furthest(&goals[n..], |_| last_seen));
        println!("{rate} frames a second: {most:.1}° beyond, and at last {at_last:.1}°");
        assert!(most < 18.0 && at_last < 6.0);
    }
}

#[test]
fn a_joint_of_which_the_tracker_is_unsure_is_not_anticipated() {
    let doubt = |_, mut user: User| {
        user.skeleton[Joint::LeftHand].confidence = 0.3;
        Some(user)
    };
    let lags = ["lookAhead = 0", "lookAhead = 0.1"]
        .map(|general| lag(&Fixture::new(30.0, general, 50.0).play(3.0, wave, doubt)));
    assert!(lags[0] > 15 && (lags[0] - lags[1]).abs() <= 2, "{lags:?}");
}
