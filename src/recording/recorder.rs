//! Copies a run's telemetry into a recording. It is plain code that is told the time.

use std::collections::VecDeque;
use std::io;

use strum::IntoEnumIterator;

use super::container::{OutputFile, Preamble, Writer};
use super::format::messages::{self, Frame};
use super::format::{self, Topic, foxglove, image};
use crate::depth::DepthFrame;
use crate::robot::{Motor, Robot};
use crate::skeleton::SkeletonFrame;
use crate::telemetry::{Event, Motion, Reader, Readings, Status, Telemetry};

/// Seconds between two saves. It leaves half a second for the disk, of the 1.5 that are promised.
const SAVE_PERIOD: f64 = 0.9;

pub struct Recorder {
    out: Writer,
    /// The telemetry's time 0, in nanoseconds since 1970.
    epoch: u64,
    motors: Vec<Motor>,
    depth: Option<Reader<DepthFrame>>,
    skeletons: Reader<SkeletonFrame>,
    motion: Reader<Motion>,
    readings: Reader<Readings>,
    status: Reader<Status>,
    events: Reader<Event>,
    /// The frames that the controller may still answer.
    frames: VecDeque<Frame>,
    last_status: serde_json::Value,
    saved_at: f64,
}

impl Recorder {
    /// Writes nothing yet. `epoch` is the telemetry's time 0, in nanoseconds since 1970.
    pub fn new(
        disk: OutputFile,
        telemetry: &Telemetry,
        robot: &Robot,
        keeps_depth: bool,
        epoch: u64,
    ) -> io::Result<Self> {
        let config = robot.files.config_text.as_str();
        let calibration = robot.calibration().document.text();
        let mut files = vec![(format::CONFIG, config), (format::CALIBRATION, calibration)];
        files.extend(robot.files.urdf_text.iter().map(|text| (format::URDF, text.as_str())));
        let topics = Topic::iter().filter(|topic| keeps_depth || !topic.is_depth());
        let preamble =
            Preamble::new(format::VERSION, topics, &files, epoch).map_err(io::Error::other)?;
        Ok(Self {
            out: Writer::new(disk, preamble),
            epoch,
            motors: robot.motors().to_vec(),
            depth: keeps_depth.then(|| telemetry.depth.forward_reader()),
            skeletons: telemetry.skeletons.forward_reader(),
            motion: telemetry.motion.forward_reader(),
            readings: telemetry.readings.forward_reader(),
            status: telemetry.status.forward_reader(),
            events: telemetry.events.forward_reader(),
            frames: VecDeque::new(),
            last_status: serde_json::Value::Null,
            saved_at: f64::NEG_INFINITY,
        })
    }

    /// Takes what is new, and saves if it is time. It takes one depth frame only, so that on a
    /// slow disk the depth falls behind and the rest does not.
    pub fn step(&mut self, now: f64) -> io::Result<()> {
        self.take_depth_frame()?;
        self.take_the_rest()?;
        if now - self.saved_at >= SAVE_PERIOD {
            self.saved_at = now;
            self.out.save()?;
        }
        Ok(())
    }

    /// Whether the next step should come at once.
    pub fn is_behind(&self) -> bool {
        self.depth.as_ref().is_some_and(Reader::has_unread)
    }

    /// How many items left the telemetry before they could be taken.
    pub fn missed(&self) -> u64 {
        let steps = self.motion.missed() + self.readings.missed() + self.status.missed();
        let frames = self.depth.as_ref().map_or(0, Reader::missed) + self.skeletons.missed();
        frames + steps + self.events.missed()
    }

    /// Saves what it has taken and adds the index, as far as the disk allows, also after a failed
    /// step. Returns the size of the data in bytes.
    pub fn close(self) -> io::Result<u64> {
        self.out.close()
    }

    fn take_depth_frame(&mut self) -> io::Result<()> {
        let Some(stamped) = self.depth.as_mut().and_then(|depth| depth.unread().next()) else {
            return Ok(());
        };
        let (out, frame) = (&mut self.out, &stamped.item);
        let time = date(self.epoch, stamped.time);
        out.add_json(Topic::DepthFrame, time, &Frame { frame: frame.index, time: frame.time })?;
        out.add_json(Topic::DepthCamera, time, &foxglove::camera_calibration(time, &frame.camera))?;
        out.add(Topic::DepthImage, time, &image::encode(time, frame))
    }

    fn take_the_rest(&mut self) -> io::Result<()> {
        let (out, motors) = (&mut self.out, &self.motors);
        // Taken before the skeletons, so that every frame which they answer is known.
        let motions: Vec<_> = self.motion.unread().collect();
        for stamped in self.skeletons.unread() {
            let (time, frame) = (date(self.epoch, stamped.time), &stamped.item);
            let skeletons = messages::Skeletons::new(frame);
            out.add_json(Topic::Skeletons, time, &skeletons)?;
            out.add_json(Topic::Transform, time, &foxglove::frame_transform(time))?;
            out.add_json(Topic::Scene, time, &foxglove::scene_update(time, frame))?;
            self.frames.push_back(skeletons.frame);
        }
        for stamped in motions {
            let (time, motion) = (date(self.epoch, stamped.time), &stamped.item);
            if let Some(target) = &motion.target {
                out.add_json(Topic::Angles, time, &foxglove::joint_states(time, motors, target))?;
            }
            let answered = self.frames.iter().rfind(|frame| Some(frame.frame) == motion.frame);
            let goals = messages::Goals::new(motors, motion, answered.copied());
            out.add_json(Topic::Goals, time, &goals)?;
        }
        const FRAMES_KEPT: usize = 256;
        self.frames.drain(..self.frames.len().saturating_sub(FRAMES_KEPT));

        for stamped in self.readings.unread() {
            let readings = messages::Readings::new(motors, &stamped.item);
            out.add_json(Topic::Readings, date(self.epoch, stamped.time), &readings)?;
        }
        for stamped in self.status.unread() {
            let status = messages::status(&stamped.item);
            if self.last_status != status {
                out.add_json(Topic::Status, date(self.epoch, stamped.time), &status)?;
                self.last_status = status;
            }
        }
        for stamped in self.events.unread() {
            let time = date(self.epoch, stamped.time);
            out.add_json(Topic::Events, time, &foxglove::log(time, &stamped.item))?;
        }
        Ok(())
    }
}

/// The telemetry's `seconds`, in nanoseconds since 1970.
fn date(epoch: u64, seconds: f64) -> u64 {
    epoch.saturating_add((seconds * 1e9).round() as u64)
}
