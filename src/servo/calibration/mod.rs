//! The calibration procedure: find each motor's servo by moving it, then record its positions.

mod caption;
mod file;
pub mod lerobot;
mod limits;
mod plan;
mod seam;
mod servos;
mod settling;
mod shaking;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use anyhow::{Result, bail};

pub use caption::{Caption, Illustration, Movement};
pub use file::CalibrationFile;
pub use limits::{asked_angle, asked_range};
pub use plan::{MotorTask, RangeWarning};
pub use servos::CalibrationServos;

use super::driver::{CheckedServo, gear_ratio};
use super::torque;
use crate::config::{Config, MotorSpec};
use crate::text::advice::{CALIBRATE, DOCTOR};
use crate::units::{MotorValue, ServoId};
use seam::PositionUnwrapper;
use settling::SettleDetector;
use shaking::ShakeDetector;

const BETWEEN_SAMPLES: Duration = Duration::from_millis(15);
/// A joint that has not come to rest after this many settling times earns a hint.
const HINT_AFTER: u32 = 20;

/// What the procedure tells the person, each time about one motor.
///
/// `rejected` counts the servos that are locked because the person said no to them. `Mandatory`
/// answers a request to skip, and values that are `Refused` are asked for again. What is `Noted`
/// needs no answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Prompt<'a> {
    Identifying { rejected: usize },
    Identified(ServoId),
    Skipped,
    Mandatory,
    Calibrating(ServoId),
    Position(&'a str),
    NotSettling,
    Refused(RangeWarning),
    Noted(RangeWarning),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Question {
    CanYouMoveIt(ServoId),
    IsValueRight(MotorValue),
    KeepDespite(RangeWarning),
}

/// What the person may ask for while a motor is being sought.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperatorRequest {
    Skip,
    /// Free the rejected servos again.
    Retry,
}

/// The person at the robot. An error from any method ends the calibration.
pub trait Operator {
    fn tell(&mut self, motor: &MotorSpec, prompt: Prompt);
    fn ask(&mut self, motor: &MotorSpec, question: Question) -> Result<bool>;
    /// Called between samples, and never waits.
    fn request(&mut self) -> Result<Option<OperatorRequest>>;
}

pub struct Procedure<'a> {
    pub config: &'a Config,
    /// In the order of the configuration's buses.
    pub buses: &'a mut [CalibrationServos],
    pub file: &'a mut CalibrationFile,
    pub operator: &'a mut dyn Operator,
    /// How long a joint must stay still before its value is offered.
    pub settle: Duration,
}

impl Procedure<'_> {
    /// Does the tasks in order, and saves after each.
    pub fn run(&mut self, tasks: &[MotorTask]) -> Result<()> {
        let names: Vec<_> = tasks.iter().map(|task| task.motor.name.clone()).collect();
        let mut left_over = self.file.unfinished();
        left_over.retain(|name| !names.contains(name) && self.config.motor(name).is_ok());
        for (index, task) in tasks.iter().enumerate() {
            let motor = task.motor;
            let id = match &task.known {
                Some(known) => Some(known.id).filter(|id| self.buses[motor.bus].ids().contains(id)),
                None => self.identify(motor, self.candidates(motor.bus, &tasks[index..]))?,
            };
            match (id, &task.known) {
                (Some(id), _) => {
                    let positions = self.positions(task, id)?;
                    let identity = &self.buses[motor.bus].servos[&id].identity;
                    self.file.set(self.config, &motor.name, id, &positions)?;
                    self.file.set_offset(&motor.name, identity.offset)?;
                    // The models tell buses apart whose ports have swapped names.
                    let model = (self.buses.len() > 1).then(|| identity.model.plain_name());
                    self.file.set_model(&motor.name, model)?;
                }
                (None, _) if motor.optional => {
                    self.operator.tell(motor, Prompt::Skipped);
                    self.file.comment_out(&motor.name, "skipped")?;
                }
                (None, Some(known)) => bail!(
                    "motor {0} (id {1}) does not answer\n  Check its cable. If its id has changed, run: {CALIBRATE} {0}",
                    motor.name,
                    known.id
                ),
                (None, None) => bail!(
                    "no servo is left that could be motor {}, which is mandatory\n  \
                     Check its cable with `{DOCTOR}`. If another motor has been given its servo, calibrate both.",
                    motor.name
                ),
            }
            self.file.set_unfinished(&[&names[index + 1..], &left_over].concat())?;
            self.file.save()?;
        }
        Ok(())
    }

    /// Locks every servo of every bus, but for these on that motor's.
    fn free_only(&mut self, motor: &MotorSpec, free: &BTreeSet<ServoId>) -> Result<()> {
        let mut others = (0..).zip(&mut *self.buses).filter(|(bus, _)| *bus != motor.bus);
        others.try_for_each(|(_, joints)| joints.free_only(&BTreeSet::new()))?;
        self.buses[motor.bus].free_only(free)
    }

    /// The servos of that bus that belong to no motor, or to one that is still to be identified.
    fn candidates(&self, bus: usize, remaining: &[MotorTask]) -> BTreeSet<ServoId> {
        let mut ids = self.buses[bus].ids();
        for known in &self.file.calibration().motors {
            let in_doubt =
                remaining.iter().any(|task| task.known.is_none() && task.motor.name == known.name);
            if !in_doubt && self.config.motor(&known.name).is_ok_and(|spec| spec.bus == bus) {
                ids.remove(&known.id);
            }
        }
        ids
    }

    fn identify(&mut self, motor: &MotorSpec, all: BTreeSet<ServoId>) -> Result<Option<ServoId>> {
        let mut candidates = all.clone();
        while !candidates.is_empty() {
            self.free_only(motor, &candidates)?;
            self.operator
                .tell(motor, Prompt::Identifying { rejected: all.len() - candidates.len() });
            match self.find_shaken(motor, &candidates)? {
                Ok(id) => {
                    self.free_only(motor, &[id].into())?;
                    if self.operator.ask(motor, Question::CanYouMoveIt(id))? {
                        self.operator.tell(motor, Prompt::Identified(id));
                        return Ok(Some(id));
                    }
                    candidates.remove(&id);
                }
                Err(OperatorRequest::Skip) if motor.optional => return Ok(None),
                Err(OperatorRequest::Skip) => self.operator.tell(motor, Prompt::Mandatory),
                Err(OperatorRequest::Retry) => candidates.clone_from(&all),
            }
        }
        self.free_only(motor, &candidates)?;
        Ok(None)
    }

    /// Watches until a joint has been moved to and fro, or the person asks for something else.
    fn find_shaken(
        &mut self,
        motor: &MotorSpec,
        candidates: &BTreeSet<ServoId>,
    ) -> Result<Result<ServoId, OperatorRequest>> {
        let joints = &mut self.buses[motor.bus];
        let watch = |&id| (id, (ShakeDetector::new(joints.servos[&id].model), None));
        let mut watched: BTreeMap<_, _> = candidates.iter().map(watch).collect();
        loop {
            if let Some(request) = self.operator.request()? {
                return Ok(Err(request));
            }
            for (&id, (shaking, last)) in &mut watched {
                let model = joints.servos[&id].model;
                let position = joints.position(id)?;
                // A round can be slow, so a leap may be real: a second reading at once tells.
                let continuous = last
                    .replace(position)
                    .is_none_or(|last| torque::positions_agree(model, last, position))
                    || torque::positions_agree(model, position, joints.position(id)?);
                shaking.observe(continuous.then_some(position));
            }
            let shaken =
                watched.iter().filter_map(|(&id, (shaking, _))| Some((shaking.travel()?, id)));
            if let Some((_, id)) = shaken.max() {
                return Ok(Ok(id));
            }
            joints.bus.link.pause(BETWEEN_SAMPLES)?;
        }
    }

    fn positions(&mut self, task: &MotorTask, id: ServoId) -> Result<Vec<(String, MotorValue)>> {
        let motor = task.motor;
        let CheckedServo { model, identity, .. } = self.buses[motor.bus].servos[&id].clone();
        // Any other model's values would be turned into wrong angles, or refused, once all is done.
        if let Err(unusable) = gear_ratio(model, motor.radian_per_unit, motor.has_own_unit)
            && (motor.travel.is_some() || model.highest() > motor.highest_value())
        {
            bail!("motor {} (id {id}) {unusable}", motor.name);
        }
        let offset = identity.offset.unwrap_or_default();
        // Values that were taken with another offset, or may have been, are asked for again.
        let mut known =
            task.known.as_ref().filter(|known| known.offset.unwrap_or_default() == offset);
        self.free_only(motor, &[id].into())?;
        self.operator.tell(motor, Prompt::Calibrating(id));
        loop {
            let (mut positions, mut unwrapper) =
                (Vec::new(), PositionUnwrapper::new(model, self.buses[motor.bus].position(id)?));
            for name in &motor.positions {
                let value = match known.and_then(|known| known.position(name)) {
                    Some(value) => value,
                    None => self.position(motor, id, name, &mut unwrapper)?,
                };
                unwrapper.mark(value);
                positions.push((name.clone(), value));
            }
            // Ends that are both from the file were joined by a way that kept clear of the seam.
            let has_both_ends = known.zip(motor.travel.as_ref()).is_some_and(|(known, travel)| {
                known.position(&travel.min).and(known.position(&travel.max)).is_some()
            });
            if let Some(crossing) = unwrapper.crossing().filter(|_| !has_both_ends) {
                // The way to a position from the file was not seen, so it is shown before this is final.
                if known.take().is_some() {
                    continue;
                }
                bail!("motor {0} (id {id}) {crossing}, then run: {CALIBRATE} {0}", motor.name);
            }
            if positions.iter().any(|&(_, value)| seam::is_past_moved_seam(&identity, value)) {
                bail!(
                    "motor {0} (id {id}) travels across the servo's seam, which its Homing Offset of {1} has moved\n  \
                     Set that to 0 with Dynamixel Wizard, then run: {CALIBRATE} {0}",
                    motor.name,
                    offset.units
                );
            }
            match plan::check_range(motor, &positions) {
                None => return Ok(positions),
                Some(remark @ RangeWarning::Narrower { .. }) => {
                    self.operator.tell(motor, Prompt::Noted(remark));
                    return Ok(positions);
                }
                Some(warning @ (RangeWarning::NoRange | RangeWarning::BeyondLimits)) => {
                    self.operator.tell(motor, Prompt::Refused(warning))
                }
                Some(warning) if self.operator.ask(motor, Question::KeepDespite(warning))? => {
                    return Ok(positions);
                }
                Some(_) => {}
            }
            // The wrong value may be one from the file.
            known = None;
        }
    }

    fn position(
        &mut self,
        motor: &MotorSpec,
        id: ServoId,
        name: &str,
        unwrapper: &mut PositionUnwrapper,
    ) -> Result<MotorValue> {
        let joints = &mut self.buses[motor.bus];
        let model = joints.servos[&id].model;
        loop {
            self.operator.tell(motor, Prompt::Position(name));
            let mut settling = SettleDetector::new(model, self.settle, joints.bus.now());
            let mut hint_at = Some(joints.bus.now() + self.settle * HINT_AFTER);
            let value = loop {
                self.operator.request()?;
                let sample = joints.position(id)?;
                unwrapper.observe(sample);
                if let Some(value) = settling.observe(sample, joints.bus.now()) {
                    break value;
                }
                if hint_at.take_if(|at| *at < joints.bus.now()).is_some() {
                    self.operator.tell(motor, Prompt::NotSettling);
                }
                joints.bus.link.pause(BETWEEN_SAMPLES)?;
            };
            if self.operator.ask(motor, Question::IsValueRight(value))? {
                return Ok(value);
            }
        }
    }
}
