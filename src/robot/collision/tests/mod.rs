pub mod oracle;

use fastrand::Rng;

use super::*;
use crate::robot::Robot;
use crate::skeleton::Joint;

fn random_pose(robot: &Robot, random: &mut Rng) -> JointPositions {
    robot
        .motors()
        .iter()
        .map(|it| it.range.min + (it.range.max - it.range.min) * random.f64())
        .collect()
}

/// The least gap, by geometry that shares no code with the guard.
fn true_gap(robot: &Robot, pose: &JointPositions) -> f64 {
    oracle::gaps(|name| pose[robot.find(name).unwrap()]).into_iter().fold(1.0, f64::min)
}

/// The first of a seeded run of poses whose least gap is in that range.
fn poses_with_gap(robot: &Robot, gap: Range<f64>) -> impl Iterator<Item = JointPositions> {
    let mut random = Rng::with_seed(5);
    (0..20_000)
        .map(move |_| random_pose(robot, &mut random))
        .filter(move |pose| gap.contains(&true_gap(robot, pose)))
}

fn advanced(pose: &JointPositions, velocities: &[f64], time: f64) -> JointPositions {
    pose.angles().iter().zip(velocities).map(|(angle, velocity)| angle + velocity * time).collect()
}

#[test]
fn overlaps_are_those_that_independent_geometry_finds() {
    let (robot, mut random) = (Robot::sample(), Rng::with_seed(1));
    let (mut guard, mut overlaps) = (CollisionGuard::new(&robot), 0);
    for _ in 0..10_000 {
        let pose = random_pose(&robot, &mut random);
        // The oracle has no neck and no shoulder bar.
        let found =
            guard.collision(&robot, &pose).filter(|it| !matches!(it.1, Part::Bone(Joint::Neck, _)));
        match true_gap(&robot, &pose) {
            ..-0.003 => {
                assert!(guard.collision(&robot, &pose).is_some(), "{pose:?}");
                overlaps += 1;
            }
            0.003.. => assert!(found.is_none(), "{found:?} in {pose:?}"),
            _ => {}
        }
    }
    assert!(overlaps > 30, "{overlaps}");
}

#[test]
fn parts_that_are_built_to_touch_are_no_collision() {
    let robot = Robot::sample();
    assert!(
        [robot.rest_pose(), robot.start_pose()]
            .iter()
            .all(|pose| Collision::find(&robot, pose).is_none())
    );
}

#[test]
fn a_constraints_jacobian_is_the_derivative_of_its_gap() {
    let (robot, mut random) = (Robot::sample(), Rng::with_seed(2));
    let (mut guard, mut checked) = (CollisionGuard::new(&robot), 0);
    for pose in poses_with_gap(&robot, 0.005..0.03).take(30) {
        let velocities = Vec::from_iter(pose.angles().iter().map(|_| random.f64() - 0.5));
        guard.linearize(&robot, &advanced(&pose, &velocities, 1e-6), |_| true, |_| 0.0);
        let later = Vec::from_iter(guard.constraints.iter().map(|it| it.gap));
        guard.linearize(&robot, &pose, |_| true, |_| 0.0);
        assert_eq!(guard.constraints.len(), later.len());
        for (constraint, later) in guard.constraints.iter().zip(later) {
            let row = &guard.jacobian[constraint.span.clone()];
            let rate: f64 = row.iter().map(|(motor, entry)| entry * velocities[motor.0]).sum();
            assert!((rate - (later - constraint.gap) / 1e-6).abs() < 1e-4, "{pose:?}");
            checked += 1;
        }
    }
    assert!(checked > 100, "{checked}");
}

#[test]
fn a_link_slides_along_an_obstacle_and_does_not_close_in() {
    let (robot, mut random) = (Robot::sample(), Rng::with_seed(3));
    let (mut guard, mut deflected) = (CollisionGuard::new(&robot), 0);
    for pose in poses_with_gap(&robot, 0.004..0.012).take(40) {
        let wanted = Vec::from_iter(pose.angles().iter().map(|_| 2.0 * random.f64() - 1.0));
        let mut velocities = wanted.clone();
        guard.linearize(&robot, &pose, |_| true, |room| if room < 0.0 { 0.0 } else { -1e3 });
        guard.constrain(&mut velocities, |_, velocity| velocity);
        let rate = |velocities: &[f64]| {
            (true_gap(&robot, &advanced(&pose, velocities, 0.01)) - true_gap(&robot, &pose)) / 0.01
        };
        // The oracle's trunk is smooth, where the guard's is a row of capsules.
        assert!(rate(&velocities) > -0.03, "{} from {}", rate(&velocities), rate(&wanted));
        let kept: f64 = robot.following_motors().map(|it| velocities[it.0].abs()).sum();
        assert!(kept > 0.5, "it sticks: {velocities:?}");
        deflected += u32::from(rate(&wanted) < -0.05);
    }
    assert!(deflected >= 5, "{deflected}");
}

#[test]
fn a_step_may_lessen_an_overlap_but_not_make_or_deepen_one() {
    let robot = Robot::sample();
    let mut guard = CollisionGuard::new(&robot);
    let (clear, inside) =
        (robot.start_pose(), &poses_with_gap(&robot, -0.02..-0.01).next().unwrap());
    guard.linearize(&robot, clear, |_| true, |_| 0.0);
    assert!(guard.allows(&robot, clear) && !guard.allows(&robot, inside));
    guard.linearize(&robot, inside, |_| true, |_| 0.0);
    assert!(guard.allows(&robot, inside) && guard.allows(&robot, clear));
    let nudged = |motor: MotorIndex, by: f64| {
        let mut pose = inside.clone();
        pose[motor] += by;
        pose
    };
    let steps =
        robot.following_motors().flat_map(|motor| [nudged(motor, 0.05), nudged(motor, -0.05)]);
    let deeper = Vec::from_iter(
        steps.filter(|pose| true_gap(&robot, pose) < true_gap(&robot, inside) - 0.002),
    );
    assert!(!deeper.is_empty() && deeper.iter().all(|pose| !guard.allows(&robot, pose)));
}

/// Deep inside a hull, the way out may first lead a little deeper.
#[test]
fn parts_that_are_found_overlapping_have_a_little_play_and_no_more_however_slowly_they_move() {
    let robot = Robot::sample();
    let found = poses_with_gap(&robot, -0.015..-0.01).next().unwrap();
    let sinkings = robot.following_motors().flat_map(|motor| {
        [0.001, -0.001].map(|step| {
            let (mut guard, mut pose) = (CollisionGuard::new(&robot), found.clone());
            for _ in 0..100 {
                guard.linearize(&robot, &pose, |_| true, |_| 0.0);
                let mut next = pose.clone();
                next[motor] += step;
                pose = if guard.allows(&robot, &next) { next } else { pose };
            }
            true_gap(&robot, &found) - true_gap(&robot, &pose)
        })
    });
    let deepest = sinkings.fold(0.0, f64::max);
    assert!((0.0005..0.002).contains(&deepest), "{deepest}");
}

#[test]
fn only_a_move_into_the_margin_violates_it() {
    let robot = Robot::sample();
    let mut guard = CollisionGuard::new(&robot);
    let (clear, near) = (robot.start_pose(), &poses_with_gap(&robot, 0.003..0.006).next().unwrap());
    assert!(guard.margin_violation(&robot, clear, near).is_some());
    assert!(guard.margin_violation(&robot, near, near).is_none());
    assert!(guard.margin_violation(&robot, near, clear).is_none());
}
