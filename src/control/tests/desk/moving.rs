use super::*;

const LOW: Vec3 = Vec3::new(0.2, 0.03, 0.012);

#[test]
fn only_its_own_raised_hand_starts_it_and_nothing_moves_until_that_is_steady_in_the_box() {
    let mut desk = Desk::with(&Robot::example_arm());
    let travel = desk.travel(|desk| {
        desk.wrists = [Some(RAISED), Some(READY)];
        assert_eq!(desk.wait(2.0).status(), "Raise your right hand");
        desk.wrists[0] = None;
        assert_eq!(
            desk.go(RAISED, 0.7).wait(1.0).status(),
            "Hold your right hand still in the box"
        );
        assert_eq!(desk.go(READY, 0.7).wait(2.0).status(), "Following user 1");
        desk
    });
    assert!(travel < 0.002, "{travel}");
}

#[test]
fn the_box_covers_the_desk_wherever_the_hand_is_taken_up() {
    for start in [READY, Vec3::new(0.2, 0.2, -0.17), Vec3::new(0.45, -0.2, 0.05)] {
        let mut desk = Desk::leading();
        desk.go(HANGING, 0.5).go(start, 0.7).wait(1.0);
        for [ahead, left] in [[0.2, 0.0], [0.1, 0.2], [0.26, -0.03], [0.12, -0.2], [0.11, 0.0]] {
            desk.steer(Vec3::new(ahead, left, 0.08)).steer(Vec3::new(ahead, left, 0.01));
            let tilt = desk.aim(Side::Right).1.angle(&-Vec3::z()).to_degrees();
            assert!(tilt < 5.0, "{tilt}° at {ahead}, {left}");
        }
    }
}

#[test]
fn a_noisy_tracker_leads_it_too() {
    let mut desk = Desk { noise: 0.01, ..Desk::with(&Robot::example_arm()) };
    desk.take_up();
    desk.steer(LOW).wait(1.0);
    let tremor = desk.travel(|desk| desk.wait(5.0));
    assert!(tremor < 0.006 && desk.status() == "Following user 1", "{tremor}");
}

#[test]
fn a_slow_movement_is_finer_than_a_brisk_one() {
    let moved =
        |seconds| Desk::leading().travel(|desk| desk.shift(Vec3::y() * 0.08, seconds).wait(1.0));
    let (slow, brisk) = (moved(4.0), moved(0.5));
    assert!((0.04..0.06).contains(&slow) && (0.07..0.1).contains(&brisk), "{slow} {brisk}");
}

#[test]
fn the_fingers_come_down_to_the_table_and_no_further() {
    for key in [None, Some(HandKey::Point)] {
        let mut desk = Desk::leading();
        key.inspect(|&key| _ = desk.press(key));
        desk.shift(Vec3::x() * 0.1, 1.5)
            .wait(1.0)
            .shift(-Vec3::z() * 0.18, 2.0)
            .hand(Some(0.0))
            .wait(2.0);
        let lowest = desk.checked_clearance();
        assert!(key.is_some() || lowest < 0.004, "{lowest}");
    }
}

#[test]
fn a_hand_that_falls_or_leaves_is_let_go_and_taken_up_again_with_no_jump() {
    let aside = Vec3::new(0.2, -0.48, -0.05);
    for (to, seconds) in
        [(HANGING, 0.5), (HANGING, 1.5), (HANGING, 4.0), (aside, 1.0), (RAISED, 1.0)]
    {
        let mut desk = Desk::leading();
        desk.steer(LOW).hand(Some(0.0)).wait(1.0).steer(LOW + Vec3::z() * 0.07);
        let first = desk.tips.len();
        desk.go(to, seconds).hand(Some(1.0)).wait(2.0);
        let steps = desk.tips[first..].windows(2).filter(|tips| tips[1].z < 0.05);
        let sweep: f64 = steps.map(|tips| (tips[1] - tips[0]).xy().norm()).sum();
        assert!(sweep < 0.05 && desk.tip().z > 0.09, "{sweep}, {:?} in {seconds} s", desk.tip());
        assert_eq!(desk.status(), "Hold your right hand still in the box");

        let travel = desk.travel(|desk| desk.go(READY + Vec3::y() * 0.1, 0.8).wait(2.0));
        assert!(travel < 0.005 && desk.is_closed(), "{travel}");
        assert!(desk.travel(|desk| desk.shift(Vec3::x() * 0.05, 1.0)) > 0.02);
    }
}

#[test]
fn with_the_hand_or_the_person_lost_it_waits_where_it_is() {
    for has_left in [false, true] {
        let mut desk = Desk::leading();
        desk.steer(LOW).hand(Some(0.0)).wait(1.5);
        let travel = desk.travel(|desk| {
            (desk.wrists[1], desk.is_present) = (None, !has_left);
            desk.hand(None).wait(10.0);
            (desk.wrists[1], desk.is_present) = (Some(RAISED), true);
            desk.hand(Some(1.0)).take_up();
            desk
        });
        assert!(travel < 0.005 && desk.is_closed(), "{travel}");
    }
}

#[test]
fn it_parks_over_what_stands_on_the_desk_and_then_straight_down() {
    let mut desk = Desk::leading();
    desk.steer(Vec3::new(0.12, 0.2, 0.03)).harness.handle(Command::Quit);
    let first = desk.tips.len();
    assert!(desk.wait(6.0).harness.events.contains(&Event::Parked));
    let halfway = desk.tips[first..].iter().filter(|tip| (0.02..0.08).contains(&tip.y));
    assert!(halfway.map(|tip| tip.z).reduce(f64::min) > Some(0.06));
}

#[test]
fn a_trackers_leap_moves_it_little() {
    for frames in [1.0, 30.0] {
        let mut desk = Desk::leading();
        let travel = desk.travel(|desk| {
            desk.wrist().y += 0.2;
            desk.wait(frames * FRAME).wrist().y -= 0.2;
            desk.wait(1.0)
        });
        assert!(travel < 0.025, "{travel} for {frames} frames");
    }
}

#[test]
fn whatever_the_hand_does_it_stays_before_its_base_above_the_table_with_its_elbow_up() {
    let mut desk = Desk::leading();
    let mut random = fastrand::Rng::with_seed(7);
    for turn in 0..60 {
        let to =
            Vec3::new(0.55 * random.f64(), 0.9 * random.f64() - 0.45, 0.6 * random.f64() - 0.4);
        if turn % 15 == 14 {
            desk.press(HandKey::Point);
        }
        desk.hand(Some(random.f64()))
            .go(to.cap_magnitude(0.53), 0.5 + 1.5 * random.f64())
            .wait(0.6);
    }
    let [pan, elbow] =
        ["shoulder_pan", "elbow_flex"].map(|name| desk.harness.robot.find(name).unwrap());
    let widest = desk.poses.iter().map(|pose| pose[pan].abs()).fold(0.0, f64::max);
    assert!((1.0..1.7).contains(&widest), "{widest}");
    let straightest = desk.goals.iter().map(|pose| pose[elbow]).fold(0.0, f64::min);
    assert!(straightest > -std::f64::consts::FRAC_PI_2, "{straightest}");
    desk.checked_clearance();
    assert_eq!(desk.harness.events.iter().find(|event| event.level() == Level::Warning), None);
}
