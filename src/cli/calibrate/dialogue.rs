//! The words of the calibration. Those on stdout are the Acroban report's, letter for letter, and
//! for a robot from a URDF the guide's follow them, indented.

use std::time::Duration;

use anyhow::Result;
use crossbeam_channel::Sender;

use super::guide::{Guidance, Guide};
use super::hand::SimulatedHand;
use crate::cli::input::LineInput;
use crate::cli::output::{note, say, warn};
use crate::config::MotorSpec;
use crate::servo::calibration::{Caption, Operator, OperatorRequest, Prompt, Question};
use crate::units::MotorValue;

const BACK_TO_ZERO: &str =
    "Before you say yes, bring the joint back to about its zero: it locks there.";

pub struct Dialogue<'a> {
    input: &'a mut LineInput,
    hand: Option<SimulatedHand>,
    guide: Option<&'a Guide>,
    window: Option<Sender<Caption>>,
    caption: Caption,
    /// The position that was last asked for, and the value at this motor's zero.
    position: String,
    zero: Option<MotorValue>,
}

impl<'a> Dialogue<'a> {
    pub fn new(
        input: &'a mut LineInput,
        hand: Option<SimulatedHand>,
        guide: Option<&'a Guide>,
        window: Option<Sender<Caption>>,
    ) -> Self {
        let (caption, position) = Default::default();
        Self { input, hand, guide, window, caption, position, zero: None }
    }

    fn prompt(&mut self, prompt: String, guidance: Option<Guidance>) {
        say(&prompt);
        self.caption = match guidance {
            None => Caption { headline: prompt, ..Caption::default() },
            Some(Guidance { headline, details, illustration }) => {
                let sentences = [&headline].into_iter().chain(&details);
                sentences.for_each(|sentence| say(format_args!("  {sentence}.")));
                let details = details.iter().map(|sentence| format!("{sentence}. ")).collect();
                let illustration = Some(illustration);
                Caption { prompt, headline, details, question: None, illustration }
            }
        };
        self.show(None);
    }

    /// A window that has been closed takes no more.
    fn show(&self, question: Option<String>) {
        if let Some(window) = &self.window {
            let _ = window.send(Caption { question, ..self.caption.clone() });
        }
    }

    /// Whether the joint is about to be locked away from its zero, where it would be in the way of
    /// the next ones and make their directions untrue.
    fn must_return(&self, motor: &MotorSpec) -> bool {
        let is_away =
            motor.angle_of(&self.position).is_some_and(|angle| angle != motor.zero_angle());
        is_away && motor.positions.last() == Some(&self.position)
    }
}

impl Operator for Dialogue<'_> {
    fn tell(&mut self, motor: &MotorSpec, step: Prompt) {
        let name = &motor.name;
        match step {
            Prompt::Identifying { rejected } => {
                self.prompt(
                    format!("Trying to identify motor {name}, please move it many times"),
                    self.guide.and_then(|guide| guide.identity(motor)),
                );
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
            Prompt::Calibrating(id) => {
                self.zero = None;
                say(format_args!("Calibrating motor {name} (id {id})"));
            }
            Prompt::Position(position) => {
                position.clone_into(&mut self.position);
                let guidance =
                    self.guide.and_then(|guide| guide.position(motor, position, self.zero));
                self.prompt(format!("Please put motor {name} in position {position}"), guidance);
            }
            Prompt::NotSettling => note(
                "  Hold the joint still. If it is still already, it is in the servo's dead zone: turn it back a little.",
            ),
            Prompt::Refused(warning) => {
                warn(format_args!("motor {name} cannot be right: {warning}. Please do it again"))
            }
            Prompt::Noted(remark) => note(format_args!("  Motor {name}: {remark}.")),
        }
        if let Some(hand) = &self.hand {
            hand.follow(motor, step);
        }
    }

    fn ask(&mut self, motor: &MotorSpec, question: Question) -> Result<bool> {
        let name = &motor.name;
        let (text, advice) = match question {
            Question::CanYouMoveIt(id) => {
                (format!("Identified motor {id} as motor {name}, can you move it?"), None)
            }
            Question::IsValueRight(value) => {
                if motor.travel.as_ref().is_some_and(|travel| travel.zero == self.position) {
                    self.zero = Some(value);
                }
                let advice = self.must_return(motor).then_some(BACK_TO_ZERO);
                (format!("Found value {value}, does that seems correct?"), advice)
            }
            Question::KeepDespite(warning) => {
                let advice = warning.advice().filter(|_| self.guide.is_some());
                (format!("Motor {name} looks wrong: {warning}. Keep these values anyway?"), advice)
            }
        };
        if let Some(advice) = advice {
            note(format_args!("  {advice}"));
            advice.clone_into(&mut self.caption.details);
        }
        self.show(Some(text.clone()));
        Ok(self.input.yes_or_no(&text)?)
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
