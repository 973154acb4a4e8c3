//! Temperature, voltage and load: warnings that do not repeat while a value hovers at its threshold.

use super::{Fit, MotorNews};
use crate::dynamixel::{Alarms, Reading};

/// How far below a servo's own temperature limit the warning comes, and how far below it clears.
const HOT_MARGIN: u8 = 10;
const COOL_MARGIN: u8 = 15;
/// No servo should run hotter than this unnoticed, whatever its limit was set to.
const HOT: u8 = 70;
/// A supply sags a little under load without harm.
const VOLTAGE_SAG: f32 = 1.0;
const HEAVY_LOAD: f32 = 0.85;
const LIGHT_LOAD: f32 = 0.6;
/// A single heavy reading is only a quick movement.
const HEAVY_READINGS: u8 = 3;

#[derive(Default)]
pub struct Health {
    hot: Latch,
    voltage: Latch,
    strained: Latch,
    heavy_readings: u8,
}

impl Health {
    pub fn observe(&mut self, fit: &Fit) -> impl Iterator<Item = MotorNews> + use<> {
        let Reading { celsius, volts, load, alarms, .. } = fit.reading;
        let limit = fit.identity.temperature_limit;
        let margin = if limit == 0 { HOT + HOT_MARGIN } else { limit.min(HOT + HOT_MARGIN) }
            .saturating_sub(celsius);
        let hot = self.hot.rises(margin <= HOT_MARGIN, margin > COOL_MARGIN);

        let least = fit.model.least_volts;
        let alarm = alarms.has(Alarms::VOLTAGE);
        let voltage = self
            .voltage
            .rises(alarm || volts < least - VOLTAGE_SAG, volts > least - VOLTAGE_SAG / 2.0);

        let heavy = load.abs() > HEAVY_LOAD || alarms.has(Alarms::OVERLOAD);
        self.heavy_readings =
            if heavy && !fit.reading.tripped { self.heavy_readings.saturating_add(1) } else { 0 };
        let strained =
            self.strained.rises(self.heavy_readings >= HEAVY_READINGS, load.abs() < LIGHT_LOAD);

        [
            hot.then_some(MotorNews::Hot { celsius, limit }),
            voltage.then_some(MotorNews::BadVoltage { volts }),
            strained.then_some(MotorNews::Strained),
        ]
        .into_iter()
        .flatten()
    }
}

/// What one reading shows to be wrong with a servo.
pub fn ailments(fit: &Fit) -> impl Iterator<Item = MotorNews> + use<> {
    Health::default().observe(fit).chain(fit.reading.tripped.then(|| tripped(&fit.reading)))
}

pub fn tripped(reading: &Reading) -> MotorNews {
    MotorNews::Tripped { overheated: reading.alarms.has(Alarms::OVERHEATING) }
}

#[derive(Default)]
struct Latch(bool);

impl Latch {
    fn rises(&mut self, bad: bool, good: bool) -> bool {
        let was = self.0;
        self.0 = bad || (was && !good);
        self.0 && !was
    }
}
