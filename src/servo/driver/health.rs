//! Temperature, voltage and load, judged by the model's rating: a servo's own alarms may be set
//! far beyond it, and its shutdown turned off. No event repeats while a value hovers.

use std::time::Duration;

use super::{CheckedServo, MotorEvent, Shutdown};
use crate::servo::{Alarms, Family, Model, ServoReading};

/// °C below the limit at which the warning comes, the joint must rest, and it has cooled.
const WARNING_MARGIN: u8 = 10;
const RESTING_MARGIN: u8 = 5;
const COOL_MARGIN: u8 = 15;
/// A supply sags a little under load without harm.
const VOLTAGE_SAG: f32 = 1.0;
/// A supply of just the rated voltage may read this much higher.
const VOLTAGE_ERROR: f32 = 0.35;
/// From this many times its rating, a servo is not driven. A full three-cell battery on a 12 V
/// servo stays below it, and earns only the warning.
const HARMFUL_VOLTAGE: f32 = 1.12;
/// Shares of the servo's torque limit.
const HEAVY_LOAD: f32 = 0.85;
const LIGHT_LOAD: f32 = 0.6;
/// A shorter heavy load is only a quick movement.
const HEAVY_TIME: Duration = Duration::from_secs(2);
/// A Feetech cuts its torque after 2 s at this load. The warning must come first, since the next
/// goal may clear that alarm before it is read.
const HEAVY_FOR_FEETECH: (f32, Duration) = (0.8, Duration::from_millis(1500));

#[derive(Default)]
pub struct Health {
    hot: Latch,
    too_hot: Latch,
    overheated: Latch,
    voltage: Latch,
    overvoltage: Latch,
    strained: Latch,
    heavy_since: Option<Duration>,
}

impl Health {
    pub fn observe(
        &mut self,
        checked: &CheckedServo,
        now: Duration,
    ) -> impl Iterator<Item = MotorEvent> + use<> {
        let had_to_rest = self.must_rest();
        let events = [self.heat(checked), self.supply(checked), self.load(checked, now)];
        let recovered = (had_to_rest && !self.must_rest()).then_some(MotorEvent::Recovered);
        events.into_iter().chain([recovered]).flatten()
    }

    /// The joint is to go to its rest pose, and stay there.
    pub fn must_rest(&self) -> bool {
        self.too_hot.0 || self.overvoltage.0
    }

    /// Once it is there, it is to have no torque.
    pub fn must_be_limp(&self) -> bool {
        self.overheated.0 || self.overvoltage.0
    }

    fn heat(&mut self, checked: &CheckedServo) -> Option<MotorEvent> {
        let ServoReading { celsius, alarms, .. } = checked.reading;
        let limit = checked.temperature_limit();
        // The alarm that shut a servo down may stay after it has cooled.
        let has_alarm = alarms.overheating && !checked.reading.is_tripped();
        let margin = if has_alarm { 0 } else { limit.saturating_sub(celsius) };
        let (is_cool, cool) = (margin >= COOL_MARGIN, limit.saturating_sub(COOL_MARGIN));
        let hot = self.hot.rises(margin <= WARNING_MARGIN, is_cool);
        let too_hot = self.too_hot.rises(margin <= RESTING_MARGIN, is_cool);
        if self.overheated.rises(margin == 0, is_cool) {
            Some(MotorEvent::Overheated { celsius, limit, cool })
        } else if too_hot {
            Some(MotorEvent::TooHot { celsius, limit, cool })
        } else {
            hot.then_some(MotorEvent::Hot { celsius, limit })
        }
    }

    fn supply(&mut self, checked: &CheckedServo) -> Option<MotorEvent> {
        let (ServoReading { volts, alarms, .. }, model) = (checked.reading, checked.model);
        let (least, most) = (model.rating.least_volts, model.rating.most_volts);
        let is_bad =
            alarms.voltage || !(least - VOLTAGE_SAG..=most + VOLTAGE_ERROR).contains(&volts);
        let bad = self.voltage.rises(is_bad, volts > least - VOLTAGE_SAG / 2.0 && volts <= most);
        if self.overvoltage.rises(is_harmful(volts, model), volts <= most + VOLTAGE_ERROR) {
            Some(MotorEvent::Overvoltage { volts, model })
        } else {
            bad.then_some(MotorEvent::BadVoltage { volts, model })
        }
    }

    fn load(&mut self, checked: &CheckedServo, now: Duration) -> Option<MotorEvent> {
        let (reading, is_feetech) = (checked.reading, checked.model.family() == Family::Feetech);
        let share =
            if reading.is_tripped() { 0.0 } else { reading.load.abs() / reading.torque_limit };
        let has_alarm = reading.alarms.overload && !reading.is_tripped();
        let (heavy, time) = if is_feetech { HEAVY_FOR_FEETECH } else { (HEAVY_LOAD, HEAVY_TIME) };
        let is_heavy = share > heavy || has_alarm;
        self.heavy_since = is_heavy.then(|| self.heavy_since.unwrap_or(now));
        let has_lasted = self.heavy_since.is_some_and(|since| now >= since + time);
        let strained = self.strained.rises(has_lasted, share < LIGHT_LOAD && !has_alarm);
        strained.then_some(MotorEvent::Strained)
    }
}

pub fn is_harmful(volts: f32, model: Model) -> bool {
    volts > model.rating.most_volts * HARMFUL_VOLTAGE
}

/// What one reading shows to be wrong with a servo.
pub fn faults_of(checked: &CheckedServo) -> impl Iterator<Item = MotorEvent> + use<> {
    let shutdown = checked.reading.is_tripped().then(|| tripped(checked));
    Health::default().observe(checked, Duration::ZERO).chain(shutdown)
}

pub fn tripped(checked: &CheckedServo) -> MotorEvent {
    MotorEvent::Tripped(match checked.reading.alarms {
        Alarms { overheating: true, .. } => Shutdown::Overheating,
        Alarms { encoder: true, .. } => Shutdown::Encoder,
        Alarms { electrical: true, .. } => Shutdown::Electrical,
        Alarms { overload: false, voltage: true, .. } => Shutdown::Voltage,
        _ if checked.reading.is_weakened() => Shutdown::WeakenedByOverload,
        _ => Shutdown::Overload,
    })
}

/// A flag with hysteresis: `bad` sets it, and it stays set until `good`.
#[derive(Default)]
struct Latch(bool);

impl Latch {
    /// True if this call has set it.
    fn rises(&mut self, bad: bool, good: bool) -> bool {
        let was = self.0;
        self.0 = bad || (was && !good);
        self.0 && !was
    }
}
