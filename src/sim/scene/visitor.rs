//! The person of `handover --demo`, who does as they are told, but steps away once before taking
//! the object.

use nalgebra::Rotation2;

use super::person::{Arm, Leg, Person};
use crate::geometry::floor::Vec2;
use crate::skeleton::{Joint, Side, Vec3};

const START: Vec2 = Vec2::new(0.6, 3.3);
/// Metres a second.
const SPEED: f64 = 0.7;
/// Seconds spent listening after a walk, and taken to raise an arm.
const PAUSE: f64 = 1.0;
const REACHING: f64 = 0.9;
/// Metres from the robot: the least that they keep, and how far they step away.
const NEAREST: f64 = 0.5;
const AWAY: f64 = 1.6;
/// Metres from the shoulder beyond which they lean.
const EASY_REACH: f64 = 0.58;

/// What the visitor is asked to do. A step is in metres, as they face.
#[derive(Clone, Copy, Debug)]
pub enum VisitorCue {
    Nothing,
    Step { forward: f64, left: f64 },
    Take(Vec3),
}

/// Always faces the robot.
#[derive(Default)]
pub struct Visitor {
    robot: Vec2,
    at: Vec2,
    goal: Option<Vec2>,
    time: f64,
    arrived_at: f64,
    has_stepped_away: bool,
    walked: f64,
    /// From 0 to 1: how briskly the legs swing, and how far the hand is towards `object`.
    vigour: f64,
    reach: f64,
    object: Vec3,
}

impl Visitor {
    pub fn new(robot: Vec2) -> Self {
        Self { robot, at: START, ..Self::default() }
    }

    /// Seconds since they came.
    pub fn time(&self) -> f64 {
        self.time
    }

    pub fn advance(&mut self, cue: VisitorCue, elapsed: f64) -> Person {
        self.time += elapsed;
        let mut is_reaching = false;
        if self.goal.is_none() && self.time - self.arrived_at >= PAUSE {
            let from_robot = |point: Vec2, least: f64| {
                let way = point - self.robot;
                self.robot + way.try_normalize(1e-6).unwrap_or(Vec2::y()) * way.norm().max(least)
            };
            match cue {
                VisitorCue::Nothing => {}
                VisitorCue::Step { forward, left } => {
                    let step = Rotation2::new(self.turn()) * Vec2::new(left, -forward);
                    self.goal = Some(from_robot(self.at + step, NEAREST));
                }
                VisitorCue::Take(_) if !self.has_stepped_away => {
                    (self.goal, self.has_stepped_away) = (Some(from_robot(self.at, AWAY)), true);
                }
                VisitorCue::Take(object) => (self.object, is_reaching) = (object, true),
            }
        }
        if let Some(goal) = self.goal {
            let step = (goal - self.at).cap_magnitude(SPEED * elapsed);
            self.at += step;
            self.walked += step.norm();
            if (goal - self.at).norm() < 1e-6 {
                (self.goal, self.arrived_at) = (None, self.time);
            }
        }
        let ramp = |value: f64, rises: bool, seconds: f64| {
            (value + if rises { elapsed } else { -elapsed } / seconds).clamp(0.0, 1.0)
        };
        self.vigour = ramp(self.vigour, self.goal.is_some(), 0.3);
        self.reach = ramp(self.reach, is_reaching, REACHING);
        self.person()
    }

    fn turn(&self) -> f64 {
        let way = self.robot - self.at;
        way.x.atan2(-way.y)
    }

    fn person(&self) -> Person {
        let upright = Person {
            turn: self.turn(),
            legs: Leg::walking(self.walked, 0.7 * self.vigour),
            ..Person::standing(self.at.x, self.at.y)
        };
        if self.reach == 0.0 {
            return upright;
        }
        let bowed = |step: u8| Person { bow: f64::from(step) * 0.02, ..upright.clone() };
        let is_near = |person: &Person| {
            (person.joints()[Joint::RightShoulder as usize] - self.object).norm() <= EASY_REACH
        };
        let reaching = (0..35).map(bowed).find(is_near).unwrap_or_else(|| bowed(35));
        let arm = Arm::HANGING.towards(&reaching.reaching(Side::Right, self.object), self.reach);
        Person { bow: reaching.bow * self.reach, arms: [Arm::HANGING, arm], ..upright }
    }
}
