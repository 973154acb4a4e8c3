//! Open hands and fists. The simulated hand shares no shape with those that the network learned.

use super::*;
use crate::sim::scene::{FRAME_RATE, performer};
use crate::skeleton::Side;
use crate::tracker::keypoint::SIDES;

/// For each frame, what is said of the two hands of the one person in it.
fn openness_of(frames: u64, actor: impl Fn(f64) -> Actor) -> Vec<[Option<f64>; 2]> {
    let mut scene = Renderer::new(&Room::furnished(), Viewpoint { height: 1.3, tilt: 0.0 });
    let mut tracker = Tracker { hands_of: HandsOf::Everybody, ..Tracker::new().unwrap() };
    let read = |index| {
        let frame = scene.render(index, &[actor(index as f64 / FRAME_RATE)]);
        let users = tracker.track(&frame).unwrap().users;
        SIDES.map(|side| users.first()?.skeleton.openness(side))
    };
    (0..frames).map(read).collect()
}

#[test]
fn a_hand_that_closes_or_opens_is_reported_within_150_ms_and_the_other_keeps_its_state() {
    let shown = Arm::new([0.35, 0.5, -1.0], [0.0, 0.45, 1.0]);
    // A change takes 0.2 s, and is half done at 0.5 s and at 1.5 s.
    let truth = |time: f64| (((time - 1.0).abs() - 0.5) / 0.2 + 0.5).clamp(0.0, 1.0);
    let mut wrong = Vec::new();
    for (distance, height, arm) in [
        (1.1, 1.75, shown),
        (1.6, 1.3, shown),
        (1.8, 1.9, shown),
        (2.2, 1.6, Arm::SIDEWAYS),
        (2.7, 1.75, Arm::RAISED),
    ] {
        for (moving, other) in [(Side::Left, 1.0), (Side::Right, 0.0)] {
            let both = |time| SIDES.map(|side| if side == moving { truth(time) } else { other });
            let actor = Actor { height, arms: [arm; 2], ..Actor::standing(0.0, distance) };
            let seen = openness_of(60, |time| Actor { openness: both(time), ..actor.clone() });
            for (frame, seen) in seen.iter().enumerate().skip(5) {
                let time = frame as f64 / FRAME_RATE;
                for side in SIDES.map(|side| side as usize) {
                    // From a change's start until 0.15 s after its middle, any answer will do.
                    let [before, soon] = [time - 0.15, time + 0.1].map(|at| both(at)[side] > 0.5);
                    if before == soon && seen[side].map(|open| open >= 0.5) != Some(before) {
                        wrong.push((distance, side, frame, seen[side]));
                    }
                }
            }
        }
    }
    assert!(wrong.is_empty(), "distance, side, frame and openness: {wrong:.2?}");
}

#[test]
fn a_hand_that_is_held_out_over_a_desk_is_found_and_read_unless_its_fingers_are_too_near() {
    let mut room = Room::bare();
    room.furniture.extend(Block::table([-0.7, 0.7], [-0.1, 0.65], 0.72));
    room.furniture.push(Block::new([-0.45, -0.15], [0.42, 0.44], [0.72, 0.94]));
    let mut scene = Renderer::new(&room, Viewpoint { height: 1.1, tilt: 0.0 });
    let held_out = Arm::new([-0.1, 1.0, -0.6], [-0.1, 0.7, 1.0]);
    // The hand is 0.44 m nearer than the person.
    for (distance, side, openness, expected) in [
        (0.85, Side::Right, 1.0, None),
        (1.05, Side::Left, 0.0, Some(0.0)),
        (1.05, Side::Right, 1.0, Some(1.0)),
    ] {
        let actor = Actor {
            arms: SIDES.map(|it| if it == side { held_out } else { Arm::HANGING }),
            legs: [Leg::SEATED; 2],
            openness: [openness; 2],
            ..Actor::standing(0.0, distance)
        };
        let hand = side.joint(Joint::LeftHand);
        let truth = scene.skeleton(&actor)[hand].position;
        let users = watch(&mut scene, &[actor], 10);
        let [User { skeleton, .. }] = &users[..] else { panic!("{} users", users.len()) };
        let error = (skeleton[hand].position - truth).norm();
        assert!(error < 0.1, "{error} m from the hand, which is {} m away", truth.z);
        assert_eq!(skeleton.openness(side).map(f64::round), expected, "at {} m", truth.z);
    }
}

/// The shares of the performer's hands that read as open and as closed, while they keep one state.
fn shares_while_exercising(openness: f64, seconds: u64) -> [f64; 2] {
    let seen = openness_of(30 * seconds, |time| {
        let at = [0.3 * (0.4 * time).sin(), 2.3 + 0.5 * (0.23 * time).cos()];
        Actor { at, openness: [openness; 2], ..performer(time + 2.0) }
    });
    let seen = seen.as_flattened();
    let count = |is_open| seen.iter().flatten().filter(|&&open| (open >= 0.5) == is_open).count();
    [true, false].map(|is_open| count(is_open) as f64 / seen.len() as f64)
}

#[test]
fn fists_that_move_about_for_a_minute_never_read_as_open() {
    let [open, closed] = shares_while_exercising(0.0, 60);
    println!("open {open}, closed {closed}");
    assert!(open == 0.0 && closed > 0.8, "open {open}, closed {closed}");
}

#[test]
fn open_hands_in_the_same_postures_read_as_open() {
    let [open, closed] = shares_while_exercising(1.0, 30);
    println!("open {open}, closed {closed}");
    assert!(open > 0.8 && closed < 0.01, "open {open}, closed {closed}");
}

#[test]
fn a_hand_that_leaves_the_image_never_reads_as_the_other_state() {
    for openness in [0.0, 1.0] {
        let actor = |x| Actor { arms: [Arm::SIDEWAYS; 2], ..Actor::standing(x, 2.0) };
        let seen = openness_of(90, |time| Actor { openness: [openness; 2], ..actor(0.2 * time) });
        let left = Vec::from_iter(seen.iter().map(|[left, _]| left.map(f64::round)));
        assert!(
            left.contains(&Some(openness)) && !left.contains(&Some(1.0 - openness)),
            "{left:?}"
        );
        assert_eq!(left.last(), Some(&None));
    }
}

#[test]
fn only_the_wanted_users_hands_are_read_and_only_those_in_view() {
    let actor = |x, arm| Actor { arms: [arm, Arm::RAISED], ..Actor::standing(x, 2.5) };
    let people = [actor(-0.5, Arm::RAISED), actor(0.95, Arm::SIDEWAYS)];
    let (mut scene, mut tracker) = (bare_room(), Tracker::new().unwrap());
    let mut frames = (0..).map(|index| scene.render(index, &people));
    let mut users_with = |hands_of| {
        tracker.hands_of = hands_of;
        let tracked = frames.by_ref().take(10).map(|frame| tracker.track(&frame).unwrap());
        let mut users = tracked.last().unwrap().users;
        users.sort_by_key(|user| user.skeleton[Joint::Torso].position.x > 0.0);
        users
    };
    let known = |users: Vec<User>| {
        let of = |user: &User| SIDES.map(|side| user.skeleton.openness(side).is_some());
        Vec::from_iter(users.iter().map(of))
    };
    let users = users_with(HandsOf::Nobody);
    let first = users[0].id;
    assert_eq!(known(users), [[false; 2]; 2]);
    // The second person's left hand is beyond the image's edge.
    assert_eq!(known(users_with(HandsOf::Everybody)), [[true, true], [false, true]]);
    assert_eq!(known(users_with(HandsOf::User(first))), [[true; 2], [false; 2]]);
}
