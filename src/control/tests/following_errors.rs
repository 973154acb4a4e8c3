//! What the control does about a joint that is blocked, hot or reset.

use super::*;
use crate::servo::protocol1::registers::{TORQUE_LIMIT, VOLTAGE};

#[test]
fn a_blocked_joint_stops_pushing_moves_back_freely_and_tries_again_on_request() {
    let motor = "left_shoulder_side";
    for baud in [1_000_000, 57_600] {
        let robot = sample_with(Model::RX_28, &format!("baud = {baud}"));
        let mut rig = Rig::following_as(&robot);
        let index = robot.find(motor).unwrap();
        rig.harm(motor, |servo| {
            let here = servo.exact_position();
            servo.obstruct(Some(here - 100.0..=here + 100.0));
        });
        let sideways = [(1, both(Arm::SIDEWAYS))];
        rig.show(2.0, &sideways);
        let told = rig.take_told();
        assert!(told.len() == 1 && told[0].to_string().starts_with(motor), "{told:?}");
        rig.show(1.0, &sideways);
        let duty = rig.servo(robot.motor(index), |servo| servo.duty().abs());
        assert!(duty < 0.2, "more than the arm's weight takes: {duty}");

        rig.show(2.0, &[(1, both(Arm::HANGING))]);
        assert!(rig.error_from(&both(Arm::HANGING)) < 6.0);
        rig.harm(motor, |servo| servo.obstruct(None));
        rig.show(2.0, &sideways);
        assert!(rig.told.is_empty() && rig.pose()[index].abs() > 0.65);
        rig.obey(Command::Rearm);
        rig.show(3.0, &sideways);
        assert!(rig.error_from(&sideways[0].1) < 6.0);
    }
}

#[test]
fn no_model_is_blamed_for_sag_or_trailing_even_beyond_its_top_speed() {
    for model in Model::ALL {
        for general in ["maxSpeed = 15\nmaxAcceleration = 200", "baud = 57600"] {
            let robot = sample_with(model, general);
            let sim = SimBus::with_models(&robot, |_| model, Clock::stepped());
            let mut rig = Rig::new(&robot, sim, Demonstration::new(&robot, false)).unwrap();
            for arm in [Arm::SIDEWAYS, Arm::HANGING, Arm::RAISED, Arm::HANGING].repeat(4) {
                rig.show(1.0, &[(1, both(arm))]);
            }
            rig.show(5.0, &[(1, both(Arm::SIDEWAYS))]);
            let news = rig.told.iter().find(|event| matches!(event, Event::Servos(_)));
            assert_eq!(news, None, "{} with {general}", model.name);
        }
    }
}

#[test]
fn after_a_reset_the_others_brake_within_the_limit_and_stay_near_their_goals() {
    for frames in [3, 5, 8] {
        let mut rig = Rig::following();
        let sideways = [(1, both(Arm::SIDEWAYS))];
        let other = rig.robot.find("right_shoulder_side").unwrap();
        let mut goals = Vec::new();
        for frame in 0..90 {
            if frame == frames {
                rig.harm("left_wrist", SimServo::brown_out);
            }
            rig.show(FRAME, &sideways);
            let motion = rig.history.motion.newest().unwrap();
            assert!(rig.pose().distance(&motion.item.goals.pose) < 0.25, "at frame {frame}");
            goals.push(motion.item.goals.pose[other]);
        }
        let change = |three: &[f64]| (three[0] - 2.0 * three[1] + three[2]).abs() / FRAME.powi(2);
        assert!(goals.windows(3).all(|three| change(three) < 50.1), "{goals:?}");
        assert_eq!(rig.told.len(), 2);
    }
}

#[test]
fn arms_that_fell_in_a_short_power_cut_come_back_slowly() {
    for is_whole_robot in [true, false] {
        let mut rig = Rig::following();
        let sideways = [(1, both(Arm::SIDEWAYS))];
        rig.show(3.0, &sideways);
        let cut = |rig: &Rig, harm: fn(&mut SimServo)| match is_whole_robot {
            true => rig.sim.for_each_servo(harm),
            false => rig.harm("left_shoulder_side", harm),
        };
        cut(&rig, |servo| servo.powered = false);
        rig.show(1.5, &sideways);
        cut(&rig, |servo| {
            servo.powered = true;
            servo.brown_out();
        });
        rig.assert_eases_into(both(Arm::SIDEWAYS));
    }
}

#[test]
fn an_arm_is_lowered_before_its_servo_reaches_its_limit_and_follows_again_once_it_has_cooled() {
    let mut rig = Rig::following();
    let sideways = [(1, both(Arm::SIDEWAYS))];
    rig.show(2.0, &sideways);
    let [left, right] =
        ["left", "right"].map(|side| rig.robot.find(&format!("{side}_shoulder_side")).unwrap());
    // A degree a second is faster than a stalled servo heats up.
    for celsius in 68..80 {
        rig.harm("left_elbow_rotate", |servo| servo.heat_unprotected(celsius.into()));
        assert!(rig.show(1.0, &sideways) < GENTLE);
    }
    let rest = rig.robot.rest_pose()[left];
    assert!((rig.pose()[left] - rest).abs() < 0.05 && rig.pose()[right].abs() < 0.1);
    assert_eq!((rig.take_told().len(), rig.limp_servos()), (2, 0));

    rig.harm("left_elbow_rotate", |servo| servo.celsius = 85.0);
    rig.show(1.0, &sideways);
    assert_eq!(rig.limp_servos(), 1);
    rig.harm("left_elbow_rotate", |servo| servo.celsius = 60.0);
    rig.assert_eases_into(both(Arm::SIDEWAYS));
    assert_eq!(rig.limp_servos(), 0);
}

#[test]
fn too_high_a_supply_lowers_the_robot_and_only_then_turns_torque_off() {
    let mut rig = Rig::following();
    let raised = [(1, both(Arm::RAISED))];
    rig.show(3.0, &raised);
    rig.sim.for_each_servo(|servo| servo.set_byte(VOLTAGE, 240));
    rig.show(1.0, &raised);
    assert_eq!(rig.limp_servos(), 0);
    rig.show(5.0, &raised);
    assert!(rig.limp_servos() == MOTORS && rig.is_at_rest());
}

#[test]
fn a_joint_that_cannot_come_down_is_named_and_the_robot_keeps_holding() {
    type Harm = fn(&mut SimServo);
    let harms: [(&str, Harm, &str); 4] = [
        ("right_shoulder_front", SimServo::jam, "it does not follow"),
        ("left_elbow_fold", |servo| servo.obstruct(Some(560.0..=1023.0)), "it does not follow"),
        ("right_elbow_rotate", |servo| servo.set_word(TORQUE_LIMIT, 0), "it has no torque"),
        ("left_shoulder_side", |servo| servo.baud = 9600, "cannot be read"),
    ];
    for (motor, harm, cause) in harms {
        for is_panic in [false, true] {
            let mut rig = Rig::following();
            rig.show(3.0, &[(1, both(Arm::RAISED))]);
            rig.harm(motor, harm);
            match is_panic {
                true => rig.control.abort_after_panic(rig.now()).unwrap(),
                false => rig.obey(Command::Quit),
            }
            let error = rig.wait_until(Control::is_stopped).unwrap_err().to_string();
            let line = error.lines().find(|line| line.contains(motor));
            assert!(line.is_some_and(|line| line.contains(cause)), "{error}");
            assert_eq!(rig.limp_servos(), usize::from(cause.contains("no torque")), "{error}");
            assert!(!rig.told.contains(&Event::Parked));
        }
    }
}

#[test]
fn the_guard_keeps_to_the_servos_own_limits() {
    let mut rig = Rig::powered(|sim| {
        sim.with_servo(ServoId::new(3).unwrap(), |servo| servo.set_limits(0..=600));
    });
    rig.wait_until(Control::is_running).unwrap();
    let checked = &rig.history.motion.newest().unwrap().item.goals.pose;
    assert!(rig.is_at(checked) && !rig.is_at(rig.robot.start_pose()));
}
