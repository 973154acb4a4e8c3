use super::*;
use crate::robot::Collision;
use crate::robot::collision::tests::oracle;

const STEP: f64 = 0.01;

/// The sample robot in its start pose, and one joint that has room to move freely.
struct Fixture {
    robot: Robot,
    safety: Safety,
    joint: MotorIndex,
    target: JointPositions,
    time: f64,
}

impl Fixture {
    /// The joint's target is that many radians away.
    fn new(distance: f64) -> Self {
        let robot = Robot::sample();
        let (joint, mut target) =
            (robot.find("left_shoulder_front").unwrap(), robot.start_pose().clone());
        let safety = Safety::new(&robot, &target, 0.0).without_easing();
        target[joint] += distance * (-target[joint]).signum();
        Self { robot, safety, joint, target, time: 0.0 }
    }

    /// The joint's goals, from the present one on.
    fn run(&mut self, seconds: f64, pace: Pace) -> Vec<f64> {
        let mut goals = vec![self.safety.goals().pose[self.joint]];
        for _ in 0..(seconds / STEP).round() as usize {
            self.time += STEP;
            self.safety.step(JointCommand::towards(&self.target, pace), self.time);
            goals.push(self.safety.goals().pose[self.joint]);
        }
        goals
    }

    fn observe(&mut self, condition: Condition, angle: f64) {
        let (range, mut states) = (self.robot.motor(self.joint).range, vec![None; 16]);
        states[self.joint.0] = Some(JointState {
            condition,
            angle,
            age: 0.0,
            error: 0.0,
            allowed_sag: 0.14,
            range,
            free_range: range,
            has_stalled: false,
            must_rest: false,
        });
        self.safety.observe(&states);
    }
}

fn moving(target: &JointPositions, velocities: &[f64]) -> Vec<JointCommand> {
    let command = |(&angle, &velocity)| JointCommand::Reach { angle, velocity, pace: Pace::Full };
    target.angles().iter().zip(velocities).map(command).collect()
}

fn derivative(values: &[f64]) -> Vec<f64> {
    values.windows(2).map(|pair| (pair[1] - pair[0]) / STEP).collect()
}

fn peak(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

#[test]
fn a_jump_becomes_a_trapezoid_at_the_limits_with_no_overshoot() {
    let mut fixture = Fixture::new(2.0);
    let goals = fixture.run(1.0, Pace::Full);
    let speeds = derivative(&goals);
    assert!((peak(&speeds) - 5.0).abs() < 1e-6 && (peak(&derivative(&speeds)) - 50.0).abs() < 1e-3);
    assert!(goals.iter().all(|goal| (goal - goals[0]).abs() < 2.0 + 1e-9));
    // 2 rad at 5 rad/s, and 0.1 s more for the two ramps.
    let arrival = goals.iter().position(|goal| (goal - fixture.target[fixture.joint]).abs() < 1e-6);
    assert!((49..=51).contains(&arrival.unwrap()) && fixture.safety.is_still(), "{arrival:?}");
}

#[test]
fn a_target_whose_velocity_is_given_is_not_trailed() {
    let trailing = |is_given: bool| {
        let Fixture { mut safety, joint, mut target, .. } = Fixture::new(0.0);
        let (velocity, mut velocities) = (-3.0 * target[joint].signum(), vec![0.0; 16]);
        velocities[joint.0] = if is_given { velocity } else { 0.0 };
        for step in 1..=40 {
            target[joint] += velocity * STEP;
            safety.step(moving(&target, &velocities), f64::from(step) * STEP);
        }
        (target[joint] - safety.goals().pose[joint]).abs()
    };
    assert!(trailing(true) < 1e-6 && trailing(false) > 0.07, "{}", trailing(true));
}

#[test]
fn no_moving_target_passes_a_limit_at_any_rate_of_steps() {
    let mut random = fastrand::Rng::with_seed(1);
    for step in [1.0 / 15.0, 1.0 / 30.0, 1.0 / 90.0] {
        let Fixture { robot, mut safety, joint, mut target, .. } = Fixture::new(0.0);
        let (range, mut velocities) = (robot.motor(joint).range, vec![0.0; 16]);
        let (mut angle, mut velocity) = (target[joint], 0.0);
        for count in 1..2000 {
            if random.f64() < 0.1 {
                target[joint] = range.lerp(1.4 * random.f64() - 0.2);
                velocities[joint.0] = 30.0 * (random.f64() - 0.5);
            }
            target[joint] += velocities[joint.0] * step;
            safety.step(moving(&target, &velocities), f64::from(count) * step);
            let goal = safety.goals().pose[joint];
            let moved = (goal - std::mem::replace(&mut angle, goal)) / step;
            let change = (moved - std::mem::replace(&mut velocity, moved)) / step;
            assert!(range.clamp(goal) == goal && moved.abs() < 5.001, "{goal} at {moved}");
            assert!(change.abs() < 50.001, "{change} at {goal}, in steps of {step}");
        }
    }
}

#[test]
fn the_slow_pace_holds_and_the_full_one_is_eased_into() {
    let mut fixture = Fixture::new(3.0);
    assert!((peak(&derivative(&fixture.run(0.5, Pace::Slow))) - 1.1).abs() < 1e-6);
    assert!(peak(&derivative(&fixture.run(0.3, Pace::Full))) < 1.5);
    assert!(peak(&derivative(&fixture.run(0.6, Pace::Full))) > 3.0);
}

#[test]
fn a_target_beyond_the_range_ends_at_its_limit() {
    let mut fixture = Fixture::new(50.0);
    let (goals, range) = (fixture.run(3.0, Pace::Full), fixture.robot.motor(fixture.joint).range);
    assert!(goals.iter().all(|&goal| range.clamp(goal) == goal));
    assert!((goals[300] - range.clamp(fixture.target[fixture.joint])).abs() < 1e-6);
    assert!(peak(&derivative(&derivative(&goals))) < 50.001, "it brakes before the limit");
}

#[test]
fn a_target_that_is_no_number_stops_its_motor() {
    let mut fixture = Fixture::new(2.0);
    fixture.run(0.15, Pace::Full);
    fixture.target[fixture.joint] = f64::NAN;
    let goals = fixture.run(0.5, Pace::Full);
    assert!((goals[50] - goals[0]).abs() <= 0.25 && goals[50] == goals[11], "{goals:?}");
}

#[test]
fn a_pause_or_a_clock_that_goes_back_causes_no_leap() {
    for (pause, furthest) in [(3600.0, 0.5), (-1.0, 0.0), (f64::NAN, 0.0)] {
        let mut fixture = Fixture::new(2.0);
        let before = fixture.run(0.15, Pace::Full)[15];
        fixture.safety.step(JointCommand::towards(&fixture.target, Pace::Full), 0.15 + pause);
        let after = fixture.safety.goals().pose[fixture.joint];
        assert!((after - before).abs() <= furthest + 1e-9, "{pause}");
    }
}

#[test]
fn a_servos_speed_covers_its_step_and_is_never_zero() {
    let mut fixture = Fixture::new(2.0);
    for _ in 0..100 {
        let needed = peak(&derivative(&fixture.run(STEP, Pace::Full)));
        let speeds = &fixture.safety.goals().speeds;
        assert!(speeds[fixture.joint.0] >= needed - 1e-9);
        assert!(speeds.iter().all(|speed| (0.5..=5.0).contains(speed)), "{speeds:?}");
    }
}

#[test]
fn the_goal_waits_for_a_lagging_joint_and_then_eases_in() {
    let mut fixture = Fixture::new(2.0);
    let angle = fixture.safety.goals().pose[fixture.joint];
    fixture.observe(Condition::Lagging, angle);
    assert!(
        fixture.run(0.5, Pace::Full).iter().all(|&goal| goal == angle)
            && !fixture.safety.is_still()
    );
    fixture.observe(Condition::Following, angle);
    assert!((1.0..1.5).contains(&peak(&derivative(&fixture.run(0.3, Pace::Full)))));
}

#[test]
fn a_limp_joints_goal_is_where_it_is() {
    let mut fixture = Fixture::new(2.0);
    fixture.observe(Condition::Limp, -0.5);
    assert!(fixture.run(0.2, Pace::Full).iter().all(|&goal| goal == -0.5));
    assert!(
        fixture.safety.is_hindered(fixture.joint, 0.0)
            && fixture.safety.progress() == Progress::Arrived
    );
}

#[test]
fn no_target_leads_into_a_collision() {
    let (mut fixture, mut random) = (Fixture::new(0.0), fastrand::Rng::with_seed(1));
    let robot = Robot::sample();
    let gap = |pose: &JointPositions| {
        oracle::gaps(|name| pose[robot.find(name).unwrap()]).into_iter().fold(1.0, f64::min)
    };
    let mut pose = || -> JointPositions {
        let angle = |range: AngleRange| range.min + (range.max - range.min) * random.f64();
        robot.motors().iter().map(|motor| motor.range).map(angle).collect()
    };
    for round in 0..40 {
        fixture.target = (0..10_000).map(|_| pose()).find(|pose| gap(pose) < -0.003).unwrap();
        // Half of the targets are said to go on at speed, the way that they lie from the robot.
        let ways = fixture.target.angles().iter().zip(fixture.safety.goals().pose.angles());
        let velocities =
            Vec::from_iter(ways.map(|(to, from)| (to - from) * f64::from(round % 2 * 5)));
        for _ in 0..60 {
            fixture.time += 0.03;
            fixture.safety.step(moving(&fixture.target, &velocities), fixture.time);
            assert!(gap(&fixture.safety.goals().pose) > 0.0, "towards {:?}", fixture.target);
        }
    }
}

#[test]
fn a_move_is_under_way_then_nearly_there_and_then_over() {
    let (mut fixture, mut told) = (Fixture::new(1.0), Vec::new());
    for _ in 0..200 {
        fixture.run(STEP, Pace::Slow);
        told.push(fixture.safety.progress());
        let others = fixture.safety.progress_of(|index| index != fixture.joint);
        assert_eq!(others, Progress::Arrived);
    }
    told.dedup();
    assert_eq!(told, [Progress::Moving, Progress::Arriving, Progress::Arrived]);
}

#[test]
fn a_joint_that_comes_back_late_in_a_move_is_waited_for_but_not_for_ever() {
    let mut fixture = Fixture::new(2.0);
    let angle = fixture.safety.goals().pose[fixture.joint];
    let mut fall_and_set_out = |seconds_limp| {
        fixture.observe(Condition::Restarting, angle);
        fixture.run(seconds_limp, Pace::Slow);
        fixture.observe(Condition::Following, angle);
        fixture.run(0.5, Pace::Slow);
        fixture.safety.progress()
    };
    assert_eq!(fall_and_set_out(8.0), Progress::Moving);
    assert!((0..15).any(|_| fall_and_set_out(0.05) == Progress::Blocked));
}

#[test]
fn a_new_target_is_never_taken_for_reached_even_if_no_time_has_passed() {
    let mut fixture = Fixture::new(0.0);
    fixture.run(10.0, Pace::Slow);
    fixture.target[fixture.joint] -= 0.2 * fixture.target[fixture.joint].signum();
    let commands = JointCommand::towards(&fixture.target, Pace::Slow);
    assert_eq!(fixture.safety.step(commands, fixture.time), Progress::Moving);
}

#[test]
fn a_move_into_a_collision_ends_blocked_unless_it_gets_near() {
    let (mut fixture, mut random) = (Fixture::new(0.0), fastrand::Rng::with_seed(2));
    let robot = Robot::sample();
    let mut pose = || robot.motors().iter().map(|motor| motor.range.lerp(random.f64())).collect();
    let mut blocked = 0;
    for _ in 0..60 {
        let collides = |pose: &JointPositions| Collision::find(&robot, pose).is_some();
        fixture.target = std::iter::repeat_with(&mut pose).find(collides).unwrap();
        let end = fixture.time + 15.1;
        fixture.run(STEP, Pace::Slow);
        while !fixture.safety.progress().has_stopped() {
            assert!(fixture.time < end, "towards {:?}", fixture.target);
            fixture.run(STEP, Pace::Slow);
        }
        let left = fixture.safety.goals().pose.distance(&fixture.target);
        let is_blocked = fixture.safety.progress() == Progress::Blocked;
        let tolerance = 0.15 + 2.0 * robot.collision_margin() / robot.forearm();
        assert_eq!(is_blocked, left >= tolerance, "{left}");
        blocked += usize::from(is_blocked);
    }
    assert!((1..60).contains(&blocked), "{blocked}");
}

#[test]
fn the_approach_speed_stops_exactly_at_the_distance() {
    let limits = Limits { speed: f64::INFINITY, acceleration: 50.0 };
    for distance in [0.0, 1e-4, 0.004, 0.3, 2.0] {
        let (mut speed, mut travelled) = (limits.approach(distance, STEP), 0.0);
        while speed > 0.0 {
            travelled += speed * STEP;
            speed -= limits.acceleration * STEP;
        }
        assert!((travelled - distance).abs() < 1e-9, "{travelled} for {distance}");
    }
}
