use super::*;
use crate::mission::Mission;
use crate::text::Document;

fn idling() -> Rig {
    let robot = Robot::sample();
    let text = include_str!("../../../examples/missions/stretch.txt");
    let mission = Mission::parse(&Document::new("stretch.txt", text), &robot).unwrap();
    let mode = Demonstration::new(&robot, true).with_idle_mission(&robot, Some(mission));
    let mut rig = Rig::new(&robot, SimBus::for_robot(&robot, Clock::stepped()), mode).unwrap();
    rig.wait_until(Control::is_running).unwrap();
    rig
}

/// Whether the robot goes far from where it is, within half a minute.
fn moves_about(rig: &mut Rig, people: &[(u32, Person)]) -> bool {
    let first = rig.pose();
    (0..30).any(|_| {
        rig.show(1.0, people);
        rig.pose().distance(&first) > 1.0
    })
}

#[test]
fn the_mission_repeats_until_a_user_is_ready_and_again_after_them() {
    let mut rig = idling();
    rig.show(60.0, &[]);
    assert!(moves_about(&mut rig, &[]));
    assert!(moves_about(&mut rig, &[(1, both(Arm::HANGING))]));
    assert_eq!(rig.phase(), Phase::AwaitingPose);

    rig.show(5.0, &[(1, both(Arm::RAISED))]);
    assert!(!moves_about(&mut rig, &[(1, both(Arm::RAISED))]));
    assert!(rig.error_from(&both(Arm::RAISED)) < 6.0);
    assert!(rig.show(2.0, &[]) < GENTLE);
    assert!(moves_about(&mut rig, &[]));
}

#[test]
fn the_robot_blends_into_following_from_any_moment_of_the_mission() {
    let raised = [(1, both(Arm::RAISED))];
    for seconds in 0..20 {
        let mut rig = idling();
        rig.show(f64::from(seconds), &[]);
        let mut before = 0.0;
        while rig.phase() != (Phase::Following { user: ONE }) {
            assert!(rig.now() < 60.0);
            before = rig.show(FRAME, &raised);
        }
        let after = rig.show(0.3, &raised);
        assert!(after < before.max(1.3) + 0.3, "from {before} to {after} rad/s at {seconds} s");
        rig.show(5.0, &raised);
        assert!(rig.error_from(&raised[0].1) < 6.0, "at {seconds} s");
    }
}

#[test]
fn freezing_holds_the_mission_too() {
    let mut rig = idling();
    rig.show(1.0, &[]);
    rig.obey(Command::ToggleFreeze);
    rig.show(0.5, &[]);
    assert_eq!(rig.show(10.0, &[]), 0.0);
    rig.obey(Command::ToggleFreeze);
    assert!(rig.show(0.3, &[]) < GENTLE && moves_about(&mut rig, &[]));
}
