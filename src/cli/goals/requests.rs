//! What the program that drives the servos sends on stdin: their pose, and then one request a line.

use std::collections::HashMap;
use std::io::BufReader;
use std::thread;

use anyhow::{Context, Result, anyhow, ensure};
use crossbeam_channel::{Receiver, bounded};

use crate::cli::output::warn;
use crate::platform;
use crate::robot::Robot;
use crate::text::{Lines, quoted};
use crate::units::MotorValue;

/// The last position of the finest servo.
const HIGHEST_VALUE: u16 = 4095;

pub enum Request {
    /// With where the servos are now, if the client has read them.
    Goals(Option<Vec<MotorValue>>),
    Park,
}

/// Waits for the pose, and then reads on in a thread. The channel closes when stdin ends, and the
/// result is `None` if that is before the pose.
pub fn open(robot: &Robot) -> Result<Option<(Vec<MotorValue>, Receiver<Request>)>> {
    let mut lines = Lines::new(BufReader::new(platform::take_stdin()?));
    let Some(first) = lines.next_line().context("cannot read stdin")? else { return Ok(None) };
    let names = Vec::from_iter(robot.motors().iter().map(|motor| motor.name.clone()));
    let pose = parse_pose(first, &names).map_err(|cause| {
        anyhow!(
            "stdin:1: {cause}\n  The first line gives each servo's position, such as: {{\"{}\": 2048, ...}}",
            names.first().map_or("motor", String::as_str)
        )
    })?;
    let (sender, requests) = bounded(0);
    let read = move || {
        let mut has_warned = false;
        while let Ok(Some(line)) = lines.next_line() {
            let request = match line.trim() {
                "" => Request::Goals(None),
                "park" => Request::Park,
                // It is answered all the same, since the client may be waiting.
                pose => Request::Goals(
                    parse_pose(pose, &names)
                        .inspect_err(|cause| {
                            if !std::mem::replace(&mut has_warned, true) {
                                warn(format_args!(
                                    "stdin: {} is taken for an empty line: {cause}",
                                    quoted(pose)
                                ));
                            }
                        })
                        .ok(),
                ),
            };
            if sender.send(request).is_err() {
                return;
            }
        }
    };
    thread::Builder::new()
        .name("requests".to_owned())
        .spawn(read)
        .context("cannot start a thread")?;
    Ok(Some((pose, requests)))
}

fn parse_pose(line: &str, names: &[String]) -> Result<Vec<MotorValue>> {
    let given: HashMap<String, i64> = serde_json::from_str(line)?;
    let value = |name: &String| {
        let &value = given.get(name).with_context(|| format!("the pose lacks {name}"))?;
        ensure!(
            (0..=HIGHEST_VALUE.into()).contains(&value),
            "{name} is at {value}, which is outside its servo's turn. Turn it back by hand, or switch the robot off and on"
        );
        Ok(MotorValue(value as u16))
    };
    names.iter().map(value).collect()
}
