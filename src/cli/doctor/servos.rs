//! `doctor`'s look at each servo: the motors' own, their second servos, and the rest of the bus.

use super::Report;
use crate::servo::driver::{
    CheckedServo, Finding, Misplacement, MotorEvent, Role, Slowed, conflicts, faults_of,
};
use crate::servo::{Bus, ServoReading, Unusable, torque};

pub struct ServoExamination<'a> {
    pub report: &'a mut Report,
    pub bus: Bus,
    pub max_speed: f64,
    /// On a calibrated robot, a spare servo in wheel mode is a wheel, and not a joint set wrongly.
    pub is_calibrated: bool,
}

impl ServoExamination<'_> {
    pub fn run(mut self, findings: &[Finding]) {
        let has_motors = findings.iter().any(|finding| matches!(finding.role, Role::Motor(_)));
        let mut driven = Vec::new();
        for finding in findings {
            if finding.role == Role::Spare {
                self.examine_spare(finding);
                continue;
            }
            let label = format!("{} (id {})", finding.name, finding.id);
            if let Ok(servo) = &finding.servo {
                let mut fit = findings.iter().flat_map(|other| &other.servo);
                let first = fit.find(|other| Some(other.id) == servo.first);
                let why = first.map_or(servo.misplacement(), |first| servo.disagreement(first));
                self.describe(&label, servo, why);
                driven.extend(has_motors.then(|| servo.clone()));
            }
            finding.problem().into_iter().for_each(|problem| self.report.problem(problem));
            finding.remarks().for_each(|remark| self.report.note(format_args!("{label} {remark}")));
        }
        conflicts(&driven).into_iter().for_each(|conflict| self.report.problem(conflict));
        Slowed::find(&driven, self.max_speed).iter().for_each(|slowed| self.report.note(slowed));
    }

    /// It is never written to, so its settings and its position are no problem.
    fn examine_spare(&mut self, Finding { id, servo, .. }: &Finding) {
        let (label, report) = (format!("servo {id} (no motor's)"), &mut *self.report);
        match servo {
            Ok(servo) => self.describe(&label, servo, None),
            Err(board @ Unusable::Board(_)) => {
                report.ok(format_args!("id {id} {board}, and is left alone"))
            }
            Err(unknown @ Unusable::Unknown(..)) => {
                report.note(format_args!("id {id} is no motor's, and is left alone. It {unknown}"));
            }
            Err(Unusable::WheelMode(_)) if self.is_calibrated => {
                report.ok(format_args!("{label} is a wheel, and is left alone"));
            }
            Err(Unusable::WheelMode(fix)) => report.note(format_args!(
                "{label} is in wheel mode, and is left alone\nOnly if it is on a joint: {fix}."
            )),
            Err(setting @ (Unusable::BadSetting(_) | Unusable::NoTorque(_))) => {
                report.note(format_args!("{label} is left alone. It {setting}"));
            }
            Err(unusable) => report.problem(format_args!("{label} {unusable}")),
        }
    }

    fn describe(&mut self, label: &str, servo: &CheckedServo, misplacement: Option<Misplacement>) {
        let steady = torque::steady_reading(&mut self.bus, servo.id, servo.model);
        let Some(steady) = self.report.check(steady) else { return };
        let is_harmless = |fault: &MotorEvent| matches!(fault, MotorEvent::OldVoltageAlarm { .. });
        let (notes, faults): (Vec<_>, Vec<_>) = faults_of(servo).partition(is_harmless);
        let misplacement = steady.map_or(Some(Misplacement::Unsteady), |_| misplacement);
        if faults.is_empty() && misplacement.is_none() {
            let ServoReading { position, volts, celsius, torque_on, .. } = servo.reading;
            let torque = if torque_on { "holding" } else { "limp" };
            self.report.ok(format_args!(
                "{label:32} {} at {:4}, {torque}, {volts:.1} V, {celsius} °C",
                servo.model.name, position.0
            ));
        }
        faults.iter().for_each(|fault| self.report.problem(format_args!("{label} {fault}")));
        misplacement.iter().for_each(|why| self.report.problem(format_args!("{label} {why}")));
        notes.iter().for_each(|note| self.report.note(format_args!("{label} {note}")));
    }
}
