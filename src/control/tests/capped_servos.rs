//! Servos that can do less than the configuration allows, by a setting or by their supply.

use super::*;
use crate::control::modes::MissionMode;
use crate::mission::{Mission, Player};
use crate::servo::family::{feetech, x_series};

type Setting = fn(&mut SimServo);

fn capped(model: &str, set: Setting) -> (Robot, SimBus) {
    let model = model.parse().unwrap();
    let robot = Robot::sample_of(model);
    let sim = SimBus::for_robot(&robot, Some(model), SimClock::stepped());
    sim.for_each_servo(set);
    (sim.connect(&robot).unwrap().robot().clone(), sim)
}

#[test]
fn goals_keep_to_what_the_servo_can_do_and_it_stays_near_them() {
    let on_5_volts = |it: &mut SimServo| {
        it.set_up_as_lerobot();
        it.set_volts(5.0);
    };
    // The speed and the acceleration that each allows, and the degrees by which the robot may be off
    // the path of its goals, however late it is on that path.
    let cases: [(&str, Setting, f64, f64, f64, &str); 7] = [
        ("STS3215", |_| {}, 1.76, 7.7, 7.0, "register 85"),
        ("STS3215", SimServo::lift_acceleration_cap, 3.95, 39.0, 4.0, ""),
        ("STS3215", |it| it.set(feetech::SPEED_LIMIT, 15), 1.04, 7.7, 4.0, "register 84"),
        ("STS3215-7.4V", on_5_volts, 3.32, 39.0, 13.0, ""),
        ("XM430-W350", |it| it.set(x_series::VELOCITY_LIMIT, 60), 1.3, 50.0, 4.0, "Velocity Limit"),
        (
            "MX-64(2.0)",
            |it| it.set(x_series::ACCELERATION_LIMIT, 20),
            1.74,
            7.5,
            7.0,
            "Acceleration Limit",
        ),
        ("XM540-W270", |_| {}, 2.83, 50.0, 5.0, ""),
    ];
    for (model, set, speed, acceleration, most_off, advice) in cases {
        let (robot, sim) = capped(model, set);
        let mut harness = SimHarness::new(&robot, sim, ImitateMode::new(&robot, false)).unwrap();
        let shoulder = robot.find("left_shoulder_side").unwrap();
        let (mut reader, mut path, mut off) = (harness.telemetry.motion.reader(), vec![], 0f64);
        for arm in
            [Arm::SIDEWAYS, Arm::RAISED, Arm::SIDEWAYS, Arm::new([0.4, 0.3, -1.0], [0.3, 1.0, 0.0])]
                .repeat(3)
        {
            for _ in 0..60 {
                harness.show(FRAME, &[(1, both(arm))]);
                path.extend(reader.unread().map(|it| (it.time, it.item.goals.pose.clone())));
                let (pose, recent) = (harness.pose(), path.iter().rev().take(45));
                off =
                    off.max(recent.map(|it| pose.distance(&it.1)).fold(9.0, f64::min).to_degrees());
            }
        }
        let goals = Vec::from_iter(path.iter().map(|(time, pose)| (*time, pose[shoulder])));
        let rate = |it: &[(f64, f64)]| (it[1].0, (it[1].1 - it[0].1) / (it[1].0 - it[0].0));
        let peak = |rates: &[(f64, f64)]| rates.iter().fold(0.0, |most, it| it.1.abs().max(most));
        let speeds = Vec::from_iter(goals.windows(2).map(rate));
        let accelerations = Vec::from_iter(speeds.windows(2).map(rate));
        let figures = (model, peak(&speeds), peak(&accelerations), off);
        assert!((0.9 * speed..speed).contains(&figures.1), "{figures:?}");
        assert!(figures.2 < acceleration + 0.01 && off < most_off, "{figures:?}");
        let news = harness.events.iter().filter(|it| matches!(it, Event::Servos(_)));
        let news = Vec::from_iter(news.map(ToString::to_string));
        assert!(
            news.len() == usize::from(!advice.is_empty()) && news.concat().contains(advice),
            "{news:?}"
        );
    }
}

#[test]
fn a_mission_that_is_too_quick_for_them_is_slowed_as_a_whole() {
    let text = "2 start\n2.5 left_elbow_fold = 20deg right_elbow_fold = 80deg";
    let (robot, sim) = capped("STS3215", |_| {});
    let mission = |robot: &Robot| Mission::parse(&Document::new("m.txt", text), robot).unwrap();
    assert_eq!(mission(&Robot::sample()).duration(), 2.5);
    assert!(mission(&robot).duration() > 3.0);
    let mode = MissionMode::new(Player::new(&robot, mission(&robot), false));
    let mut harness = SimHarness::new(&robot, sim, mode).unwrap();
    let elbows = ["left_elbow_fold", "right_elbow_fold"].map(|it| robot.find(it).unwrap());
    let ends = [20f64, 80.0].map(f64::to_radians);
    let mut shares = [0.0; 2];
    // The left elbow has far further to go than the right, and so would be the one held back.
    while shares[0] < 0.5 || shares[1] > 1.0 {
        harness.step(None).unwrap();
        let goals = &harness.telemetry.motion.newest().unwrap().item.goals.pose;
        let start = elbows.map(|it| robot.start_pose()[it]);
        shares = [0, 1].map(|n| (goals[elbows[n]] - start[n]) / (ends[n] - start[n]));
        assert!(harness.now() < 20.0);
    }
    assert!((shares[0] - shares[1]).abs() < 0.15, "{shares:?}");
}
