//! Printing that survives a closed pipe or terminal, and lets no control character from a file reach the terminal.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use arc_swap::ArcSwapOption;
use indicatif::{ProgressBar, ProgressStyle, WeakProgressBar};

use crate::text::{Problems, plain};

/// Whatever is redrawn in place at the bottom of the terminal. It is no `MultiProgress`, which
/// panics once the terminal has been closed.
static PROGRESS: ArcSwapOption<WeakProgressBar> = ArcSwapOption::const_empty();

static IS_STDOUT_RESERVED: AtomicBool = AtomicBool::new(false);

/// A progress bar or a status line, which the log does not cut through. There is one at a time.
pub fn progress(style: ProgressStyle) -> ProgressBar {
    let bar = ProgressBar::no_length().with_style(style);
    PROGRESS.store(Some(Arc::new(bar.downgrade())));
    bar
}

pub fn above_progress(print: impl FnOnce()) {
    match PROGRESS.load_full().and_then(|bar| bar.upgrade()) {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

/// Prints a line on stdout. A reader that has gone must not stop the robot, so failure is ignored.
pub fn say(line: impl Display) {
    if IS_STDOUT_RESERVED.load(Ordering::Relaxed) {
        return note(line);
    }
    let _ = writeln!(io::stdout(), "{}", printable(line));
}

/// From now on stdout is for a program to read, and [`say`] prints on stderr.
pub fn reserve_stdout() {
    IS_STDOUT_RESERVED.store(true, Ordering::Relaxed);
}

/// Prints a line of progress or diagnostics on stderr.
pub fn note(line: impl Display) {
    let _ = writeln!(io::stderr(), "{}", printable(line));
}

fn printable(line: impl Display) -> String {
    plain(&line.to_string()).into_owned()
}

pub fn warn(line: impl Display) {
    note(format_args!("warning: {line}"));
}

/// Prints an error, or each of a file's mistakes.
pub fn report(error: &anyhow::Error) {
    if let Some(problems) = error.downcast_ref::<Problems>() {
        problems.messages().for_each(|message| note(format_args!("error: {message}")));
    } else if let Some(misuse) = error.downcast_ref::<clap::Error>() {
        note(misuse.to_string().trim_end());
    } else {
        note(format_args!("error: {error:#}"));
    }
}

/// Buffered stdout for a command's results. Pass its errors up with `?`, and flush it at the end:
/// a closed pipe then ends the program quietly, and a full disk is reported.
pub fn results() -> impl Write {
    BufWriter::new(Results(io::stdout()))
}

/// Whether this error means only that the reader of [`results`] has gone.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>()?.get_ref())
        .any(|inner| inner.is::<ClosedPipe>())
}

/// Tells stdout's broken pipe from that of a TCP bus, which is a failure.
#[derive(Debug, thiserror::Error)]
#[error("stdout was closed")]
struct ClosedPipe;

struct Results(io::Stdout);

impl Write for Results {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(explain)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(explain)
    }
}

fn explain(error: io::Error) -> io::Error {
    match error.kind() {
        ErrorKind::BrokenPipe => io::Error::new(ErrorKind::BrokenPipe, ClosedPipe),
        kind => io::Error::new(kind, format!("cannot write to stdout: {error}")),
    }
}
