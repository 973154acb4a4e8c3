//! The terminal during a run: messages, the status line and the keys.

mod freeze_key;
mod status_line;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anyhow::Result;

pub use self::freeze_key::FreezeKey;
use self::status_line::StatusLine;
use super::output;
use crate::control::Command;
use crate::platform::{self, KeyCode, Keyboard};
use crate::retarget::HandKey;
use crate::robot::Robot;
use crate::runtime::Handle;
use crate::telemetry::{Event, Level, Reader, Task, Timings};

const REFRESH: Duration = Duration::from_millis(40);

pub struct Console {
    events: Reader<Event>,
    timings: Timings,
    line: StatusLine,
    freeze_key: FreezeKey,
    /// These count only in a run that copies a user.
    hand_keys: Vec<HandKey>,
    has_mirror: bool,
}

impl Console {
    /// Make it before the session starts, so that it misses nothing.
    pub fn new(handle: &Handle, robot: &Robot, shows_motors: bool) -> Self {
        Self {
            events: handle.telemetry.events.reader(),
            timings: Timings::new(&handle.telemetry),
            line: StatusLine::new(&handle.telemetry, shows_motors.then(|| robot.clone())),
            freeze_key: FreezeKey::default(),
            hand_keys: HandKey::all_for(robot).collect(),
            has_mirror: false,
        }
    }

    /// For a run that copies a user.
    pub fn with_mirror(self) -> Self {
        Self { has_mirror: true, ..self }
    }

    /// Returns when the run is over, with the terminal as it was.
    pub fn run(mut self, handle: &Handle) -> Result<()> {
        // With no terminal there is no `t` key, so a signal asks for the table too.
        let wants_table = Arc::new(AtomicBool::new(false));
        platform::flag_status_requests(Arc::clone(&wants_table))?;
        let mut keyboard = Keyboard::open();
        if keyboard.is_some() {
            self.list_keys();
        }
        while !handle.is_over() {
            let began = handle.clock.now();
            self.catch_up(keyboard.is_some());
            if wants_table.swap(false, Ordering::Relaxed) {
                self.show_table(handle);
            }
            self.line.refresh(&handle.telemetry, &self.timings, began);
            handle.telemetry.record_run(Task::Terminal, began, handle.clock.now());
            match keyboard.as_mut().and_then(|keyboard| keyboard.read(REFRESH)) {
                Some(typed) => self.handle_keys(&typed, handle),
                None => handle.clock.sleep(REFRESH.as_secs_f64()),
            }
        }
        self.catch_up(false);
        self.line.finish(&handle.telemetry, &self.timings);
        output::note(self.timings.table(&handle.telemetry));
        Ok(())
    }

    fn catch_up(&mut self, has_keys: bool) {
        self.timings.update();
        for stamped in self.events.unread() {
            self.line.print_above(|| print_event(&stamped.item, has_keys));
        }
    }

    fn list_keys(&self) {
        let mirror = if self.has_mirror { "m mirror, " } else { "" };
        output::note(format_args!(
            "Keys: Space freeze, {mirror}r re-arm servos, t timing, q or Ctrl-C quit"
        ));
        if self.has_mirror && !self.hand_keys.is_empty() {
            let legends = self.hand_keys.iter().map(|key| key.legend());
            let keys =
                legends.map(|(key, label)| format!("{} {}", &key[..1], label.to_lowercase()));
            output::note(format_args!("      {}", Vec::from_iter(keys).join(", ")));
        }
    }

    fn show_table(&self, handle: &Handle) {
        self.line.print_above(|| output::note(self.timings.table(&handle.telemetry)));
    }

    fn handle_keys(&mut self, typed: &[KeyCode], handle: &Handle) {
        if let Some(command) = self.freeze_key.read(typed, handle.clock.now()) {
            handle.send(command);
        }
        for key in typed.iter().filter_map(KeyCode::as_char) {
            match key {
                'm' if self.has_mirror => handle.send(Command::ToggleMirror),
                'r' => handle.send(Command::Rearm),
                'q' => handle.send(Command::Quit),
                't' => self.show_table(handle),
                'h' | '?' => self.line.print_above(|| self.list_keys()),
                _ if !self.has_mirror => {}
                _ => {
                    let known = self.hand_keys.iter().find(|known| known.is_typed_as(key));
                    known.inspect(|&&known| handle.send(Command::Hand(known)));
                }
            }
        }
    }
}

pub fn print_event(event: &Event, has_keys: bool) {
    match event.level() {
        Level::Message => output::say(event),
        Level::Note => output::note(event),
        Level::Warning => output::warn(event),
    }
    if has_keys && matches!(event, Event::Servos(event) if event.calls_for_rearming()) {
        output::note("Press r to re-arm it.");
    }
}
