//! From a camera's wrapping timestamps to seconds that always advance.

use crate::depth::DepthFrame;

/// A Kinect's.
pub const TICKS_PER_SECOND: f64 = 60e6;
pub const FRAME_PERIOD: f64 = 1.0 / 30.0;

/// The device's counter is steadier than the host's clock, but it wraps every 71.6 s and starts
/// again when the device does. Past this disagreement, in seconds, the host is believed.
const TOLERANCE: f64 = 1.0;

#[derive(Default)]
pub struct FrameTimes {
    previous: Option<(u32, f64)>,
    time: f64,
    count: u64,
}

impl FrameTimes {
    /// Gives a frame whose time is on a device's own clock its index, and its time since the first.
    pub fn number(&mut self, frame: DepthFrame, host_time: f64) -> DepthFrame {
        let ticks = (frame.time * TICKS_PER_SECOND).round() as i64 as u32;
        self.count += 1;
        DepthFrame { index: self.count - 1, time: self.next(ticks, host_time), ..frame }
    }

    /// Seconds since the first frame, for one with this timestamp that arrived at `host_time`.
    pub fn next(&mut self, ticks: u32, host_time: f64) -> f64 {
        if let Some((previous_ticks, previous_time)) = self.previous.replace((ticks, host_time)) {
            let by_device = f64::from(ticks.wrapping_sub(previous_ticks)) / TICKS_PER_SECOND;
            let by_host = host_time - previous_time;
            self.time += if by_device > 1e-3 && (by_device - by_host).abs() < TOLERANCE {
                by_device
            } else if by_host > 0.0 {
                by_host
            } else {
                FRAME_PERIOD
            };
        }
        self.time
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eight_hours_of_wraps_lose_no_time() {
        let mut times = FrameTimes::default();
        for frame in 0..8 * 3600 * 30_u64 {
            let jitter = (frame % 7) as f64 * 0.003;
            let time = times.next((frame * 2_000_000) as u32, 50.0 + frame as f64 / 30.0 + jitter);
            assert!((time - frame as f64 / 30.0).abs() < 1e-4);
        }
    }

    #[test]
    fn a_counter_that_restarts_or_sticks_gives_way_to_the_host() {
        let mut times = FrameTimes::default();
        assert_eq!(times.next(900_000_000, 10.0), 0.0);
        assert_eq!(times.next(5, 13.0), 3.0);
        assert_eq!(times.next(5, 13.5), 3.5);
        assert_eq!(times.next(5, 2.0), 3.5 + FRAME_PERIOD);
    }
}
