//! The simulated person at a desk, as an arm that follows a hand needs them seen.

use super::*;
use crate::sim::scene::{FRAME_RATE, desk};
use crate::skeleton::Side;
use crate::tracker::keypoint::SIDES;

#[test]
fn the_hands_of_the_demos_operator_are_followed_and_read_while_they_are_over_the_desk() {
    let mut tracker = Tracker { hands_of: HandsOf::Everybody, ..Tracker::new().unwrap() };
    let camera_from_room = desk::VIEWPOINT.camera_from_room();
    let mut known = Vec::new();
    for frame in desk::demonstration(SIDES.to_vec()).take(20 * FRAME_RATE as usize) {
        let users = tracker.track(&frame).unwrap().users;
        assert_eq!(Vec::from_iter(users.iter().map(|user| user.id)), [UserId(1)]);
        let (seen, actor) = (&users[0].skeleton, desk::operator(&SIDES, frame.time));
        for side in SIDES.into_iter().filter(|_| frame.time > 2.5) {
            let hand = side.joint(Joint::LeftHand);
            let truth = camera_from_room.transform_point(&actor.joints()[hand as usize].into());
            let error = (seen[hand].position - truth.coords).norm();
            assert!(seen[hand].is_usable() && error < 0.06, "{error} m at {} s", frame.time);
            let state = |time| desk::operator(&SIDES, time).openness[side as usize] > 0.5;
            if state(frame.time - 0.25) == state(frame.time + 0.15) {
                known.push(seen.openness(side).is_some());
                let is_open = seen.openness(side).map(|open| open > 0.5);
                assert_ne!(is_open, Some(!state(frame.time)), "at {} s", frame.time);
            }
        }
    }
    assert!(known.iter().filter(|&&is_known| is_known).count() > known.len() * 9 / 10);
}

/// Prints the figures in `docs/tracker.md`.
#[test]
fn a_still_wrist_trembles_little_and_shifts_less_than_the_hand_as_the_fingers_close() {
    const JOINTS: [Joint; 3] = [Joint::RightShoulder, Joint::RightWrist, Joint::RightHand];
    let mut scene = Renderer::new(&desk::room(), desk::VIEWPOINT);
    let mut tracker = Tracker::new().unwrap();
    let (mut actor, mut index) = (desk::operator(&[], 0.0), 0);
    let shoulder = actor.joints()[Joint::RightShoulder as usize];
    // For each joint, its mean place and its root-mean-square distance from that.
    let mut settle = |actor: &Actor| {
        let frames = (index..index + 30).map(|n| scene.render(n, std::slice::from_ref(actor)));
        let seen = Vec::from_iter(frames.map(|frame| tracker.track(&frame).unwrap().users));
        index += 30;
        JOINTS.map(|joint| {
            let places = seen[20..].iter().map(|users| users[0].skeleton[joint].position);
            let mean = places.clone().sum::<Vec3>() / 10.0;
            (mean, (places.map(|at| (at - mean).norm_squared()).sum::<f64>() / 10.0).sqrt())
        })
    };
    let (mut tremors, mut shifts) = (JOINTS.map(|_| Vec::new()), JOINTS.map(|_| Vec::new()));
    for corner in 0..8 {
        let [x, y, z] = [(1, [-0.12, 0.12]), (2, [-0.27, -0.45]), (4, [0.03, -0.2])]
            .map(|(bit, ends)| ends[usize::from(corner & bit != 0)]);
        actor.arms[1] = actor.reaching(Side::Right, shoulder + Vec3::new(x, y, z));
        let [open, fist] =
            [1.0, 0.0].map(|it| settle(&Actor { openness: [it; 2], ..actor.clone() }));
        for joint in 0..JOINTS.len() {
            tremors[joint].push(1000.0 * open[joint].1);
            shifts[joint].push(1000.0 * (fist[joint].0 - open[joint].0).norm());
        }
    }
    let [tremor, shift] = [tremors, shifts].map(|joints| {
        joints.map(|all| [all.iter().sum::<f64>() / 8.0, all.into_iter().fold(0.0, f64::max)])
    });
    println!("mean and worst mm of {JOINTS:?}: tremor {tremor:.1?}, shift {shift:.0?}");
    assert!(tremor[1][0] < 2.0 && shift[1][0] < shift[2][0].min(25.0));
}
