//! A live run: its session, threads, channels, clock and signals.

mod clock;
mod control_loop;
mod feed;
mod handle;
mod newest;
mod planner_thread;
mod priority;
mod recorder_thread;
mod session;
mod signals;
#[cfg(test)]
mod tests;

pub use clock::Clock;
pub use handle::Handle;
pub use planner_thread::start_planner;
pub use recorder_thread::RecorderThread;
pub use session::{Session, SessionConfig};
