//! Temperature, voltage and load, judged by the model's rating: a servo's own alarms may be set
//! far beyond it, and its shutdown turned off. No event repeats while a value hovers.

use std::time::Duration;

use super::{CheckedServo, MotorEvent, Shutdown};
use crate::servo::{Alarms, ServoReading};

/// °C below the limit at which the warning comes, the joint must rest, and it has cooled.
const WARNING_MARGIN: u8 = 10;
const RESTING_MARGIN: u8 = 5;
const COOL_MARGIN: u8 = 15;
/// A supply sags a little under load without harm.
const VOLTAGE_SAG: f32 = 1.0;
/// A supply of just the rated voltage may read this much higher.
const VOLTAGE_ERROR: f32 = 0.35;
/// Shares of the servo's torque limit.
const HEAVY_LOAD: f32 = 0.85;
/// A heavy load has ended below this share of the one that began it.
const LIGHT_SHARE: f32 = 0.7;
/// A shorter heavy load is only a quick movement.
const HEAVY_TIME: Duration = Duration::from_secs(2);
/// A servo with a rule of its own is warned of after this share of the rule's time. The warning must
/// come first, since the next goal may clear a Feetech's alarm before it is read.
const SHARE_OF_OVERLOAD_TIME: f64 = 0.75;

/// What heat and the supply call for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    Nothing,
    /// The joint is to go to its rest pose, and stay there.
    Rest,
    /// It is also to lose its torque.
    NoTorque,
}

#[derive(Default)]
pub struct Health {
    hot: Latch,
    too_hot: Latch,
    overheated: Latch,
    unrated: Latch,
    alarm: Latch,
    overvoltage: Latch,
    strained: Latch,
    heavy_since: Option<Duration>,
}

impl Health {
    /// `is_in_doubt` while the spike filter holds back a change that may yet prove real.
    pub fn observe(
        &mut self,
        checked: &CheckedServo,
        is_in_doubt: bool,
        now: Duration,
    ) -> impl Iterator<Item = MotorEvent> + use<> {
        let had_to_rest = self.need() > Need::Nothing;
        let events =
            [self.heat(checked), self.supply(checked, is_in_doubt), self.load(checked, now)];
        let has_recovered = had_to_rest && self.need() == Need::Nothing;
        events.into_iter().chain([has_recovered.then_some(MotorEvent::Recovered)]).flatten()
    }

    pub fn need(&self) -> Need {
        if self.overheated.0 || self.overvoltage.0 {
            Need::NoTorque
        } else if self.too_hot.0 {
            Need::Rest
        } else {
            Need::Nothing
        }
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

    fn supply(&mut self, checked: &CheckedServo, is_in_doubt: bool) -> Option<MotorEvent> {
        let (ServoReading { volts, alarms, .. }, model) = (checked.reading, checked.model);
        let (least, most) = (model.rating.least_volts, model.rating.most_volts);
        let (limits, harmful) = (checked.identity.voltage_limits.clone(), checked.harmful_volts());
        let is_unrated = !(least - VOLTAGE_SAG..=most + VOLTAGE_ERROR).contains(&volts);
        let is_well_rated = volts > least - VOLTAGE_SAG / 2.0 && volts <= most;
        let is_past_limit = alarms.voltage && !limits.contains(&volts);
        let unrated = self.unrated.rises(is_unrated, is_well_rated);
        // An alarm is news only if no other message has explained it.
        let is_settled = !is_in_doubt || self.unrated.0;
        let alarm = self
            .alarm
            .rises(alarms.voltage && is_settled, !alarms.voltage && !is_in_doubt && is_well_rated);
        if self.overvoltage.rises(volts > harmful, volts <= most + VOLTAGE_ERROR) {
            Some(MotorEvent::Overvoltage { volts, model })
        } else if unrated {
            Some(MotorEvent::BadVoltage { volts, model })
        } else if !alarm || self.unrated.0 {
            None
        } else if is_past_limit {
            Some(MotorEvent::PastOwnVoltageLimit { volts, limits, model })
        } else {
            Some(MotorEvent::OldVoltageAlarm { volts })
        }
    }

    fn load(&mut self, checked: &CheckedServo, now: Duration) -> Option<MotorEvent> {
        let (reading, rule) = (checked.reading, checked.identity.overload);
        let heavy = (HEAVY_LOAD * reading.torque_limit).min(rule.map_or(1.0, |rule| rule.load));
        let time = rule.map_or(HEAVY_TIME, |rule| rule.time.mul_f64(SHARE_OF_OVERLOAD_TIME));
        let share = if reading.is_tripped() { 0.0 } else { reading.load.abs() / heavy };
        let has_alarm = reading.alarms.overload && !reading.is_tripped();
        let is_heavy = share > 1.0 || has_alarm;
        self.heavy_since = is_heavy.then(|| self.heavy_since.unwrap_or(now));
        let has_lasted = self.heavy_since.is_some_and(|since| now >= since + time);
        let strained = self.strained.rises(has_lasted, share < LIGHT_SHARE && !has_alarm);
        strained.then_some(MotorEvent::Strained)
    }
}

/// What a servo's last reading shows to be wrong with it.
pub fn faults_of(checked: &CheckedServo) -> impl Iterator<Item = MotorEvent> + use<> {
    let shutdown = checked.reading.is_tripped().then(|| tripped(checked));
    Health::default().observe(checked, false, Duration::ZERO).chain(shutdown)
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
