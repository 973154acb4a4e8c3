//! One line of JSON: the state of the run, and each motor's goal.

use std::io::{self, Write};

use serde::Serialize;

use crate::robot::Robot;
use crate::telemetry::{Event, Phase, Reader, Telemetry};
use crate::units::MotorValue;

#[derive(Serialize)]
struct Line<'a> {
    /// Seconds since the start of the run, at the step that these goals are from.
    time: f64,
    state: State,
    /// The words that the window shows.
    status: String,
    motors: Vec<MotorGoal<'a>>,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
enum State {
    /// For the client's pose.
    Waiting,
    Starting,
    Running,
    /// Frozen, or without its source or its bus.
    Holding,
    Parking,
    Parked,
    Stopped,
}

#[derive(Serialize)]
struct MotorGoal<'a> {
    name: &'a str,
    bus: &'a str,
    id: u8,
    /// The homing offset that `value` presumes.
    offset: i32,
    angle: Option<f64>,
    value: Option<u16>,
}

pub struct GoalLines<'a> {
    robot: &'a Robot,
    telemetry: &'a Telemetry,
    events: Reader<Event>,
    has_parked: bool,
}

impl<'a> GoalLines<'a> {
    pub fn new(robot: &'a Robot, telemetry: &'a Telemetry) -> Self {
        Self { robot, telemetry, events: telemetry.events.reader(), has_parked: false }
    }

    pub fn print(&mut self, time: f64, values: &[MotorValue]) -> io::Result<()> {
        let Some(status) = self.telemetry.status.newest() else { return Ok(()) };
        let status = &status.item;
        self.has_parked |= self
            .events
            .unread()
            .any(|event| matches!(event.item, Event::Parked | Event::ParkedStanding));
        let state = match status.phase {
            _ if self.has_parked => State::Parked,
            Phase::Stopped => State::Stopped,
            _ if status.is_frozen || status.is_bus_lost => State::Holding,
            Phase::Starting => State::Starting,
            Phase::Parking => State::Parking,
            _ if status.sensor_fault.is_some() => State::Holding,
            _ => State::Running,
        };
        let motors = motors(self.robot, values);
        print(&Line { time: rounded(time), state, status: status.to_string(), motors })
    }
}

/// The line that comes before the pose is known, with no goals.
pub fn print_motors(robot: &Robot) -> io::Result<()> {
    let status = "Waiting for the pose".to_owned();
    print(&Line { time: 0.0, state: State::Waiting, status, motors: motors(robot, &[]) })
}

fn motors<'a>(robot: &'a Robot, values: &[MotorValue]) -> Vec<MotorGoal<'a>> {
    let goals = robot.indexed().map(|(index, motor)| MotorGoal {
        name: &motor.name,
        bus: &robot.buses[motor.bus].name,
        id: motor.id.get(),
        offset: motor.offset().unwrap_or_default().units,
        angle: values.get(index.0).map(|&value| rounded(motor.angle(value))),
        value: values.get(index.0).map(|value| value.0),
    });
    goals.collect()
}

fn rounded(number: f64) -> f64 {
    (number * 1e4).round() / 1e4
}

/// In one write, so that a reader never waits on half a line.
fn print(line: &Line) -> io::Result<()> {
    io::stdout().write_all((serde_json::to_string(line)? + "\n").as_bytes())
}
