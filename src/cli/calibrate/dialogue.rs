//! The words of the calibration. Those on stdout are the Acroban report's, letter for letter.

use std::time::Duration;

use anyhow::Result;

use crate::cli::input::LineInput;
use crate::cli::output::{note, say, warn};
use crate::config::{Calibration, MotorSpec};
use crate::servo::calibration::{Operator, OperatorRequest, Prompt, Question};
use crate::sim::servos::{Gesture, SimBus};

/// A simulated robot, and the values to which its simulated hand moves the joints.
pub struct SimulatedHand {
    pub sim: SimBus,
    pub truth: Calibration,
}

impl SimulatedHand {
    fn follow(&self, motor: &MotorSpec, step: Prompt) {
        let Some(truth) = self.truth.motor(&motor.name) else { return };
        let gesture = match step {
            Prompt::Identifying { .. } => Some(Gesture::SHAKE),
            Prompt::Position(name) => truth.position(name).map(Gesture::Put),
            _ => None,
        };
        self.sim.with_servo(truth.id, |servo| servo.hand = gesture);
    }
}

pub struct Dialogue<'a> {
    pub input: &'a mut LineInput,
    pub hand: Option<SimulatedHand>,
}

impl Operator for Dialogue<'_> {
    fn tell(&mut self, motor: &MotorSpec, step: Prompt) {
        let name = &motor.name;
        match step {
            Prompt::Identifying { rejected } => {
                say(format_args!("Trying to identify motor {name}, please move it many times"));
                if motor.optional {
                    note(
                        "  It is optional: if the robot has no such motor, type s and Enter to skip it.",
                    );
                }
                if rejected > 0 {
                    note("  If you said no to the right motor, type r and Enter to free it again.");
                }
            }
            // In the Acroban report, the key is the servo's place in a list; here, its id.
            Prompt::Identified(id) => {
                say(format_args!("Identified motor {id} (key = {id}) as motor {name} !"))
            }
            Prompt::Skipped => note(format_args!("Skipping motor {name}, which is optional")),
            Prompt::Mandatory => note(format_args!(
                "  Motor {name} is mandatory. To do without it, mark it :optional in config.ini."
            )),
            Prompt::Calibrating(id) => say(format_args!("Calibrating motor {name} (id {id})")),
            Prompt::Position(position) => {
                say(format_args!("Please put motor {name} in position {position}"))
            }
            Prompt::NotSettling => note(
                "  Hold the joint still. If it is still already, it is in the servo's dead zone: turn it back a little.",
            ),
            Prompt::Refused(warning) => {
                warn(format_args!("motor {name} cannot be right: {warning}. Please do it again"))
            }
        }
        if let Some(hand) = &self.hand {
            hand.follow(motor, step);
        }
    }

    fn ask(&mut self, motor: &MotorSpec, question: Question) -> Result<bool> {
        let name = &motor.name;
        Ok(self.input.yes_or_no(&match question {
            Question::CanYouMoveIt(id) => {
                format!("Identified motor {id} as motor {name}, can you move it?")
            }
            Question::IsValueRight(value) => {
                format!("Found value {value}, does that seems correct?")
            }
            Question::KeepDespite(warning) => {
                format!("Motor {name} looks wrong: {warning}. Keep these values anyway?")
            }
        })?)
    }

    fn request(&mut self) -> Result<Option<OperatorRequest>> {
        let request = match self.input.peek(Duration::ZERO)?.as_deref() {
            Some("s" | "skip") => Some(OperatorRequest::Skip),
            Some("r" | "retry") => Some(OperatorRequest::Retry),
            // A pipe may hold the answers to questions to come. A person cannot answer one unseen.
            Some(_) if self.input.is_terminal() => None,
            _ => return Ok(None),
        };
        self.input.discard();
        Ok(request)
    }
}
