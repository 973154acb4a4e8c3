//! `angles` and the live program agree on who leads, and on what a gap does.

use super::*;
use crate::control::modes::OfflineImitation;
use crate::skeleton::SkeletonFrame;

/// Both are far from a singularity, so the two robots choose the same solution.
const FORWARDS: Arm = Arm::new([0.8, 0.6, -0.3], [0.3, 1.0, 0.3]);
const LIFTED: Arm = Arm::new([0.6, 0.6, 0.7], [0.1, 0.2, 1.0]);

fn at(distance: f64, arm: Arm) -> Person {
    Person { at: [0.0, distance], ..both(arm) }
}

/// Plays stretches of so many frames to both, after a first user who stands still. A file has no
/// rows for an empty frame. Returns the leader at the end of each stretch.
fn compare(stretches: &[(u32, &[(u32, Person)])]) -> Vec<Option<u64>> {
    // `angles` takes one step for each frame, as the live program does at this rate, and does not look ahead.
    let robot = sample_with(Model::RX_28, "baud = 115200\nlookAhead = 0");
    let sim = SimBus::for_robot(&robot, None, SimClock::stepped());
    let mut live = SimHarness::new(&robot, sim, ImitateMode::new(&robot, false)).unwrap();
    live.wait_until(Controller::is_running).unwrap();
    let mut offline = OfflineImitation::new(&robot, false);
    let (mut index, mut leaders) = (0, Vec::new());
    let first: &[_] = &[(1, at(2.5, FORWARDS))];
    for (number, &(frames, people)) in [(150, first)].iter().chain(stretches).enumerate() {
        let mut leader = None;
        for _ in 0..frames {
            let users = Vec::from_iter(people.iter().map(|(id, person)| live.user(*id, person)));
            index += 1;
            let frame = SkeletonFrame { index, time: live.now(), users };
            live.step(Some(frame.users.clone())).unwrap();
            if frame.users.is_empty() {
                continue;
            }
            offline.fill_gap(&frame);
            let goal = offline.step(&frame).unwrap().pose.clone();
            leader = offline.leader(&frame).map(|user| user.id);
            let Phase::Following { user } = live.phase() else { panic!("nobody leads") };
            assert_eq!(
                leader,
                frame.users.iter().map(|it| it.id).find(|&id| id == user),
                "{index}"
            );
            let sent = live.telemetry.motion.newest().unwrap().item.goals.pose.clone();
            assert!(
                number == 0 || goal.distance(&sent) < 0.02,
                "{goal:.2?} and {sent:.2?} in frame {index}"
            );
        }
        leaders.push(leader.map(|id| id.0));
    }
    leaders.split_off(1)
}

#[test]
fn somebody_nearer_takes_over_only_by_staying() {
    let people = [(1, at(2.5, FORWARDS)), (2, at(1.5, LIFTED))];
    assert_eq!(
        compare(&[(45, &people), (10, &people[..1]), (45, &people), (60, &people)]),
        [Some(1), Some(1), Some(1), Some(2)]
    );
}

#[test]
fn a_leader_who_is_hidden_for_a_moment_is_waited_for() {
    let people = [(1, at(2.5, FORWARDS)), (2, at(3.0, LIFTED))];
    assert_eq!(
        compare(&[(30, &people[1..]), (10, &people), (90, &people[1..])]),
        [None, Some(1), Some(2)]
    );
}

#[test]
fn the_same_gaps_are_eased_out_of() {
    for gap in [3, 9, 12, 30] {
        let [same, moved] = [FORWARDS, LIFTED].map(|arm| [(1, at(2.5, arm))]);
        assert_eq!(compare(&[(gap, &[]), (1, &same), (60, &moved)]), [None, Some(1), Some(1)]);
    }
}

#[test]
fn somebody_who_returns_in_another_pose_is_eased_into_from_the_same_moment() {
    for gap in [12, 30] {
        assert_eq!(compare(&[(gap, &[]), (60, &[(1, at(2.5, LIFTED))])]), [None, Some(1)]);
    }
}
