//! One simulated bus behind a pseudo-terminal.

use std::fs::{self, File};
use std::io::{ErrorKind, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use serialport::{SerialPort, TTYPort};

use crate::servo::Transport;
use crate::sim::servos::SimBus;

/// The longest that a delayed reply waits to be noticed.
const TICK: Duration = Duration::from_millis(1);
/// Bytes that are read this long after the last look may have waited for a busy processor.
const OVERDUE: Duration = Duration::from_micros(1500);

pub struct Port {
    pub path: String,
    sim: SimBus,
    master: TTYPort,
    /// With no handle on the slave side, the master would fail whenever a client closes it.
    slave: File,
    /// A symbolic link that goes when the servos do, as an unplugged adapter's name does.
    link: Option<PathBuf>,
}

impl Port {
    pub fn new(sim: SimBus, link: Option<PathBuf>) -> Result<Self> {
        let (master, slave) = TTYPort::pair().context("cannot make a pseudo-terminal")?;
        let path = slave.name().context("the pseudo-terminal has no name")?;
        let slave = File::options().read(true).custom_flags(libc::O_NOCTTY).open(&path)?;
        if let Some(link) = &link {
            std::os::unix::fs::symlink(&path, link)
                .with_context(|| format!("cannot make the link {}", link.display()))?;
        }
        Ok(Self { path, sim, master, slave, link })
    }

    pub fn serve(mut self, is_over: &AtomicBool) -> Result<()> {
        let Self { sim, master, slave, .. } = &mut self;
        let (mut buffer, mut looked_at) = ([0; 4096], Instant::now());
        while !is_over.load(Ordering::Relaxed) {
            // That handle would keep a killed client's claim on the port alive. A living client's
            // file lock still keeps others out.
            let _ = rustix::termios::ioctl_tiocnxcl(&*slave);
            let count = sim.receive(&mut buffer, Duration::ZERO)?;
            if count > 0 {
                // A client that does not read loses replies, as it would on a real port.
                master.set_timeout(TICK)?;
                let _ = master.write_all(&buffer[..count]);
            }
            master.set_timeout(sim.until_next_event().map_or(TICK, |next| next.min(TICK)))?;
            let read = master.read(&mut buffer);
            let is_overdue = std::mem::replace(&mut looked_at, Instant::now()).elapsed() > OVERDUE;
            match read {
                Ok(count) if is_overdue => sim.send_overdue(&buffer[..count])?,
                Ok(count) => sim.send(&buffer[..count])?,
                Err(error)
                    if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
                Err(error) => return Err(error).context("cannot read the pseudo-terminal"),
            }
        }
        Ok(())
    }
}

impl Drop for Port {
    fn drop(&mut self) {
        let _ = self.link.as_ref().map(fs::remove_file);
    }
}
