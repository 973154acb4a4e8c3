//! What the operator and the other threads can ask of the controller.

use crate::retarget::HandKey;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    ToggleFreeze,
    /// Never resumes.
    Freeze,
    ToggleMirror,
    /// Each press of that key, and each repeat while it is held down.
    Hand(HandKey),
    /// Gives torque back to the servos that have shut down, and lets stalled joints try again.
    Rearm,
    /// The operator's: parks, even if frozen, then ends the run.
    Quit,
    /// The run has reached its end. It parks, but if frozen only when the operator resumes or quits.
    Finish,
    /// The run cannot go on. It parks, or if frozen ends with the servos holding.
    Abort,
    /// Ends the run at once, with the servos holding where they are.
    Halt,
}
