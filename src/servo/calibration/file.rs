//! The calibration file while it is being made: edited line by line, so that comments survive.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

use crate::config::{Calibration, Config, MotorCalibration, OffsetLine};
use crate::text::{self, Document};
use crate::units::{HomingOffset, MotorValue, ServoId};

/// The comment that lists the motors which an interrupted calibration had yet to do.
const UNFINISHED: &str = "# UNFINISHED: run `acroban-kinect calibrate` to go on with:";

pub struct CalibrationFile {
    pub path: PathBuf,
    calibration: Calibration,
    needs_backup: bool,
    /// Where the old file has been copied to.
    pub backup: Option<PathBuf>,
}

impl CalibrationFile {
    /// `calibration` is what the file is to start from. Nothing is written yet.
    pub fn new(path: PathBuf, calibration: Calibration) -> Self {
        let mut file = Self { path, calibration, needs_backup: true, backup: None };
        // The calibration that is being resumed has made the backup that matters.
        file.needs_backup = file.unfinished().is_empty();
        file
    }

    /// Has the next save keep the old file, even if that is of an interrupted calibration.
    pub fn keep_backup(&mut self) {
        self.needs_backup = true;
    }

    pub fn calibration(&self) -> &Calibration {
        &self.calibration
    }

    pub fn unfinished(&self) -> Vec<String> {
        let list =
            self.calibration.document.lines().find_map(|(_, line)| line.strip_prefix(UNFINISHED));
        list.unwrap_or_default().split_whitespace().map(str::to_lowercase).collect()
    }

    pub(super) fn set_unfinished(&mut self, motors: &[String]) -> Result<()> {
        let mark = (!motors.is_empty()).then(|| format!("{UNFINISHED} {}", motors.join(" ")));
        self.replace(|_, line| line.starts_with(UNFINISHED), mark)
    }

    /// Drops another robot's values and their mark, so that none can pass for this robot's.
    pub fn forget_sample(&mut self) -> Result<()> {
        let Calibration { motors, offsets, .. } = &self.calibration;
        let values = motors.iter().map(|motor| motor.line);
        let values = Vec::from_iter(values.chain(offsets.iter().map(|offset| offset.line)));
        let is_other = |line: &str| Calibration::is_sample_mark(line) || line.trim().is_empty();
        self.replace(|number, line| values.contains(&number) || is_other(line), None)
    }

    /// Gives a motor its line. The line of another motor with the same id on its bus is turned into a comment.
    pub(super) fn set(
        &mut self,
        config: &Config,
        name: &str,
        id: ServoId,
        positions: &[(String, MotorValue)],
    ) -> Result<()> {
        let old = self.calibration.motor(name);
        // Positions that the configuration does not ask for are the user's own additions.
        let extra = old.filter(|old| old.id == id).into_iter().flat_map(|old| &old.positions);
        let extra = extra.filter(|(position, _)| positions.iter().all(|(new, _)| new != position));
        let values =
            positions.iter().chain(extra).map(|(position, value)| format!(" {position}:{value}"));
        let new = format!("{name} {id}{}", values.collect::<String>());

        let own = old.map(|old| old.line);
        let is_rival = |other: &&MotorCalibration| {
            other.id == id && config.bus_of(&other.name) == config.bus_of(name)
        };
        let rival = self.calibration.motors.iter().find(is_rival).map(|motor| motor.line);
        let change = |number, line: &str| {
            Some(match line.find(['#', ';']) {
                Some(comment) if own == Some(number) => format!("{new} {}", &line[comment..]),
                None if own == Some(number) => new.clone(),
                _ if rival == Some(number) => format!("# id {id} is now {name}: {line}"),
                _ => line.to_owned(),
            })
        };
        self.edit(change, own.is_none().then(|| new.clone()))
    }

    /// Records the offset that a motor's positions were taken with, in place of any other.
    pub fn set_offset(&mut self, name: &str, offset: Option<HomingOffset>) -> Result<()> {
        let old = self.calibration.offsets.iter().filter(|old| old.motor == name);
        let old = Vec::from_iter(old.map(|old| old.line));
        self.replace(
            |number, _| old.contains(&number),
            offset.map(|new| OffsetLine::text(name, new)),
        )
    }

    /// Records the model of a motor's servo, in place of any other.
    pub(super) fn set_model(&mut self, name: &str, model: Option<&str>) -> Result<()> {
        let is_old =
            |_, line: &str| Calibration::recorded_model(line).is_some_and(|old| old.0 == name);
        self.replace(is_old, model.map(|model| format!("# MODEL: {name} {model}")))
    }

    /// Turns a motor's line into a comment that begins with the reason.
    pub(super) fn comment_out(&mut self, name: &str, reason: &str) -> Result<()> {
        let own = self.calibration.motor(name).map(|motor| motor.line);
        let mark =
            |number| if own == Some(number) { format!("# {reason}: ") } else { String::new() };
        self.edit(|number, line| Some(mark(number) + line), None)
    }

    /// Drops the old lines, and adds any new one at the end.
    fn replace(&mut self, is_old: impl Fn(usize, &str) -> bool, new: Option<String>) -> Result<()> {
        self.edit(|number, line| (!is_old(number, line)).then(|| line.to_owned()), new)
    }

    fn edit(
        &mut self,
        change: impl Fn(usize, &str) -> Option<String>,
        last: Option<String>,
    ) -> Result<()> {
        let lines = (1..).zip(self.calibration.document.text().lines());
        let lines = lines.filter_map(|(number, line)| change(number, line)).chain(last);
        let text: String = lines.map(|line| line + "\n").collect();
        self.calibration =
            Calibration::parse(Document::new(&self.path.display().to_string(), &text))?;
        Ok(())
    }

    /// Finds out now, not after the first motor, whether the file can be saved.
    pub fn check_writable(&self) -> Result<()> {
        self.calibration.document.check_rewritable()?;
        temporary_beside(&self.target()).map(drop).with_context(|| self.cannot_save())
    }

    /// Replaces the file in one step, so that a crash leaves the old one or the new one.
    pub fn save(&mut self) -> Result<()> {
        self.calibration.document.check_rewritable()?;
        self.try_to_save().with_context(|| self.cannot_save())
    }

    fn try_to_save(&mut self) -> io::Result<()> {
        let target = self.target();
        let mut file = temporary_beside(&target)?;
        if let Ok(old) = fs::metadata(&target) {
            file.as_file().set_permissions(old.permissions())?;
            if self.needs_backup {
                let backup = free_backup_name(&self.path);
                fs::copy(&target, &backup)?;
                self.backup = Some(backup);
            }
        }
        self.needs_backup = false;
        file.write_all(self.calibration.document.text().as_bytes())?;
        file.as_file().sync_all()?;
        file.persist(&target)?;
        Ok(())
    }

    /// A link is followed, not replaced.
    fn target(&self) -> PathBuf {
        self.path.canonicalize().unwrap_or_else(|_| self.path.clone())
    }

    fn cannot_save(&self) -> String {
        format!("cannot save {} (name another place with --calibration)", self.path.display())
    }
}

fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    fs::create_dir_all(path.with_file_name(""))?;
    text::temporary_beside(path)
}

fn free_backup_name(path: &Path) -> PathBuf {
    let mut backup = path.with_added_extension("bak");
    let mut number = 1;
    while backup.symlink_metadata().is_ok() {
        number += 1;
        backup = path.with_added_extension(format!("bak{number}"));
    }
    backup
}
