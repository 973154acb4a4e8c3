//! A debouncing filter for temperature, voltage and their alarms: no single reading is trusted.
//!
//! About 1% of a Feetech's temperatures are wild. A value is believed to have changed only after a
//! run of readings that all lie on one side of it, and then moves to the nearest of them.

use std::time::Duration;

use crate::servo::{Alarms, ServoReading};

/// The length of that run. With 1% of them wild, 16 servos make a false one in about 8 months.
const READINGS: u32 = 5;
/// It lasts at least this long, since readings in quick succession may repeat one measurement.
const TIME: Duration = Duration::from_millis(150);
/// A change of more than this, in °C or in volts, is worth reading the servo again at once.
const LARGE_CELSIUS: f32 = 3.0;
const LARGE_VOLTS: f32 = 0.5;

pub struct SpikeFilter {
    celsius: Debounced,
    volts: Debounced,
    /// These two are 0 or 1.
    heat_alarm: Debounced,
    voltage_alarm: Debounced,
    had_torque: bool,
}

impl SpikeFilter {
    /// Starts from a reading that is trusted.
    pub fn new(reading: &ServoReading) -> Self {
        let [celsius, volts, heat_alarm, voltage_alarm] = values(reading).map(Debounced::new);
        Self { celsius, volts, heat_alarm, voltage_alarm, had_torque: has_torque(reading) }
    }

    /// The reading, with the values that are believed.
    pub fn apply(&mut self, reading: ServoReading, now: Duration) -> ServoReading {
        let Alarms { overheating, voltage, overload, encoder, electrical, .. } = reading.alarms;
        let had_torque = std::mem::replace(&mut self.had_torque, has_torque(&reading));
        // An alarm that has cut the torque is more than a reading.
        if had_torque && !self.had_torque && (overheating || voltage) {
            *self = Self::new(&reading);
        }
        let [celsius, volts, heat_alarm, voltage_alarm] = values(&reading);
        let overheating = self.heat_alarm.observe(heat_alarm, now) != 0.0 && overheating;
        let voltage = self.voltage_alarm.observe(voltage_alarm, now) != 0.0 && voltage;
        let is_unconfirmed =
            (heat_alarm != 0.0 && !overheating) || (voltage_alarm != 0.0 && !voltage);
        let has_other_cause = overheating || overload || encoder || electrical;
        let shutdown = reading.alarms.shutdown && (!is_unconfirmed || has_other_cause);
        ServoReading {
            celsius: self.celsius.observe(celsius, now) as u8,
            volts: self.volts.observe(volts, now),
            alarms: Alarms { overheating, voltage, shutdown, ..reading.alarms },
            ..reading
        }
    }

    /// Whether the latest reading is far from what is believed.
    pub fn is_in_doubt(&self) -> bool {
        self.celsius.gap() > LARGE_CELSIUS
            || self.volts.gap() > LARGE_VOLTS
            || self.heat_alarm.gap() + self.voltage_alarm.gap() > 0.0
    }
}

fn values(reading: &ServoReading) -> [f32; 4] {
    let ServoReading { celsius, volts, alarms, .. } = *reading;
    [celsius.into(), volts, alarms.overheating.into(), alarms.voltage.into()]
}

fn has_torque(reading: &ServoReading) -> bool {
    reading.torque_on && reading.torque_limit > 0.0
}

struct Debounced {
    believed: f32,
    latest: f32,
    /// The readings in a row that lie on one side of what is believed.
    run: Option<Run>,
}

#[derive(Clone, Copy)]
struct Run {
    began: Duration,
    readings: u32,
    nearest: f32,
}

impl Debounced {
    fn new(value: f32) -> Self {
        Self { believed: value, latest: value, run: None }
    }

    /// Returns what is believed.
    fn observe(&mut self, value: f32, now: Duration) -> f32 {
        let side = |value: f32| value.total_cmp(&self.believed);
        let new = Run { began: now, readings: 0, nearest: value };
        let mut run = self.run.filter(|run| side(run.nearest) == side(value)).unwrap_or(new);
        run.readings += 1;
        run.nearest = self.believed.clamp(run.nearest.min(value), run.nearest.max(value));
        if run.readings >= READINGS && now >= run.began + TIME {
            self.believed = run.nearest;
        }
        (self.latest, self.run) = (value, (run.nearest != self.believed).then_some(run));
        self.believed
    }

    fn gap(&self) -> f32 {
        (self.latest - self.believed).abs()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What is believed after readings that are `period` milliseconds apart.
    fn believed(period: u64, readings: &[f32]) -> f32 {
        let mut value = Debounced::new(30.0);
        let times = (0..).map(|count| Duration::from_millis(period * count));
        readings.iter().zip(times).for_each(|(&it, now)| _ = value.observe(it, now));
        value.believed
    }

    #[test]
    fn only_a_run_that_is_long_in_readings_and_in_time_is_believed() {
        assert_eq!(believed(500, &[98.0, 98.0, 98.0, 98.0, 30.0, 98.0, 2.0, 98.0]), 30.0);
        assert_eq!(believed(5, &[98.0; 20]), 30.0);
        assert_eq!(believed(40, &[80.0, 98.0, 79.0, 81.0, 150.0]), 79.0);
        assert_eq!(believed(40, &[20.0, 0.0, 21.0, 20.0, 19.0]), 21.0);
    }
}
