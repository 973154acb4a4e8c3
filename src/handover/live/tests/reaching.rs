//! The real arm against the planner's idea of it.

use super::*;
use crate::geometry::floor::{Vec2, direction};
use crate::handover::live::SENSOR_AT;
use crate::robot::{JointCommand, Pace, Safety};

#[test]
fn the_giving_shoulder_is_where_the_configuration_says() {
    let place = "ahead = 2\nleft = -1\nheight = 1.2\nheading = 90deg";
    for (arm, ahead) in [("right", 2.1), ("LEFT", 1.9)] {
        let setup = setup(&format!("{place}\narm = {arm}"));
        let shoulder = SENSOR_AT + Vec2::new(ahead, -1.0);
        assert!((setup.model().pose.at - shoulder).norm() < 1e-9);
        let hanging = setup.object(setup.robot.rest_pose());
        assert!((hanging - shoulder.push(1.2 - 0.29)).norm() < 0.02, "{hanging}");
    }
}

#[test]
fn the_arm_gets_to_all_that_the_planner_may_choose() {
    for arm in ["left", "right"] {
        let setup = setup(&format!("arm = {arm}\nheading = 30deg"));
        let (model, robot) = (setup.model(), &setup.robot);
        for side in [-1.0, -0.5, 0.0, 1.0] {
            for [out, up] in [[0.15, -0.22], [0.15, 0.0], [0.27, 0.0], [0.22, 0.15], [0.15, 0.22]] {
                let way = direction(model.pose.heading + side * model.sweep);
                let point = (model.pose.at + way * out).push(model.shoulder[0] + up);
                let pose =
                    setup.holding(point).unwrap_or_else(|| panic!("{arm} {side} {out} {up}"));
                let miss = (setup.object(&pose) - point).norm();
                // The elbow folds by 100° at most, which keeps the hand 19 cm from the shoulder.
                let too_near = (0.195 - f64::hypot(out, up)).max(0.0);
                assert!(miss < 0.02 + too_near, "{arm} {side} {out} {up}: {miss}");

                let mut safety = Safety::new(robot, robot.rest_pose(), 0.0);
                for tenths in 1..50 {
                    safety.step(JointCommand::towards(&pose, Pace::Slow), f64::from(tenths) / 10.0);
                }
                assert!(safety.goals().pose.distance(&pose) < 0.01, "{arm} {side} {out} {up}");
            }
        }
    }
}

#[test]
fn a_point_beyond_the_arm_has_no_pose() {
    let setup = setup("");
    let shoulder = setup.model().pose.at;
    for ahead in [-0.45, 0.45] {
        assert_eq!(setup.holding((shoulder + Vec2::new(ahead, 0.0)).push(1.1)), None);
    }
}

#[test]
fn an_arm_that_the_robot_lacks_is_refused_with_the_way_to_add_it() {
    let text =
        config::BUILT_IN.replace("right_elbow_rotate right_hand", "right_elbow_rotate right_hip");
    let config = Config::parse(Document::new("config.ini", &text)).unwrap();
    let robot = Robot::new(&config, &Calibration::built_in()).unwrap();
    let error = RobotSetup::new(&robot).err().unwrap().to_string();
    assert!(error.starts_with("config.ini: no motor moves the right hand\n"), "{error}");
    assert!(error.contains("[chains]") && error.contains("[right_arm]"), "{error}");
}
