//! The watchdog: it reports a source that falls silent, and reopens a device that is lost.

use anyhow::Result;

use super::{READ_TIMEOUT, ReadOutcome, Source};
use crate::depth::Sensor;

/// Seconds between attempts to reopen a device.
const RETRY_PERIOD: f64 = 1.0;

/// Seconds of waiting for a frame after which a source counts as lost.
#[derive(Clone, Copy, Debug)]
pub struct Timeouts {
    first_frame: f64,
    next_frame: f64,
}

impl Timeouts {
    /// For a device, or another program.
    pub const SOURCE: Self = Self { first_frame: 5.0, next_frame: 2.0 };
    /// For a thread that may hang inside a device's library. These are longer, so that the
    /// thread's own watchdog, which knows more of the cause, reports first if it can.
    pub const THREAD: Self = Self { first_frame: 6.0, next_frame: 2.5 };
}

/// Gives `None` while the device cannot be opened.
type Reopen<F> = Box<dyn FnMut() -> Option<Box<dyn Source<F>>> + Send>;

enum State<F> {
    Open(Box<dyn Source<F>>),
    Closed { reason: String, retry_at: f64 },
}

pub struct Watchdog<F> {
    state: State<F>,
    sensor: Sensor,
    timeouts: Timeouts,
    reopen: Option<Reopen<F>>,
    /// The timeout that applies now.
    timeout: f64,
    /// Set by the first read that finds no frame, so that a slow reader is not held against the source.
    deadline: Option<f64>,
    has_ever_sent: bool,
}

impl<F> Watchdog<F> {
    /// With `reopen` it is a device: when it fails, ends or falls silent, it is closed and reopened.
    pub fn new(
        source: Box<dyn Source<F>>,
        sensor: Sensor,
        timeouts: Timeouts,
        reopen: Option<Reopen<F>>,
    ) -> Self {
        let (state, timeout) = (State::Open(source), timeouts.first_frame);
        Self { state, sensor, timeouts, reopen, timeout, deadline: None, has_ever_sent: false }
    }
}

impl<F> Source<F> for Watchdog<F> {
    fn read(&mut self, now: f64) -> Result<ReadOutcome<F>> {
        let source = match &mut self.state {
            State::Open(source) => source,
            State::Closed { reason, retry_at } => {
                if let Some(reopen) = self.reopen.as_mut().filter(|_| now >= *retry_at) {
                    *retry_at = now + RETRY_PERIOD;
                    if let Some(source) = reopen() {
                        self.state = State::Open(source);
                        self.timeout = self.timeouts.first_frame;
                        return Ok(ReadOutcome::NotYet);
                    }
                }
                std::thread::sleep(READ_TIMEOUT);
                return Ok(ReadOutcome::Absent(reason.clone()));
            }
        };
        let is_device = self.reopen.is_some();
        let reason = match source.read(now) {
            Ok(ReadOutcome::Frame(frame)) => {
                (self.timeout, self.deadline) = (self.timeouts.next_frame, None);
                self.has_ever_sent = true;
                return Ok(ReadOutcome::Frame(frame));
            }
            Ok(ReadOutcome::NotYet) if now > *self.deadline.get_or_insert(now + self.timeout) => {
                let details = source.explain_silence(self.has_ever_sent);
                format!("the {} sends no frames{details}", self.sensor)
            }
            Ok(ReadOutcome::End) if is_device => self.sensor.unplugged(),
            Err(error) if is_device => format!("the {} failed: {error}", self.sensor),
            other => return other,
        };
        self.deadline = None;
        if is_device {
            self.state = State::Closed { reason: reason.clone(), retry_at: now + RETRY_PERIOD };
        }
        Ok(ReadOutcome::Absent(reason))
    }

    fn is_live(&self) -> bool {
        matches!(&self.state, State::Open(source) if source.is_live())
    }
}

#[cfg(test)]
mod tests {
    use anyhow::anyhow;

    use super::*;
    use ReadOutcome::{End, Frame, NotYet};

    /// Answers its reads from a list, then stays silent.
    struct Scripted<F>(std::vec::IntoIter<Result<ReadOutcome<F>>>);

    impl<F: Send> Source<F> for Scripted<F> {
        fn read(&mut self, _now: f64) -> Result<ReadOutcome<F>> {
            self.0.next().unwrap_or(Ok(NotYet))
        }
    }

    fn assert_readings(script: Vec<Result<ReadOutcome<u8>>>, expected: &[(f64, &str)]) {
        let source = Box::new(Scripted(script.into_iter()));
        let mut watchdog = Watchdog::new(source, Sensor::Pipe, Timeouts::SOURCE, None);
        for &(now, expected) in expected {
            let found = watchdog.read(now).map_or_else(|e| e.to_string(), |o| format!("{o:?}"));
            assert_eq!(found, expected, "at {now} s");
        }
    }

    #[test]
    fn a_source_that_is_no_device_stays_open_through_a_silence_and_may_fail_or_end() {
        let script =
            vec![Ok(Frame(1)), Ok(NotYet), Ok(NotYet), Ok(Frame(2)), Err(anyhow!("why")), Ok(End)];
        let expected = [
            (0.0, "Frame(1)"),
            (0.0, "NotYet"),
            (2.1, "Absent(\"the tracker on stdin sends no frames\")"),
            (2.2, "Frame(2)"),
            (2.3, "why"),
            (2.4, "End"),
        ];
        assert_readings(script, &expected);
    }

    #[test]
    fn time_for_which_the_source_was_not_asked_is_no_silence() {
        let expected = [(0.0, "Frame(1)"), (9.0, "NotYet"), (10.9, "NotYet")];
        assert_readings(vec![Ok(Frame(1))], &expected);
    }
}
