//! Work that waits for replies, done on every bus at once so that none waits for another.

use std::panic::resume_unwind;
use std::thread;

use anyhow::{Result, anyhow};

/// The first bus's job runs on this thread. Every job runs to its end, and the error joins all theirs.
pub fn on_each_bus<B: Send, T: Send>(
    buses: impl IntoIterator<Item = B>,
    job: impl Fn(B) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let (mut buses, job) = (buses.into_iter(), &job);
    let (mut done, mut errors) = (Vec::new(), Vec::new());
    thread::scope(|scope| {
        let first = buses.next();
        let others = Vec::from_iter(buses.map(|bus| scope.spawn(move || job(bus))));
        let others = others
            .into_iter()
            .map(|other| other.join().unwrap_or_else(|panic| resume_unwind(panic)));
        for outcome in first.map(job).into_iter().chain(others) {
            match outcome {
                Ok(value) => done.push(value),
                Err(error) => errors.push(format!("{error:#}")),
            }
        }
    });
    if errors.is_empty() { Ok(done) } else { Err(anyhow!(errors.join("\n  Also, "))) }
}
