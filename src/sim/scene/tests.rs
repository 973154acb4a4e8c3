use super::*;
use crate::skeleton::{Joint, Side};

fn depth_at(frame: &DepthFrame, point: Vec3) -> f64 {
    let [column, row] = frame.camera.project(point).unwrap().map(|value| value.round() as usize);
    f64::from(frame.millimetres[row * frame.camera.width + column]) / 1000.0
}

#[test]
fn every_joint_lies_just_under_the_surface_that_is_seen() {
    for viewpoint in [Viewpoint::default(), Viewpoint { height: 1.7, tilt: 0.25 }] {
        let mut scene = Renderer::new(&Room::bare(), viewpoint);
        let person = Person { arms: [Arm::RAISED, Arm::SIDEWAYS], ..Person::standing(0.2, 3.0) };
        let (skeleton, frame) = (scene.skeleton(&person), scene.render(0, &[person]));
        for joint in Joint::ALL.into_iter().filter(|joint| !joint.name().ends_with("fingertip")) {
            let position = skeleton[joint].position;
            let flesh = position.z - depth_at(&frame, position);
            assert!((-0.02..0.17).contains(&flesh), "{joint} is under {flesh} m");
        }
        assert!(skeleton[Joint::LeftHand].position.x > skeleton[Joint::RightHand].position.x);
        assert!(skeleton[Joint::Head].position.y < skeleton[Joint::Waist].position.y);
    }
}

#[test]
fn the_nearer_person_hides_the_farther_and_casts_a_shadow() {
    let mut scene = Renderer::new(&Room::bare(), Viewpoint::default());
    let frame = scene.render(0, &[Person::standing(0.0, 1.5), Person::standing(0.0, 3.0)]);
    assert!((1.3..1.45).contains(&depth_at(&frame, Vec3::z())));
    let row = &frame.millimetres[240 * 640..][..632];
    let (left, right) = row.split_at(320);
    let unread = |half: &[u16]| half.iter().filter(|&&depth| depth == 0).count();
    assert!(unread(left) > unread(right) + 5);
}

#[test]
fn a_reaching_hand_arrives() {
    let mut person = Person { turn: 0.5, bow: 0.2, ..Person::standing(0.0, 2.0) };
    let target = Vec3::new(0.1, 1.55, 1.15);
    person.arms[1] = person.reaching(Side::Right, target);
    assert!((person.joints()[Joint::RightHand as usize] - target).norm() < 1e-6);
}

#[test]
fn the_performer_never_jumps() {
    for frame in 0..2000 {
        let [before, after] = [frame, frame + 1].map(|at| performer(f64::from(at) / 30.0).joints());
        for joint in Joint::ALL {
            let step = (after[joint as usize] - before[joint as usize]).norm();
            assert!(step < 0.2, "{joint} moves {step} m at frame {frame}");
        }
    }
}

/// Every point of the left hand's surface, in the hand's own axes.
fn hand_surface(openness: f64) -> Vec<Vec3> {
    let person = Person { openness: [openness, 1.0], ..Person::standing(0.0, 2.0) };
    let hand_from_room = person.room_from_hand(Side::Left).transpose();
    let rings = hand::tubes(&person, Side::Left, Vec3::zeros()).into_iter().flatten();
    let points = rings.flat_map(|raster::Ellipse { centre, axes: [a, b] }| {
        [a, b, -a, -b].map(|axis| hand_from_room * (centre + axis))
    });
    points.collect()
}

#[test]
fn an_open_hand_is_long_wide_and_flat_and_a_fist_is_a_lump() {
    for (openness, expected) in [(1.0, [0.095, 0.185, 0.03]), (0.0, [0.05, 0.11, 0.07])] {
        let reach = hand_surface(openness).into_iter().reduce(|a, b| a.sup(&b)).unwrap();
        assert!((reach - Vec3::from(expected)).amax() < 0.01, "{openness}: {reach:?}");
    }
}

#[test]
fn a_palm_faces_forwards_down_or_the_thigh_and_the_thumb_is_on_its_own_side() {
    let (forwards, up) = (-Vec3::y(), Vec3::z());
    for side in [Side::Left, Side::Right] {
        let inwards = -Vec3::x() * side.sign();
        for (arm, palm, thumb) in [
            (Arm::RAISED, forwards, inwards),
            (Arm::new([0.0, 1.0, 0.0], [0.0, 1.0, 0.0]), -up, inwards),
            (Arm::SIDEWAYS, forwards, up),
            (Arm::HANGING, inwards, forwards),
        ] {
            let axes = Person { arms: [arm; 2], ..Person::standing(0.0, 2.0) }.room_from_hand(side);
            assert!(axes.column(2).dot(&palm) > 0.9, "{side} palm of {arm:?}");
            assert!(axes.column(0).dot(&thumb) > 0.9, "{side} thumb of {arm:?}");
        }
    }
}

#[test]
fn the_performers_hands_turn_smoothly_close_by_turns_and_are_open_for_the_gesture() {
    let people = Vec::from_iter((0..4000).map(|frame| performer(f64::from(frame) / FRAME_RATE)));
    for (frame, [before, after]) in people.array_windows().enumerate() {
        for side in [Side::Left, Side::Right] {
            let turn = (after.room_from_hand(side) - before.room_from_hand(side)).amax();
            let change = after.openness[side as usize] - before.openness[side as usize];
            assert!(turn < 0.3 && change.abs() < 0.26, "frame {frame}: {turn}, {change}");
        }
        if after.arms.iter().all(|arm| arm.fore.angle(&Arm::RAISED.fore) < 1e-3) {
            assert_eq!(after.openness, [1.0; 2], "frame {frame}");
        }
    }
    for state in [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]] {
        assert!(people.iter().filter(|person| person.openness == state).count() > 200, "{state:?}");
    }
}

#[test]
fn the_operator_never_jumps_or_touches_the_desk_and_moves_only_the_followed_arm() {
    let at = |frame| desk::operator(&[Side::Right], f64::from(frame) / FRAME_RATE).joints();
    let (room, first) = (desk::room(), at(0));
    for frame in 0..1500 {
        let (before, after) = (at(frame), at(frame + 1));
        for joint in Joint::ALL {
            let (from, to) = (before[joint as usize], after[joint as usize]);
            assert!((to - from).norm() < 0.1, "{joint} jumps at frame {frame}");
            assert!(joint.side() == Some(Side::Right) || to == first[joint as usize], "{joint}");
        }
        let fingertip = <[f64; 3]>::from(after[Joint::RightFingertip as usize]).into();
        let is_within = |block: &Block| block.0.contains_local_point(fingertip);
        assert!(!room.furniture.iter().any(is_within), "frame {frame}");
    }
}
