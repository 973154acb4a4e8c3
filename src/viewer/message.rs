//! What the banner says: the one thing to know or do now.

use eframe::egui::Color32;

use super::pictogram::{
    ALERT, ARMS_DOWN, ARMS_UP, HAND_UP, PAUSE, Pictogram, REACHING, WALKING, WAVING,
};
use super::state::{Fault, ViewState};
use super::theme;
use crate::retarget::HandKey;
use crate::robot::Robot;
use crate::telemetry::{Instruction, Phase, headline};

/// The colours of the background and of the lettering.
type Tone = [Color32; 2];

const QUIET: Tone = [theme::RAISED, Color32::WHITE];
const INVITING: Tone = [theme::INVITING, Color32::WHITE];
const URGING: Tone = [theme::AMBER, theme::BACKDROP];
const GOOD: Tone = [Color32::from_rgb(14, 124, 84), Color32::WHITE];
const FROZEN: Tone = [Color32::from_rgb(176, 226, 250), theme::BACKDROP];
const FAULT: Tone = [Color32::from_rgb(192, 36, 48), Color32::WHITE];

pub struct Banner {
    pub tone: Tone,
    pub pictogram: Pictogram,
    pub headline: String,
    pub detail: String,
    /// From 0 to 1.
    pub progress: Option<f64>,
}

fn say(tone: Tone, pictogram: Pictogram, headline: &str, detail: &str) -> Banner {
    let (headline, detail) = (headline.to_owned(), detail.to_owned());
    Banner { tone, pictogram, headline, detail, progress: None }
}

pub fn choose(state: &ViewState, robot: &Robot) -> Banner {
    fault_message(state, robot).or_else(|| at_desk(state)).unwrap_or_else(|| progress(state))
}

/// Whatever keeps the robot from doing as the phase says, the gravest first.
fn fault_message(state: &ViewState, robot: &Robot) -> Option<Banner> {
    let status = state.status.as_ref().filter(|status| status.phase != Phase::Stopped)?;
    let fault = |headline: &str, detail: &str| Some(say(FAULT, ALERT, headline, detail));
    if status.is_bus_lost {
        let detail = "Check their power supply and cable. The robot goes on when they return";
        return fault("The servos do not answer", detail);
    }
    if status.is_frozen {
        let detail = "The robot holds still. Press Space to resume";
        return Some(say(FROZEN, PAUSE, "Frozen", detail));
    }
    if status.phase == Phase::Parking {
        return None;
    }
    if let Some(reason) = &status.sensor_fault {
        let detail = format!("{}. Check {}", headline(reason), status.sensor.remedy());
        return fault(&format!("The {} is lost", status.sensor), &sentence(&detail));
    }
    let servos = robot.motors().iter().zip(state.servos.iter().flatten());
    let tripped = servos.filter(|(_, servo)| servo.is_some_and(|servo| servo.is_tripped));
    let tripped = tripped.map(|(motor, _)| (Fault::Tripped, motor.name.clone()));
    let mut faults = state.faults.iter().cloned().chain(tripped);
    let (gravest, name) = faults.next()?;
    let motors = match faults.filter(|(fault, _)| *fault == gravest).count() {
        0 => name,
        more => format!("{name} and {more} more"),
    };
    let (headline, detail) = match gravest {
        Fault::Lost => ("A servo is lost", "Check the cable of {}"),
        Fault::Resting => ("A servo must rest", "{} is too hot, or has too high a voltage"),
        Fault::RanAway => (
            "A joint left its goal",
            "{} is limp. Support the arms, and switch the robot off and on",
        ),
        Fault::Misplaced => ("A joint is out of its range", "Turn {} back by hand"),
        Fault::Stalled => ("A joint does not follow", "Free it, then press R to re-arm {}"),
        Fault::Tripped => ("A servo has shut down", "Remove the cause, then press R to re-arm {}"),
    };
    fault(headline, &detail.replace("{}", &motors))
}

/// What differs for a robot whose arms follow hands.
fn at_desk(state: &ViewState) -> Option<Banner> {
    let status = state.status.as_ref().filter(|_| state.is_at_desk())?;
    let sit = format!(
        "About 1.2 metres from the {}, with your hands above the desk",
        state.camera_name()
    );
    let (tone, pictogram, detail, progress) = match status.phase {
        Phase::NobodyInView => (INVITING, ARMS_DOWN, &*sit, None),
        Phase::AwaitingGesture if state.hint.is_none() => {
            (INVITING, HAND_UP, "As high as your shoulder, and the robot will follow it", Some(0.0))
        }
        Phase::Calibrating { progress, .. } => (INVITING, HAND_UP, "Nearly there", Some(progress)),
        Phase::Following { .. } if status.hands.is_clutched => {
            (FROZEN, PAUSE, "The arm waits while you move your hand. Press C to go on", None)
        }
        Phase::Following { .. } if status.hands.is_waiting() => {
            (URGING, REACHING, "The arm waits, and goes on from where it is", None)
        }
        Phase::Following { .. } => {
            let detail = match &status.hands {
                hands if !hands.keys.contains(&HandKey::Grip) => {
                    "Move your hand: the arm goes with it"
                }
                hands if hands.is_grip_on_key => {
                    "G works the gripper. A gives it back to your hand"
                }
                hands if hands.awaits_fist => {
                    "The gripper holds on. To let go, make a fist and then open it"
                }
                _ => "Move your hand, and make a fist to grip",
            };
            return Some(say(GOOD, REACHING, "Following you", detail));
        }
        _ => return None,
    };
    Some(Banner { progress, ..say(tone, pictogram, &status.to_string(), detail) })
}

fn progress(state: &ViewState) -> Banner {
    let is_mirrored = state.is(|status| status.is_mirrored);
    match (state.phase(), state.hint) {
        (Phase::Starting, _) => {
            say(QUIET, ARMS_DOWN, "Getting ready", "Keep clear: the robot is about to move")
        }
        (Phase::NobodyInView, _) => {
            let detail = &format!(
                "Stand 2 to 3 metres from the {}, and the robot will copy your arms",
                state.camera_name()
            );
            say(INVITING, WALKING, "Step into view", detail)
        }
        (Phase::AwaitingGesture, Some([headline, why])) => say(URGING, WALKING, headline, why),
        (Phase::AwaitingGesture, None) => {
            let detail = "Hold them as in the picture, and the robot will follow you";
            Banner { progress: Some(0.0), ..say(INVITING, ARMS_UP, "Raise both arms", detail) }
        }
        (Phase::Calibrating { progress, .. }, _) => Banner {
            progress: Some(progress),
            ..say(INVITING, ARMS_UP, "Keep your arms up", "Nearly there")
        },
        (Phase::Following { .. }, hint) => {
            let detail = match hint {
                Some(hint) => &hint.join(". "),
                None if is_mirrored => "Move your arms: the robot is your mirror image",
                None => "Move your arms: the robot copies them",
            };
            say(GOOD, WAVING, "Following you", detail)
        }
        (Phase::Parking, _) => {
            say(QUIET, ARMS_DOWN, "Parking", "Keep clear: the robot is going to its rest pose")
        }
        (Phase::Stopped, _) => say(QUIET, ARMS_DOWN, "Stopped", ""),
        (Phase::Jogging, _) => say(GOOD, WAVING, "Moving by keyboard", ""),
        (Phase::Playing { progress }, _) => Banner {
            progress: Some(progress),
            ..say(GOOD, WAVING, "Playing the mission", "Keep clear of the robot")
        },
        (Phase::HandingOver(instruction), _) => handover(instruction),
    }
}

fn handover(instruction: Instruction) -> Banner {
    let (tone, pictogram, detail) = match instruction {
        Instruction::ShowFloor => (QUIET, ARMS_DOWN, "The camera must see some of it"),
        Instruction::StepIntoView => (INVITING, WALKING, "The robot has something for you"),
        Instruction::ClearTheWay => (URGING, ALERT, ""),
        Instruction::Step { .. } => (INVITING, WALKING, "Follow the dots to the ring"),
        Instruction::FaceRobot => (INVITING, ARMS_DOWN, "It has something for you"),
        Instruction::Wait => (INVITING, ARMS_DOWN, "The robot is bringing its hand to you"),
        Instruction::Take => (GOOD, REACHING, "Put your hand on it, and keep it there"),
        Instruction::Hold => (GOOD, REACHING, "The robot is about to let go"),
        Instruction::Done => (GOOD, WAVING, ""),
    };
    say(tone, pictogram, &instruction.to_string(), detail)
}

fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
