//! Whole hand-overs on a simulated clock, with rendered depth and true skeletons.

use std::f64::consts::PI;

use super::setup;
use crate::handover::live::demo::DemoRoom;
use crate::handover::live::{Giver, OnlinePlanner, RobotSetup};
use crate::handover::{Scene, plan};
use crate::robot::{JointCommand, JointPositions, Pace, Robot, Safety};
use crate::sim::scene::{Block, Leg, Person, Room};
use crate::skeleton::{Side, SkeletonFrame, User, UserId, Vec3};
use crate::telemetry::{Event, HandoverEvent, HandoverPlan, Instruction};
use crate::text::Document;

struct Trial {
    setup: RobotSetup,
    set: DemoRoom,
    planner: OnlinePlanner,
    giver: Giver,
    safety: Safety,
    /// A tenth of a second each.
    frames: u64,
    is_frozen: bool,
    is_advised: bool,
    is_finished: bool,
    widest_pincer: f64,
    view: Option<HandoverPlan>,
    events: Vec<Event>,
}

impl Trial {
    fn new(setup: RobotSetup, furniture: &[Block]) -> Self {
        let robot = &setup.robot;
        Self {
            set: DemoRoom::new(&setup, Room { furniture: furniture.to_vec(), ..Room::bare() }),
            planner: OnlinePlanner::new(setup.clone(), 0.0),
            giver: Giver::new(&setup),
            safety: Safety::new(robot, robot.rest_pose(), 0.0),
            frames: 0,
            is_frozen: false,
            is_advised: true,
            is_finished: false,
            widest_pincer: 0.0,
            view: None,
            events: Vec::new(),
            setup,
        }
    }

    /// With the object held out to [`near`].
    fn offering(setup: RobotSetup) -> Self {
        let mut trial = Self::new(setup, &[]);
        assert_eq!(trial.run(4.0, &[near()]), Instruction::Take);
        trial
    }

    fn run(&mut self, seconds: f64, people: &[Person]) -> Instruction {
        let pincer = self.setup.robot.find("right_pincer").unwrap();
        for _ in 0..(seconds * 10.0).round() as u64 {
            self.frames += 1;
            let (time, present) = (self.frames as f64 / 10.0, self.pose().clone());
            let user = |(id, it)| User { id: UserId(id), skeleton: self.set.scene.skeleton(it) };
            let users = (1..).zip(people).map(user).collect();
            let frame = SkeletonFrame { index: self.frames, time, users };
            if self.frames % 3 == 1 && self.is_advised {
                let (depth, mut events) =
                    (self.set.render(3 * self.frames, people, &present), vec![]);
                self.giver.take_update(self.planner.observe(
                    Some(&depth),
                    &frame,
                    &present,
                    &mut events,
                ));
                self.events.extend(events.into_iter().map(Event::Handover));
                self.view = self.planner.take_view();
            }
            let obeying = Some(self.safety.progress()).filter(|_| !self.is_frozen);
            let Some(target) = self.giver.step(time, Some(&frame), obeying, &mut self.events)
            else {
                self.is_finished = true;
                break;
            };
            let target = if self.is_frozen { &present } else { target };
            self.safety.step(JointCommand::towards(target, Pace::Slow), time);
            self.widest_pincer = self.widest_pincer.max(self.pose()[pincer]);
        }
        self.giver.instruction()
    }

    fn pose(&self) -> &JointPositions {
        &self.safety.goals().pose
    }

    fn object(&self) -> Vec3 {
        self.set.object(self.pose())
    }

    fn is_at_rest(&self) -> bool {
        self.pose().distance(self.setup.robot.rest_pose()) < 0.01
    }

    fn count(&self, event: HandoverEvent) -> usize {
        let event = Event::Handover(event);
        self.events.iter().filter(|other| **other == event).count()
    }
}

/// The robot's right shoulder is at (-0.4, 1.6).
fn near() -> Person {
    Person::standing(-0.3, 2.25)
}

fn far() -> Person {
    Person::standing(0.8, 3.4)
}

fn taking(object: Vec3) -> Person {
    let mut person = near();
    person.arms[1] = person.reaching(Side::Right, object);
    person
}

#[test]
fn someone_who_steps_as_told_is_offered_the_object() {
    for (arm, turn) in [("right", 0.0), ("left", -0.7)] {
        let mut trial = Trial::new(setup(&format!("arm = {arm}")), &[]);
        assert_eq!(trial.run(0.6, &[]), Instruction::StepIntoView);
        let mut person = Person { turn, ..far() };
        let told = trial.run(0.9, &[person.clone()]);
        let Instruction::Step { forward, left, is_seated: false } = told else { panic!("{told}") };
        assert!(trial.is_at_rest() && trial.view.as_ref().unwrap().path.len() >= 2);
        person.at[0] += forward * turn.sin() + left * turn.cos();
        person.at[1] += left * turn.sin() - forward * turn.cos();
        assert_eq!(trial.run(5.0, &[person]), Instruction::Take);
        let exchange = trial.view.as_ref().unwrap().exchange.unwrap();
        assert!((trial.setup.object(trial.pose()) - exchange).norm() < 0.01);
    }
}

#[test]
fn the_window_is_given_the_heading_of_the_trunk_whichever_arm_gives() {
    for arm in ["left", "right"] {
        let mut trial = Trial::new(setup(&format!("arm = {arm}\nheading = 30deg")), &[]);
        trial.run(0.6, &[]);
        let degrees = trial.view.unwrap().robot.heading.to_degrees();
        assert!((degrees - 30.0).abs() < 1e-6, "{arm}: {degrees}");
    }
}

#[test]
fn a_hand_that_stays_opens_the_pincer_and_the_robot_withdraws() {
    let mut trial = Trial::offering(setup(""));
    let (object, open) = (trial.object(), trial.setup.gripper().unwrap().open);
    trial.run(2.0, &[taking(object)]);
    assert!((trial.widest_pincer - open).abs() < 1e-3 && (trial.object() - object).norm() < 1e-3);
    trial.run(6.0, &[near()]);
    assert!(trial.is_finished && trial.count(HandoverEvent::HandedOver) == 1);
    let hanging = trial.set.object(trial.setup.robot.rest_pose());
    assert!((trial.object() - hanging).norm() < 0.01);
}

#[test]
fn without_an_open_position_the_pincer_keeps_still() {
    let mut trial = Trial::offering(RobotSetup::new(&Robot::sample()).unwrap());
    trial.run(8.0, &[taking(trial.object())]);
    assert!(trial.is_finished && trial.is_at_rest());
    assert_eq!((trial.widest_pincer, trial.count(HandoverEvent::OpeningPincer)), (0.0, 0));
}

#[test]
fn nothing_is_let_go_to_a_passing_hand_to_another_person_or_while_frozen() {
    let mut trial = Trial::offering(setup(""));
    let object = trial.object();
    for _ in 0..3 {
        trial.run(0.5, &[taking(object)]);
        trial.run(0.4, &[near()]);
    }
    let mut other = Person { turn: PI / 2.0, ..Person::standing(-0.9, 1.9) };
    other.arms[0] = other.reaching(Side::Left, object);
    trial.run(1.5, &[near(), other]);
    trial.is_frozen = true;
    trial.run(1.5, &[taking(object)]);
    trial.is_frozen = false;
    assert_eq!(trial.run(0.5, &[taking(object)]), Instruction::Take);
    assert_eq!((trial.widest_pincer, trial.count(HandoverEvent::OpeningPincer)), (0.0, 0));
}

#[test]
fn a_freeze_as_the_pincer_begins_to_open_makes_it_wait_for_the_hand_again() {
    let mut trial = Trial::offering(setup(""));
    let object = trial.object();
    assert!((0..20).any(|_| {
        trial.run(0.1, &[taking(object)]);
        trial.count(HandoverEvent::OpeningPincer) == 1
    }));
    trial.is_frozen = true;
    trial.run(1.0, &[near()]);
    trial.is_frozen = false;
    assert_eq!(trial.run(3.0, &[near()]), Instruction::Take);
    assert!(trial.widest_pincer < 0.3 * trial.setup.gripper().unwrap().open);
}

#[test]
fn the_robot_withdraws_from_someone_who_walks_off_or_vanishes_and_offers_again() {
    for gone in [vec![far()], vec![]] {
        let mut trial = Trial::offering(setup(""));
        trial.run(3.5, &gone);
        assert!(trial.is_at_rest() && !trial.is_finished && trial.widest_pincer == 0.0);
        assert_eq!(trial.count(HandoverEvent::Withdrawing), 1);
        assert_eq!(trial.run(4.0, &[near()]), Instruction::Take);
    }
}

#[test]
fn a_moment_out_of_sight_changes_nothing_but_a_silent_planner_does() {
    let mut trial = Trial::offering(setup(""));
    assert_eq!(trial.run(0.6, &[]), Instruction::Take);
    trial.run(0.6, &[near()]);
    assert_eq!(trial.count(HandoverEvent::Withdrawing), 0);
    trial.is_advised = false;
    trial.run(6.0, &[near()]);
    assert!(trial.is_at_rest());
}

#[test]
fn the_hand_follows_someone_who_moves_but_not_someone_who_sways() {
    let mut trial = Trial::offering(setup(""));
    let first = trial.object();
    trial.run(1.0, &[Person::standing(-0.25, 2.3)]);
    assert_eq!(trial.object(), first);
    let aside = Person { turn: -0.9, ..Person::standing(0.2, 2.05) };
    assert_eq!(trial.run(3.0, &[aside]), Instruction::Take);
    assert!(trial.object().x > first.x + 0.02, "{first} {}", trial.object());
}

#[test]
fn people_are_asked_to_stand_up_and_to_turn_round() {
    let seated = Person { legs: [Leg::SEATED; 2], ..far() };
    let told = Trial::new(setup(""), &[]).run(0.5, &[seated]);
    assert!(told.to_string().starts_with("Stand up, then step"), "{told}");
    let mut trial = Trial::new(setup(""), &[]);
    assert_eq!(trial.run(1.5, &[Person { turn: PI, ..near() }]), Instruction::FaceRobot);
    assert!(trial.is_at_rest());
}

#[test]
fn the_way_leads_round_what_is_seen_and_the_saved_map_gives_the_same_plan() {
    let chest = Block::new([0.1, 0.6], [2.65, 3.0], [0.0, 0.7]);
    let mut trial = Trial::new(setup(""), &[chest]);
    trial.run(1.0, &[far()]);
    let path = trial.view.unwrap().path;
    assert!(path.len() > 2, "{path:?}");
    let text = trial.planner.scene().unwrap().to_string();
    let saved = plan(&Scene::parse(&Document::new("seen.ini", &text)).unwrap()).unwrap();
    assert_eq!(saved.human.path, path);
}

#[test]
fn a_robot_too_low_for_the_person_says_so_once() {
    let mut trial = Trial::new(setup("height = 0.4"), &[]);
    assert_eq!(trial.run(1.5, &[near()]), Instruction::ClearTheWay);
    let said = trial.events.iter().map(Event::to_string);
    assert_eq!(said.filter(|text| text.contains("can hold the object from")).count(), 1);
}

#[test]
fn a_hidden_floor_and_a_place_out_of_view_are_reported() {
    let screen = Block::new([-2.6, 2.6], [2.3, 2.4], [0.0, 2.7]);
    let mut trial = Trial::new(setup(""), &[screen]);
    assert_eq!(trial.run(3.0, &[]), Instruction::ShowFloor);
    assert_eq!(trial.count(HandoverEvent::FloorUnseen), 1);
    assert_eq!(Trial::offering(setup("")).count(HandoverEvent::OutOfView), 0);

    let mut trial = Trial::new(setup("ahead = 0\nsensorHeight = 1.2"), &[screen]);
    assert_eq!(trial.run(0.5, &[]), Instruction::StepIntoView);
    assert_eq!(trial.count(HandoverEvent::OutOfView), 1);
}
