//! One sitting at the robot: scan the buses, warn, go through the dialogue, and let go safely.

use std::time::Duration;

use anyhow::{Result, anyhow, bail, ensure};

use super::dialogue::Dialogue;
use super::guide::Guide;
use super::hand::SimulatedHand;
use super::window;
use crate::cli::bus::{self, Devices};
use crate::cli::input::{LineInput, Stopped};
use crate::cli::output::{note, warn};
use crate::cli::window::has_display;
use crate::config::{BusSpec, Config};
use crate::platform;
use crate::robot::Robot;
use crate::servo::calibration::{CalibrationFile, CalibrationServos, MotorTask, Procedure};
use crate::servo::driver::{
    Finding, Role, ServoSpec, check_ports, fit_servos, on_each_bus, slow_adapter,
};
use crate::servo::{Bus, Unusable};

/// The time that a person gets to take the weight of the arms.
const WARNING_SECONDS: u64 = 3;
const LEGS_GO_LIMP: &str = "The legs will go limp too. Is the robot seated, or hung from a stand?";

pub struct CalibrationSession<'a> {
    pub config: &'a Config,
    pub devices: &'a Devices,
    pub settle: Duration,
    /// After a complete calibration the robot is driven at once, so it keeps its torque.
    pub keep_holding: bool,
    pub headless: bool,
}

impl CalibrationSession<'_> {
    /// Returns the buses, still open at the rates at which the servos answered.
    pub fn run(
        &self,
        file: &mut CalibrationFile,
        tasks: &[MotorTask],
        input: &mut LineInput,
    ) -> Result<Vec<Bus>> {
        platform::guard_process()?;
        file.check_writable()?;
        let guide = Guide::new(self.config)?;
        let hand = || SimulatedHand::new(self.config, file.calibration(), self.devices.model);
        let hand = self.devices.is_sim().then(hand).transpose()?;
        let sims = hand.as_ref().map_or(&[][..], |hand| &hand.buses);
        let mut buses: Vec<Bus> =
            self.devices.open_each(&self.config.buses, sims).collect::<Result<_>>()?;
        if let Ok(calibrated) = Robot::new(self.config, file.calibration()) {
            check_ports(&mut buses, &ServoSpec::by_bus(&calibrated))?;
        }
        let find = |(bus, spec)| find_joints(bus, spec, input);
        let mut joints: Vec<_> =
            buses.into_iter().zip(&self.config.buses).map(find).collect::<Result<_>>()?;
        if joints.iter().any(CalibrationServos::any_locked) {
            // With nobody to answer, there is nobody to catch the arms either.
            input.peek(Duration::ZERO)?;
            let stands =
                guide.as_ref().is_some_and(|guide| !guide.robot().bearing_motors().is_empty());
            ensure!(
                !stands || input.yes_or_no(LEGS_GO_LIMP)?,
                "the robot still holds, and was not calibrated\n  Seat it or hang it from a stand first."
            );
        }
        warn_of_limpness(&mut joints, input)?;

        if guide.is_some() {
            note(
                "Left and right are the robot's own. A joint locks where you leave it, so leave each at its zero.",
            );
        }
        let (config, settle, guide) = (self.config, self.settle, guide.as_ref());
        let converse = |captions| {
            let operator = &mut Dialogue::new(input, hand, guide, captions);
            Procedure { config, buses: &mut joints, file, operator, settle }.run(tasks)
        };
        let outcome = match guide.filter(|_| !self.headless && has_display()) {
            Some(guide) => window::beside(guide.robot(), |captions| converse(Some(captions))),
            None => converse(None),
        };

        if outcome.as_ref().is_err_and(was_interrupted) && input.is_terminal() {
            // Past the terminal's own ^C.
            note("");
        }
        if let Some(backup) = &file.backup {
            note(format_args!("The old file is kept as {}", backup.display()));
        }
        match &outcome {
            Ok(()) => note(format_args!("Calibration saved in {}", file.path.display())),
            Err(_) if file.unfinished().is_empty() => {}
            Err(_) => note(format_args!(
                "The finished motors are saved in {}. `calibrate` with no motor named goes on from there.",
                file.path.display()
            )),
        }
        if (outcome.is_err() || !self.keep_holding)
            && joints.iter().any(CalibrationServos::any_locked)
        {
            // `timeout` and the like deliver one signal twice; only a later one is a second Ctrl-C.
            let _ = joints[0].bus.link.pause(Duration::from_millis(100));
            let _ = input.check_interrupt();
            let released = warn_of_limpness(&mut joints, input)
                .and_then(|()| on_each_bus(&mut joints, |bus| bus.free_only(&bus.ids())));
            if let Err(error) = released {
                warn(format_args!("the servos may still be holding: {error:#}"));
            }
        }
        outcome.map(|()| joints.into_iter().map(|servos| servos.bus).collect())
    }
}

fn find_joints(mut bus: Bus, spec: &BusSpec, input: &LineInput) -> Result<CalibrationServos> {
    let configured = bus.transport().baud();
    let mut stopped = Ok(());
    let found = bus::scan(&mut bus, || {
        stopped = stopped.and_then(|()| input.check_interrupt());
        stopped.is_ok()
    })?;
    stopped?;
    let (name, baud) = (bus.transport().name(), bus.transport().baud());
    if found.is_empty() {
        bail!(
            "no servo answers on {name}\n  {}.\n  To try the dialogue without a robot, use --device sim; for the demonstration, --demo.",
            bus.transport().silence_advice()
        );
    }
    let ids: Vec<_> = found.keys().map(ToString::to_string).collect();
    note(format_args!("Servos on {name}: {}", ids.join(" ")));
    if baud != configured {
        warn(format_args!(
            "the servos run at {baud} baud. Add `baud = {baud}` to {} in config.ini",
            spec.section()
        ));
    }
    slow_adapter(&bus).into_iter().for_each(warn);
    let findings = Finding::all(&[], &found, spec.sts3215_volts);
    for Finding { role, name, id, servo } in &findings {
        match (role, servo) {
            (Role::Second, Ok(_)) => note(format_args!("Servo {id} is {name}, and obeys its id")),
            (_, Ok(_)) | (Role::Second, _) => {}
            (_, Err(board @ Unusable::Board(_))) => {
                note(format_args!("Id {id} {board}, and is left alone"))
            }
            (_, Err(Unusable::WheelMode(fix))) => note(format_args!(
                "Servo {id} is in wheel mode, and is left alone.\n  Only if it is on a joint: {fix}."
            )),
            (_, Err(unusable)) => warn(format_args!("servo {id} is left out: it {unusable}")),
        }
    }
    let servos = fit_servos(&findings).map_err(|problems| {
        anyhow!("the servos on {name} cannot be calibrated together; nothing has moved{problems}")
    })?;
    Ok(CalibrationServos::new(bus, servos))
}

/// Ctrl-C during the wait leaves the servos as they are.
fn warn_of_limpness(joints: &mut [CalibrationServos], input: &LineInput) -> Result<()> {
    if !joints.iter().any(CalibrationServos::any_locked) {
        warn("the joints go limp and lock in turn during calibration. Support the arms");
        return Ok(());
    }
    warn(format_args!(
        "the arms go limp in {WARNING_SECONDS} seconds. Support them, or press Ctrl-C to keep them holding"
    ));
    for _ in 0..10 * WARNING_SECONDS {
        joints[0].bus.link.pause(Duration::from_millis(100))?;
        input.check_interrupt()?;
    }
    Ok(())
}

/// Whether the person ended the dialogue with Ctrl-C, which is no failure.
pub fn was_interrupted(error: &anyhow::Error) -> bool {
    error.downcast_ref() == Some(&Stopped::Interrupted)
}
