//! The window that shows each pose. The dialogue never waits for it, and goes on if it is closed.

use crossbeam_channel::{Receiver, Sender};

use crate::cli::window::{self, WindowThread};
use crate::robot::Robot;
use crate::servo::calibration::Caption;

/// Does the work, and shows what that sends for as long as it keeps the sender.
pub fn beside<T: Send>(robot: &Robot, work: impl FnOnce(Sender<Caption>) -> T + Send) -> T {
    let (sender, captions) = crossbeam_channel::unbounded();
    let robot = robot.clone();
    if window::HAS_OWN_THREAD {
        let thread = WindowThread::run(move || show(robot, captions));
        let outcome = work(sender);
        thread.into_iter().for_each(WindowThread::wait);
        return outcome;
    }
    std::thread::scope(|scope| {
        let worker = scope.spawn(|| work(sender));
        show(robot, captions);
        worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

#[cfg_attr(not(feature = "window"), allow(unused_variables))]
fn show(robot: Robot, captions: Receiver<Caption>) {
    #[cfg(feature = "window")]
    if let Err(reason) = crate::viewer::show_calibration(robot, captions) {
        crate::cli::output::note(format!("The calibration goes on without a window: {reason}"));
    }
}
