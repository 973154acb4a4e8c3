//! Makes a command that a message advises work on the user's own robot.
//!
//! Messages say "run: acroban-kinect calibrate". Without the `--config` that this run was given,
//! that would calibrate another robot.

use std::path::Path;
use std::sync::OnceLock;

use crate::platform::quote_for_shell;

const PROGRAM: &str = "acroban-kinect ";
const COMMANDS: [&str; 5] = ["calibrate", "check", "doctor", "jog", "play"];

static FILE_OPTIONS: OnceLock<String> = OnceLock::new();

/// The files that the user named, if any.
pub fn remember_files(config: Option<&Path>, calibration: Option<&Path>) {
    let option = |(name, path): (&str, Option<&Path>)| {
        Some(format!(" --{name} {}", quote_for_shell(&path?.to_string_lossy())))
    };
    let named = [("config", config), ("calibration", calibration)];
    FILE_OPTIONS.get_or_init(|| named.into_iter().filter_map(option).collect());
}

pub fn with_file_options(message: String) -> String {
    match FILE_OPTIONS.get() {
        Some(options) if !options.is_empty() => add_options(&message, options),
        _ => message,
    }
}

/// An advised command ends at a backtick, or with its sentence or line.
fn add_options(message: &str, options: &str) -> String {
    let mut parts = message.split(PROGRAM);
    let first = parts.next().unwrap_or_default().to_owned();
    let rest = parts.map(|part| {
        let ends = ["`", "\n", ". "].into_iter().filter_map(|end| part.find(end));
        let (command, after) = part.split_at(ends.min().unwrap_or(part.len()));
        let reads_files = COMMANDS.contains(&command.split(' ').next().unwrap_or_default())
            && !command.contains("--udev-rules");
        format!("{PROGRAM}{command}{}{after}", if reads_files { options } else { "" })
    });
    first + &String::from_iter(rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_options_go_at_the_end_of_each_command_that_reads_the_files() {
        for expected in [
            "Add it, or run: acroban-kinect calibrate arm.left --config a.ini",
            "Run: acroban-kinect calibrate --config a.ini. Or `acroban-kinect doctor --config a.ini` says",
            "run: acroban-kinect check --config a.ini\n  acroban-kinect doctor --udev-rules | tee",
            "acroban-kinect 0.1.0 on linux",
        ] {
            let message = expected.replace(" --config a.ini", "");
            assert_eq!(add_options(&message, " --config a.ini"), expected);
        }
    }
}
