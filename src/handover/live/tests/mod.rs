mod gripping;
mod reaching;
mod seeing;
mod serving;

use super::RobotSetup;
use crate::config::{self, Calibration, Config};
use crate::robot::Robot;
use crate::text::Document;

const CALIBRATION: &str = include_str!("../../../../calibration.txt");

/// The sample robot with those lines under `[handover]`, and a right pincer that opens.
fn setup(lines: &str) -> RobotSetup {
    let text = config::BUILT_IN.replace("\n[handover]", &format!("\n[handover]\n{lines}"));
    let config = Config::parse(Document::new("config.ini", &text)).unwrap();
    let text = CALIBRATION.replace("closed:344", "closed:344 open:450");
    let calibration = Calibration::parse(Document::new("calibration.txt", &text)).unwrap();
    RobotSetup::new(&Robot::new(&config, &calibration).unwrap()).unwrap()
}
