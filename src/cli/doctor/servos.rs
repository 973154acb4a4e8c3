//! `doctor`'s look at each servo: the motors' own, their second servos, and the rest of the bus.

use std::collections::BTreeMap;

use super::Report;
use crate::servo::driver::{
    CheckedServo, Misplacement, MotorEvent, ServoSpec, Slowed, Unusable, conflicts, faults_of,
    usable, verify, verify_second,
};
use crate::servo::scan::Presence;
use crate::servo::{BadSetting, Bus, OtherDevice, ServoReading, torque};
use crate::units::ServoId;

pub struct ServoExamination<'a> {
    pub report: &'a mut Report,
    pub bus: Bus,
    pub sts3215_volts: Option<f64>,
    pub max_speed: f64,
    pub found: &'a BTreeMap<ServoId, Presence>,
    /// Then a servo that is no motor's is not about to become one.
    pub is_calibrated: bool,
}

impl ServoExamination<'_> {
    pub fn run(mut self, motors: &[ServoSpec]) {
        let mut fit = Vec::new();
        for motor in motors {
            fit.extend(self.examine_motor(motor).map(|checked| (motor, checked)));
        }
        let mut seconds = Vec::new();
        for (&id, presence) in self.found.iter().filter(|it| motors.iter().all(|m| m.id != *it.0)) {
            match fit.iter_mut().find(|(motor, _)| Some(motor.id) == presence.secondary_id()) {
                Some((motor, first)) => {
                    let name = format!("{}'s second servo", motor.name);
                    seconds.extend(self.examine_second(&name, id, first).map(|it| (name, it)));
                }
                None => self.examine_other(id, presence),
            }
        }
        let labelled = fit.iter().map(|(motor, it)| (motor.label(), motor.id, it.identity.clone()));
        conflicts(&Vec::from_iter(labelled)).into_iter().for_each(|it| self.report.problem(it));
        let firsts = fit.iter().map(|(motor, checked)| (motor.name.as_str(), checked));
        let all = firsts.chain(seconds.iter().map(|(name, checked)| (name.as_str(), checked)));
        Slowed::find(all, self.max_speed).iter().for_each(|it| self.report.note(it));
    }

    fn examine_motor(&mut self, motor: &ServoSpec) -> Option<CheckedServo> {
        let label = motor.label();
        match verify(motor, self.found.get(&motor.id).unwrap_or(&Presence::Absent)) {
            Ok(checked) => {
                self.describe(&label, motor.id, &checked, checked.misplacement());
                checked
                    .remarks(motor)
                    .for_each(|it| self.report.note(format_args!("{label} {it}")));
                return Some(checked);
            }
            Err(Unusable::Absent) if motor.optional => {
                self.report.note(format_args!("{label} {}", MotorEvent::Skipped));
            }
            Err(unusable) => self.report.problem(format_args!("{label} {unusable}")),
        }
        None
    }

    fn examine_second(
        &mut self,
        name: &str,
        id: ServoId,
        first: &mut CheckedServo,
    ) -> Option<CheckedServo> {
        let label = format!("{name} (id {id})");
        let checked = verify_second(first, &self.found[&id]).map_err(|it| format!("{label} {it}"));
        let checked = self.report.check(checked)?;
        self.describe(&label, id, &checked, checked.disagreement(first));
        Some(checked)
    }

    /// It is never written to, so its settings and its position are no problem.
    fn examine_other(&mut self, id: ServoId, presence: &Presence) {
        let (label, report) = (format!("servo {id} (no motor's)"), &mut *self.report);
        match usable(presence, self.sts3215_volts) {
            Ok(checked) => self.describe(&label, id, &checked, None),
            Err(Unusable::OtherDevice(board @ OtherDevice::Board(_))) => {
                report.ok(format_args!("id {id} {board}, and is left alone"));
            }
            Err(Unusable::OtherDevice(unknown @ OtherDevice::Unknown(..))) => {
                report.note(format_args!("id {id} is no motor's, and is left alone. It {unknown}"));
            }
            Err(Unusable::BadSetting(BadSetting::WheelMode(_))) if self.is_calibrated => {
                report.ok(format_args!("{label} is a wheel, and is left alone"));
            }
            Err(Unusable::BadSetting(BadSetting::WheelMode(fix))) => report.note(format_args!(
                "{label} is in wheel mode, and is left alone\nOnly if it is on a joint: {fix}."
            )),
            Err(setting @ Unusable::BadSetting(_)) => {
                report.note(format_args!("{label} is left alone. It {setting}"));
            }
            Err(unusable) => report.problem(format_args!("{label} {unusable}")),
        }
    }

    fn describe(
        &mut self,
        label: &str,
        id: ServoId,
        checked: &CheckedServo,
        misplacement: Option<Misplacement>,
    ) {
        let steady = torque::steady_reading(&mut self.bus, id, checked.model);
        let Some(steady) = self.report.check(steady) else { return };
        let is_harmless = |it: &MotorEvent| matches!(it, MotorEvent::OldVoltageAlarm { .. });
        let (notes, faults): (Vec<_>, Vec<_>) = faults_of(checked).partition(is_harmless);
        let misplacement =
            if steady.is_some() { misplacement } else { Some(Misplacement::Unsteady) };
        let mut problems = Vec::from_iter(faults.iter().map(ToString::to_string));
        problems.extend(misplacement.map(|why| why.to_string()));
        if problems.is_empty() {
            let ServoReading { position, volts, celsius, torque_on, .. } = checked.reading;
            let torque = if torque_on { "holding" } else { "limp" };
            self.report.ok(format_args!(
                "{label:32} {} at {:4}, {torque}, {volts:.1} V, {celsius} °C",
                checked.model.name, position.0
            ));
        }
        problems.iter().for_each(|problem| self.report.problem(format_args!("{label} {problem}")));
        notes.iter().for_each(|note| self.report.note(format_args!("{label} {note}")));
    }
}
