//! Finding every servo that the robot's goals will reach, and checking it. Nothing is written.

use std::time::Duration;

use anyhow::{Result, anyhow, bail};

use super::capability::Capability;
use super::poller::Poller;
use super::schedule::ReadWindow;
use super::servo::Servo;
use super::{CheckedServo, Driver, DriverEvent, Finding, ServoSpec, Slowed, fit_servos};
use crate::robot::{MotorIndex, Robot};
use crate::servo::scan::{self, Found};
use crate::servo::{Bus, BusStats, Series, Unusable};
use crate::text::advice::DOCTOR;

/// A reply this much slower than the wire points to an adapter's latency timer.
const SLOW_ADAPTER: Duration = Duration::from_millis(8);

impl Driver {
    /// Checks every motor's servos. The error lists all that are unfit. It tells of servos whose
    /// settings keep them far below `max_speed`.
    pub fn connect(mut bus: Bus, motors: &[ServoSpec], max_speed: f64) -> Result<Self> {
        let found = find_servos(&mut bus, motors)?;
        let (findings, device) = (Finding::all(motors, &found, None), bus.transport().name());
        let servos = fit_servos(&findings).map_err(|problems| {
            anyhow!("the robot on {device} cannot be driven; nothing has moved{problems}\n  `{DOCTOR}` examines every servo.")
        })?;
        for servo @ CheckedServo { model, identity, reading, .. } in &servos {
            log::debug!("{} is an {}: {identity:?}, {reading:?}", servo.label(), model.name);
        }
        log::debug!("the link to {device}: {:?}", bus.link.stats);
        let mut events = Vec::new();
        for finding @ Finding { name, id, .. } in &findings {
            let event = |kind| DriverEvent::Motor { name: name.clone(), id: *id, kind };
            events.extend(finding.remarks().map(event));
        }
        events.extend(slow_adapter(&bus));
        let slowed = Slowed::find(&servos, max_speed).into_iter();
        events.extend(slowed.filter(Slowed::is_severe).map(DriverEvent::Slowed));
        // A search asks ids that no servo has, and their silence is no loss.
        let BusStats { echoes, latency, .. } = bus.link.stats;
        bus.link.stats = BusStats { echoes, latency, ..BusStats::default() };
        let poller = Poller::starting_at(bus.now());
        Ok(Self {
            bus,
            servos: servos.into_iter().map(Servo::new).collect(),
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

/// What is at each motor's id, and the second servos that obey those. It fails if nothing answers.
pub fn find_servos(bus: &mut Bus, motors: &[ServoSpec]) -> Result<Found> {
    let ids: Vec<_> = motors.iter().map(|motor| motor.id).collect();
    let mut found = scan::examine(bus, &ids)?;
    if !ids.is_empty() && found.values().all(|presence| *presence == Err(Unusable::Absent)) {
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
    let missing = motors.iter().filter(|motor| found[&motor.id] == Err(Unusable::Absent));
    let missing = Vec::from_iter(missing.filter(|motor| !motor.optional).map(|motor| motor.id));
    if !missing.is_empty() {
        found.extend(scan::examine(bus, &missing)?);
    }
    if found.values().flatten().any(|(identity, _)| identity.model.series == Series::X) {
        let known = Vec::from_iter(ids.into_iter().filter(|id| found[id].is_ok()));
        found.extend(scan::second_servos(bus, &known)?);
    }
    Ok(found)
}

/// The warning about the adapter's latency, if the replies so far call for one.
pub fn slow_adapter(bus: &Bus) -> Option<DriverEvent> {
    let latency = bus.link.stats.latency.filter(|&latency| latency > SLOW_ADAPTER)?;
    Some(DriverEvent::SlowAdapter { latency, fix: bus.transport().latency_fix()? })
}
