//! The demonstration of `--demo` on its real threads, timed.

use std::path::Path;

use anyhow::{Result, ensure};

use crate::control::modes::ImitateMode;
use crate::recording::OutputFile;
use crate::robot::Robot;
use crate::runtime::{RecorderThread, Session, SessionConfig};
use crate::sim::scene;
use crate::sim::servos::{SimBus, SimClock};
use crate::source::Input;
use crate::telemetry::{Phase, Task, Timings};

/// Seconds between two looks at the telemetry, as rare as the terminal's.
const POLL_PERIOD: f64 = 0.04;

pub struct LiveRun {
    session: Session,
    timings: Timings,
}

/// What one stretch of a run measured. Times are milliseconds from a depth frame to its packet.
pub struct Figures {
    pub median: f64,
    pub p99: f64,
    pub frames: u64,
    pub dropped_frames: u64,
    /// Every task's times.
    pub table: String,
}

impl LiveRun {
    /// Returns once the robot follows the simulated person.
    pub fn start() -> Result<Self> {
        let robot = Robot::sample();
        let servos = SimBus::for_robot(&robot, None, SimClock::real()).connect(&robot)?;
        let robot = servos.robot().clone();
        let mut session = Session::default();
        let timings = Timings::new(&session.handle().telemetry);
        let config = SessionConfig::new(&robot, Box::new(servos), ImitateMode::new(&robot, true));
        session.start(SessionConfig {
            input: Some(Input::tracked(Box::new(scene::demonstration()))?),
            ..config
        })?;
        let run = Self { session, timings };
        let clock = run.session.handle().clock;
        while !run.is_following() {
            ensure!(clock.now() < 60.0, "the robot never began to follow");
            clock.sleep(POLL_PERIOD);
        }
        Ok(run)
    }

    /// Lets it run for that long.
    pub fn measure(&mut self, seconds: f64) -> Result<Figures> {
        let (telemetry, clock) = (&self.session.handle().telemetry, self.session.handle().clock);
        let (end, dropped_before) = (clock.now() + seconds, telemetry.dropped_frames());
        self.timings.clear();
        while clock.now() < end {
            clock.sleep(POLL_PERIOD);
            self.timings.update();
            // Frames with nobody to follow would make the figures look better than they are.
            ensure!(self.is_following(), "the robot stopped following at {:.0} s", clock.now());
        }
        Ok(Figures {
            median: self.timings.milliseconds(Task::FrameToPacket, 0.5),
            p99: self.timings.milliseconds(Task::FrameToPacket, 0.99),
            frames: self.timings.count(Task::FrameToPacket),
            dropped_frames: telemetry.dropped_frames() - dropped_before,
            table: self.timings.table(telemetry).to_string(),
        })
    }

    /// Parks the robot.
    pub fn finish(self) -> Result<()> {
        self.session.finish()
    }

    fn is_following(&self) -> bool {
        let status = self.session.handle().telemetry.status.newest();
        status.is_some_and(|status| matches!(status.item.phase, Phase::Following { .. }))
    }
}

/// Measures a run for that long, and records it with its depth if a file is named.
pub fn measure_recorded(path: Option<&Path>, seconds: f64) -> Result<Figures> {
    let mut run = LiveRun::start()?;
    let start = |path| {
        RecorderThread::start(
            run.session.handle(),
            OutputFile::create(path, true)?,
            path,
            &Robot::sample(),
            true,
        )
    };
    let recorder = path.map(start).transpose()?;
    let figures = run.measure(seconds)?;
    run.finish()?;
    if let Some(outcome) = recorder.map(|mut recorder| recorder.finish()) {
        ensure!(outcome.bytes.is_some(), "the recording failed");
    }
    Ok(figures)
}
