use super::*;
use crate::import::{Findings, Given};
use crate::robot::Collision;
use crate::urdf::Urdf;

const APART: f64 = 0.3;

/// Two of the example arm, on one bus. The left hand has started them, and both hands lead.
fn two_arms() -> Desk {
    let text = Document::new("arm.urdf", include_str!("../../../../examples/urdf/arm.urdf"));
    let urdf = Urdf::parse(&text, "arm.urdf".as_ref()).unwrap();
    let found = Findings::of(urdf.into(), Given { two: Some(APART), ..Given::default() }).unwrap();
    let robot = found.robot().unwrap();
    let (head, tail) = robot.files.config_text.split_once("[bus.right]").unwrap();
    let text = head.to_owned() + tail.find("\n[").map_or("", |next| &tail[next..]);
    let urdf = Document::new("robot.urdf", robot.files.urdf_text.as_ref().unwrap());
    let load = |name: &str| Urdf::parse(&urdf, name.as_ref()).map(Into::into);
    let config = Config::parse_with(Document::new("config.ini", &text), &load).unwrap();
    let calibration = crate::robot::nominal_calibration(&config).unwrap();
    let mut desk = Desk::with(&Robot::new(&config, &calibration).unwrap());
    assert_eq!(desk.status(), "Raise a hand");
    desk.turn_to(Side::Left).take_up();
    desk.turn_to(Side::Right).go(READY, 1.0).wait(1.0);
    desk
}

impl Desk {
    fn turn_to(&mut self, side: Side) -> &mut Self {
        self.side = side;
        self.wait(0.3)
    }
}

#[test]
fn each_follows_its_own_hand_and_the_keys_can_be_given_to_one() {
    let mut desk = two_arms();
    let left = desk.aim(Side::Left).0;
    assert!(desk.steer(Vec3::new(0.15, -0.15, 0.02)).hand(Some(0.0)).wait(1.5).is_closed());
    assert!(desk.turn_to(Side::Left).is_open() && (desk.tip() - left).norm() < 0.005);
    desk.steer(Vec3::new(0.25, 0.05, 0.02));

    desk.press(HandKey::ChooseArm).wait(0.1).press(HandKey::RollRight).wait(1.0);
    let [left, right] = ["left_wrist_roll", "right_wrist_roll"].map(|name| desk.angle(name));
    assert!(left.abs() > 0.08 && right.abs() < 0.02, "{left} {right}");
}

#[test]
fn hands_that_cross_do_not_make_them_touch_and_neither_springs_forwards_afterwards() {
    let mut desk = two_arms();
    for _ in 0..90 {
        desk.wrists[0].as_mut().unwrap().y -= 0.003;
        desk.shift(Vec3::y() * 0.003, FRAME);
    }
    let [left, right] = Side::BOTH.map(|side| desk.wait(0.5).aim(side).0);
    assert!((left + Vec3::y() * APART - right).norm() < 0.1, "{left:?} {right:?}");
    let travel = desk.travel(|desk| {
        for _ in 0..60 {
            desk.wrists[0].as_mut().unwrap().y += 0.005;
            desk.step();
        }
        desk
    });
    assert!(travel < 0.08, "{travel}");
    let robot = &desk.harness.robot;
    assert!(desk.poses.iter().all(|pose| Collision::find(robot, pose).is_none()));
}
