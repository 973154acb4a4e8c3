//! Only the operator moves a frozen robot.

use super::*;

impl Rig {
    fn frozen_with_arms_up() -> Rig {
        let mut rig = Rig::following();
        rig.show(3.0, &[(1, both(Arm::RAISED))]);
        rig.obey(Command::ToggleFreeze);
        rig.show(1.0, &[(1, both(Arm::HANGING))]);
        rig.told.clear();
        rig
    }
}

#[test]
fn the_end_of_the_run_leaves_it_holding_until_the_operator_resumes_or_quits() {
    for word in [Command::ToggleFreeze, Command::Quit] {
        let mut rig = Rig::frozen_with_arms_up();
        rig.obey(Command::Finish);
        rig.obey(Command::Freeze);
        assert_eq!(rig.show_nothing(30.0), 0.0);
        assert_eq!((rig.take_told(), rig.limp_servos()), (vec![Event::FinishedWhileFrozen], 0));
        rig.obey(word);
        rig.wait_until(Control::is_stopped).unwrap();
        assert!(rig.told.ends_with(&[Event::Parked]) && rig.is_at_rest());
    }
}

#[test]
fn a_freeze_during_parking_outlasts_the_end_of_the_file() {
    let mut rig = Rig::frozen_with_arms_up();
    rig.obey(Command::Quit);
    rig.show_nothing(1.0);
    rig.obey(Command::Freeze);
    rig.show_nothing(1.0);
    rig.obey(Command::Finish);
    assert_eq!(rig.show_nothing(30.0), 0.0);
    assert!(!rig.control.is_stopped());
}

#[test]
fn a_failure_or_a_panic_ends_the_run_with_it_holding() {
    for is_panic in [false, true] {
        let mut rig = Rig::frozen_with_arms_up();
        let outcome = match is_panic {
            true => rig.control.abort_after_panic(rig.now()),
            false => rig.control.obey(Command::Abort),
        };
        assert!(outcome.unwrap_err().to_string().contains("frozen, so it was not parked"));
        assert_eq!(rig.show_nothing(3.0), 0.0);
        assert!(rig.control.is_stopped() && rig.limp_servos() == 0);
    }
}

#[test]
fn a_hot_servo_does_not_lower_it_but_tells_the_operator_to() {
    let mut rig = Rig::frozen_with_arms_up();
    rig.harm("right_elbow_fold", |servo| servo.heat_unprotected(90.0));
    assert_eq!(rig.show_nothing(5.0), 0.0);
    assert_eq!((&rig.told[1..], rig.limp_servos()), (&[Event::AilingWhileFrozen][..], 0));
}
