//! The gripper through a hand-over, with the controller, simulated servos and an object.

use crate::control::modes::HandoverMode;
use crate::handover::live::RobotSetup;
use crate::handover::live::planner::{Offer, PlanUpdate};
use crate::harness::sim_harness::SimHarness;
use crate::robot::Robot;
use crate::servo::Model;
use crate::sim::servos::{SimBus, SimClock};
use crate::skeleton::{Joint, Landmark, Skeleton, User, UserId, Vec3};
use crate::telemetry::{Event, HandoverEvent, Instruction, Phase};

#[test]
fn the_object_is_gripped_while_it_is_carried_and_let_go_to_the_hand() {
    for (robot, model) in
        [(super::setup("").robot, Model::RX_28), (Robot::example_arm(), Model::STS3215)]
    {
        let setup = RobotSetup::new(&robot).unwrap();
        let gripper = setup.gripper().unwrap();
        let (motor, width) = (robot.motor(gripper.motor), (gripper.closed + gripper.open) / 2.0);
        let sim = SimBus::for_robot(&robot, Some(model), SimClock::stepped());
        sim.set_up_as_lerobot();
        sim.put_in_gripper(&robot, gripper, width);
        let (updates, receiver) = crossbeam_channel::unbounded();
        let mut harness =
            SimHarness::new(&robot, sim, HandoverMode::new(&setup, receiver)).unwrap();

        let arm = setup.model();
        let point = arm.pose.to_room(Vec3::new(0.8 * arm.reach, 0.0, arm.shoulder[0]));
        let (user, object, pose) = (UserId(1), Vec3::z(), setup.holding(point).unwrap());
        let step = |harness: &mut SimHarness, hand: Vec3| {
            _ = updates.send(PlanUpdate::Offer(Offer { user, object, pose: pose.clone() }));
            let mut skeleton = Skeleton::default();
            skeleton[Joint::RightHand] = Landmark { position: hand, confidence: 1.0 };
            harness.step(Some(vec![User { id: user, skeleton }])).unwrap();
        };
        for frame in 0..900 {
            step(&mut harness, Vec3::x());
            let force = harness.servo(motor, |servo| servo.duty().abs());
            assert!(frame < 60 || (0.15..0.23).contains(&force), "{force} in frame {frame}");
        }
        assert_eq!(harness.phase(), Phase::HandingOver(Instruction::Take));

        while !harness.controller.is_stopped() {
            assert!(harness.now() < 60.0);
            step(&mut harness, object);
        }
        assert!((harness.pose()[gripper.motor] - gripper.open).abs() < 0.05);
        assert!(harness.events.contains(&Event::Handover(HandoverEvent::HandedOver)));
        assert!(!harness.events.iter().any(|event| matches!(event, Event::Servos(_))));
    }
}
