//! A recording as CSV tables.

mod table;

use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::Result;

use self::table::{cell, create};
use super::Recording;
use super::container::Message;
use super::format::foxglove::{Log, WARNING};
use super::format::messages::{Frame, Goal, Goals, Reading, Readings, Skeletons};
use super::format::{self, Topic, URDF};
use super::read::parse;
use crate::robot::motor_csv;
use crate::sensor::skeleton_csv::Layout;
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
    let (first_date, first_frame_time) = origin(recording)?;
    let [skeletons, motors, goals, readings, events] =
        TABLES.map(|name| create(&folder.join(name)).map(BufWriter::new));
    let mut tables = [skeletons?, motors?, goals?, readings?, events?];
    let [skeletons, motors, goals, readings, events] = &mut tables;
    let layout = Layout { has_open: knows_a_hand(recording)? };
    layout.write_header(skeletons)?;
    motor_csv::write_header(motors)?;
    writeln!(goals, "time,frame,motor,angle,value,speed")?;
    writeln!(readings, "time,motor,id,angle,value,goal,load,volts,celsius,torque,tripped,alarms")?;
    writeln!(events, "time,level,message")?;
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
    let mut steps = 0;
    for item in items? {
        let (date, item) = item?;
        let elapsed = (i128::from(date) - i128::from(first_date)) as f64 * 1e-9;
        let time = first_frame_time.unwrap_or(0.0) + elapsed;
        match item {
            Item::Skeletons(frame) => layout.write_frame(skeletons, &frame)?,
            Item::Goals(sent) => {
                // In a run with no frames, the controller's steps stand for them.
                let step = first_frame_time.is_none().then_some(Frame { frame: steps, time });
                let frame = sent.answered.map(|frame| frame.frame.to_string()).unwrap_or_default();
                steps += 1;
                for Goal { name, angle, value, speed } in &sent.motors {
                    let name = cell(name);
                    writeln!(goals, "{time:.4},{frame},{name},{angle:.4},{value},{speed:.4}")?;
                    if let Some(Frame { frame, time }) = sent.answered.or(step) {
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
                let level = if log.level >= WARNING { "warning" } else { "info" };
                writeln!(events, "{time:.4},{level},{}", cell(&log.message))?;
            }
        }
    }
    Ok(tables.iter_mut().try_for_each(Write::flush)?)
}

/// Whether any frame gives a hand's openness. As in [`origin`], an error is left for later.
fn knows_a_hand(recording: &Recording) -> Result<bool> {
    let frames = recording.items(&[Topic::Skeletons], |message| {
        // Parsing every frame twice would slow the export of a long run that has none.
        let may_know = str::from_utf8(&message.data).is_ok_and(|json| json.contains("\"open\""));
        may_know.then(|| parse::<Skeletons>(message)?.into_frame()).transpose()
    });
    Ok(frames?.flatten().any(|frame| frame.knows_a_hand()))
}

/// What puts every table on the frames' own time axis: the first frame's date, in nanoseconds since
/// 1970, and its time in seconds. A run with no frames starts at its first message.
fn origin(recording: &Recording) -> Result<(u64, Option<f64>)> {
    // An error is met again, and reported, once the rows before it are written.
    let first = |topics| anyhow::Ok(recording.items(topics, decode)?.next().and_then(Result::ok));
    Ok(match first(&[Topic::Skeletons])? {
        Some((date, Item::Skeletons(frame))) => (date, Some(frame.time)),
        _ => (first(TOPICS)?.map_or(0, |(date, _)| date), None),
    })
}
