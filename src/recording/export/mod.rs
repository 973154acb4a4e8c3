//! A recording as CSV tables.

mod table;

use std::io::{self, BufWriter, Write};
use std::path::Path;

use anyhow::Result;

use self::table::{cell, create};
use super::Recording;
use super::container::Message;
use super::format::foxglove::Log;
use super::format::messages::{Goal, Goals, Reading, Readings, Skeletons};
use super::format::{self, Topic, URDF};
use super::read::parse;
use crate::robot::motor_csv;
use crate::sensor::skeleton_csv;
use crate::skeleton::SkeletonFrame;

const TABLES: [&str; 5] =
    ["skeletons.csv", "motors.csv", "goals.csv", "readings.csv", "events.csv"];
/// Not the usual names, or an export into the robot's own folder would replace its calibration.
const CONFIG: &str = "recorded-config.ini";
const CALIBRATION: &str = "recorded-calibration.txt";

const TOPICS: &[Topic] = &[Topic::Skeletons, Topic::Goals, Topic::Readings, Topic::Events];

enum Item {
    Skeletons(SkeletonFrame),
    Goals(Goals),
    Readings(Readings),
    Event(Log),
}

fn decode(message: &Message) -> Result<Option<(u64, Item)>> {
    let item = match message.topic {
        Topic::Skeletons => Item::Skeletons(parse::<Skeletons>(message)?.into_frame()?),
        Topic::Goals => Item::Goals(parse(message)?),
        Topic::Readings => Item::Readings(parse(message)?),
        _ => Item::Event(parse(message)?),
    };
    Ok(Some((message.time, item)))
}

/// The names of the files that [`export`] writes.
pub fn exported_files(recording: &Recording) -> Result<Vec<&'static str>> {
    let urdf = recording.attachment(URDF)?.map(|_| URDF);
    Ok(TABLES.into_iter().chain([CONFIG, CALIBRATION]).chain(urdf).collect())
}

/// Writes in an existing folder, and tells `progress` how many bytes are read. If the recording is
/// damaged, the tables keep all that comes before.
pub fn export(recording: &Recording, folder: &Path, mut progress: impl FnMut(u64)) -> Result<()> {
    let mut tables = Tables::create(folder, Timeline::of(recording)?)?;
    let files = [(format::CONFIG, CONFIG), (format::CALIBRATION, CALIBRATION), (URDF, URDF)];
    for (attachment, name) in files {
        if let Some(text) = recording.attachment(attachment)? {
            create(&folder.join(name))?.write_all(&text)?;
        }
    }
    let items = recording.items(TOPICS, |message| {
        progress(message.position);
        decode(message)
    });
    for item in items? {
        let (date, item) = item?;
        tables.write(date, item)?;
    }
    Ok(tables.flush()?)
}

/// Puts every table on the frames' own time axis.
struct Timeline {
    /// One instant, in nanoseconds since 1970 and in the tables' seconds.
    date: u64,
    seconds: f64,
    has_frames: bool,
}

impl Timeline {
    fn of(recording: &Recording) -> Result<Self> {
        // An error is met again, and reported, once the rows before it are written.
        let first =
            |topics| anyhow::Ok(recording.items(topics, decode)?.next().and_then(Result::ok));
        if let Some((date, Item::Skeletons(frame))) = first(&[Topic::Skeletons])? {
            return Ok(Self { date, seconds: frame.time, has_frames: true });
        }
        let date = first(TOPICS)?.map_or(0, |(date, _)| date);
        Ok(Self { date, seconds: 0.0, has_frames: false })
    }

    fn seconds(&self, date: u64) -> f64 {
        self.seconds + (i128::from(date) - i128::from(self.date)) as f64 * 1e-9
    }
}

struct Tables {
    files: [BufWriter<fs_err::File>; TABLES.len()],
    timeline: Timeline,
    steps: u64,
}

impl Tables {
    fn create(folder: &Path, timeline: Timeline) -> Result<Self> {
        let [a, b, c, d, e] = TABLES.map(|name| create(&folder.join(name)).map(BufWriter::new));
        let mut files = [a?, b?, c?, d?, e?];
        let [skeletons, motors, goals, readings, events] = &mut files;
        skeleton_csv::write_header(skeletons)?;
        motor_csv::write_header(motors)?;
        writeln!(goals, "time,frame,motor,angle,value,speed")?;
        let columns = "time,motor,id,angle,value,goal,load,volts,celsius,torque,tripped,alarms";
        writeln!(readings, "{columns}")?;
        writeln!(events, "time,level,message")?;
        Ok(Self { files, timeline, steps: 0 })
    }

    fn write(&mut self, date: u64, item: Item) -> io::Result<()> {
        let [skeletons, motors, goals, readings, events] = &mut self.files;
        let time = self.timeline.seconds(date);
        match item {
            Item::Skeletons(frame) => skeleton_csv::write_frame(skeletons, &frame)?,
            Item::Goals(sent) => {
                let step = (!self.timeline.has_frames).then_some((self.steps, time));
                let frame = sent.frame.map(|frame| frame.to_string()).unwrap_or_default();
                self.steps += 1;
                for Goal { name, angle, value, speed } in &sent.motors {
                    let name = cell(name);
                    writeln!(goals, "{time:.4},{frame},{name},{angle:.4},{value},{speed:.4}")?;
                    if let Some((frame, time)) = sent.frame.zip(sent.time).or(step) {
                        writeln!(motors, "{frame},{time:.4},{name},{angle:.4},{value}")?;
                    }
                }
            }
            Item::Readings(read) => {
                for servo in read.servos {
                    let Reading { id, angle, value, goal, load, volts, celsius, alarms, .. } =
                        servo;
                    let [torque, tripped] = [servo.torque, servo.tripped].map(u8::from);
                    writeln!(
                        readings,
                        "{time:.4},{},{id},{angle:.4},{value},{goal},{load:.3},{volts:.1},\
                         {celsius},{torque},{tripped},{alarms}",
                        cell(&servo.name)
                    )?;
                }
            }
            Item::Event(log) => {
                let level = if log.is_warning() { "warning" } else { "info" };
                writeln!(events, "{time:.4},{level},{}", cell(&log.message))?;
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.files.iter_mut().try_for_each(Write::flush)
    }
}
