//! Finding every servo that the robot's goals will reach, and checking it. Nothing is written.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::{Result, bail};

use super::capability::Capability;
use super::poller::Poller;
use super::schedule::ReadWindow;
use super::servo::Servo;
use super::{
    CheckedServo, Driver, DriverEvent, MotorEvent, ServoSpec, Slowed, Unusable, conflicts, verify,
    verify_second,
};
use crate::robot::{MotorIndex, Robot};
use crate::servo::scan::{self, Presence};
use crate::servo::{Bus, Series};
use crate::text::advice::DOCTOR;
use crate::units::ServoId;

/// A reply this much slower than the wire points to an adapter's latency timer.
const SLOW_ADAPTER: Duration = Duration::from_millis(8);

impl Driver {
    /// Checks every motor's servos. The error lists all that are unfit. It tells of servos whose
    /// settings keep them far below `max_speed`.
    pub fn connect(mut bus: Bus, motors: &[ServoSpec], max_speed: f64) -> Result<Self> {
        let found = find(&mut bus, motors)?;
        let (mut servos, mut events, mut problems) = (Vec::new(), Vec::new(), Vec::new());
        for motor in motors {
            let (name, id) = (motor.name.clone(), motor.id);
            match verify(motor, &found[&id]) {
                Ok(checked) => {
                    servos.push(Servo::new(name, id, checked));
                }
                Err(Unusable::Absent) if motor.optional => {
                    events.push(DriverEvent::Motor { name, id, kind: MotorEvent::Skipped });
                }
                Err(unusable) => problems.push(format!("{name} (id {id}) {unusable}")),
            }
        }
        let fit = servos.iter().map(|it| (it.label(), it.id, it.checked.identity.clone()));
        problems.extend(conflicts(&Vec::from_iter(fit)));
        if problems.is_empty() {
            problems = add_second_servos(&mut bus, &mut servos)?;
        }
        let device = bus.transport().name();
        if !problems.is_empty() {
            bail!(
                "the robot on {device} cannot be driven; nothing has moved\n  {}.\n  \
                 `{DOCTOR}` examines every servo.",
                problems.join(".\n  ")
            );
        }
        for motor in motors {
            for servo in servos.iter().filter(|servo| servo.id == motor.id) {
                events.extend(servo.checked.remarks(motor).map(|it| servo.event(it)));
            }
        }
        for servo in &servos {
            let CheckedServo { model, identity, reading, .. } = &servo.checked;
            log::debug!("{} is an {}: {identity:?}, {reading:?}", servo.label(), model.name);
        }
        log::debug!("the link to {device}: {:?}", bus.stats());
        events.extend(slow_adapter(&bus));
        let slowed = Slowed::find(
            servos.iter().map(|servo| (servo.name.as_str(), &servo.checked)),
            max_speed,
        );
        events.extend(slowed.into_iter().filter(Slowed::is_severe).map(DriverEvent::Slowed));
        // A search asks ids that no servo has, and their silence is no loss.
        bus.reset_counts();
        let poller = Poller::starting_at(bus.now());
        Ok(Self {
            bus,
            servos,
            poller,
            events,
            engaged: false,
            is_frozen: false,
            read_window: ReadWindow::default(),
            outbox: Vec::new(),
            is_unsent_intermediate: false,
            write_time: Duration::ZERO,
        })
    }

    /// Keeps a motor of this bus to the speed and the acceleration that its servos can make.
    pub fn limit(&self, robot: &mut Robot, motor: MotorIndex) {
        for Servo { checked, .. } in self.servos_of(robot.motor(motor).id) {
            let Capability { speed, acceleration, .. } = checked.capability();
            robot.limit_motor(motor, speed, acceleration, checked.trailing_time());
        }
    }
}

/// What is at each motor's id. It fails if nothing is at any.
fn find(bus: &mut Bus, motors: &[ServoSpec]) -> Result<BTreeMap<ServoId, Presence>> {
    let ids: Vec<_> = motors.iter().map(|motor| motor.id).collect();
    let mut found = scan::examine(bus, &ids)?;
    if !ids.is_empty() && found.values().all(|presence| *presence == Presence::Absent) {
        let sought: Vec<_> = motors.iter().map(|m| format!("{} (id {})", m.name, m.id)).collect();
        bail!(
            "no servo answers on {}\n  Missing: {}.\n  {}.\n  \
             `{DOCTOR}` tries every id and rate. To try without a robot, use --demo or --no-robot.",
            bus.transport().name(),
            sought.join(", "),
            bus.transport().silence_advice()
        );
    }
    // A motor that would end the start is worth a second look.
    let missing = motors.iter().filter(|it| !it.optional && found[&it.id] == Presence::Absent);
    let missing = Vec::from_iter(missing.map(|motor| motor.id));
    if !missing.is_empty() {
        found.extend(scan::examine(bus, &missing)?);
    }
    Ok(found)
}

/// Adds the other servos that obey these ones' ids. Returns why any of them is unfit.
fn add_second_servos(bus: &mut Bus, servos: &mut Vec<Servo>) -> Result<Vec<String>> {
    let mut problems = Vec::new();
    if servos.iter().all(|servo| servo.checked.model.series != Series::X) {
        return Ok(problems);
    }
    let ids = Vec::from_iter(servos.iter().map(|servo| servo.id));
    for (id, presence) in scan::second_servos(bus, &ids)? {
        let Some(index) = ids.iter().position(|&it| Some(it) == presence.secondary_id()) else {
            continue;
        };
        let name = format!("{}'s second servo", servos[index].name);
        match verify_second(&mut servos[index].checked, &presence) {
            Ok(checked) => {
                let mut second = Servo::new(name, id, checked);
                second.first = Some(index);
                servos[index].free_range = second.free_range.clone();
                servos.push(second);
            }
            Err(unusable) => problems.push(format!("{name} (id {id}) {unusable}")),
        }
    }
    Ok(problems)
}

/// The warning about the adapter's latency, if the replies so far call for one.
pub fn slow_adapter(bus: &Bus) -> Option<DriverEvent> {
    let latency = bus.stats().latency.filter(|&latency| latency > SLOW_ADAPTER)?;
    Some(DriverEvent::SlowAdapter { latency, fix: bus.transport().latency_fix()? })
}
