//! `calibrate --from`, on served servos that have LeRobot's calibration in their EEPROM.

use std::io::{Read, Write};

use serde_json::Value;

use crate::support::{HANG, Sandbox};
use crate::talk::Talk;

const URDF: &str = include_str!("../fixtures/lerobot/arm.urdf");
const CONFIG: &str = include_str!("../fixtures/lerobot/config.ini");
const JSON: &str = include_str!("../fixtures/lerobot/arm.json");

fn arm(urdf: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("arm.urdf", urdf).write("config.ini", CONFIG).write("arm.json", JSON);
    sandbox
}

struct Arm {
    talk: Talk,
    device: String,
    folder: Sandbox,
}

impl Arm {
    fn serve() -> Self {
        let folder = arm(URDF);
        let mut talk = Talk::start(folder.command(&[
            "servos",
            "--servo-model",
            "STS3215",
            "--log",
            "goals.csv",
        ]));
        let device = talk.line().unwrap();
        let arm = Self { talk, device, folder };
        let entries: Value = serde_json::from_str(JSON).unwrap();
        for entry in entries.as_object().unwrap().values() {
            let number = |key: &str| entry[key].as_i64().unwrap();
            let offset =
                number("homing_offset").abs() | i64::from(number("homing_offset") < 0) << 11;
            for (address, value) in
                [(9, number("range_min")), (11, number("range_max")), (31, offset)]
            {
                arm.exchange(
                    &[number("id") as u8, 5, 3, address, value as u8, (value >> 8) as u8],
                    0,
                );
            }
        }
        arm
    }

    /// Sends a packet from its id to its parameters, and returns the reply.
    fn exchange(&self, body: &[u8], data_size: usize) -> Vec<u8> {
        let mut port = serialport::new(&self.device, 1_000_000).timeout(HANG).open().unwrap();
        let sum = body.iter().fold(0_u8, |sum, byte| sum.wrapping_add(*byte));
        port.write_all(&[&[255, 255], body, &[!sum]].concat()).unwrap();
        let mut reply = vec![0; 6 + data_size];
        port.read_exact(&mut reply).unwrap();
        reply
    }

    fn eeprom(&self) -> Vec<Vec<u8>> {
        (1..=6).map(|id| self.exchange(&[id, 4, 2, 0, 40], 40)).collect()
    }

    fn ask(&mut self, command: &str) -> String {
        self.talk.type_line(command);
        self.talk.line().unwrap()
    }
}

#[test]
fn it_asks_nothing_writes_to_no_servo_and_keeps_the_old_file() {
    let (mut servos, sandbox) = (Arm::serve(), arm(URDF));
    let before = servos.eeprom();
    let take = |name| sandbox.run(&["calibrate", "--from", name, "--device", &servos.device]);
    let old = "# Mine\ngripper 6 closed:1 open:2\n";
    sandbox.write("calibration.txt", old).write("stale.json", JSON.replace("157", "175"));

    take("stale.json").failure(&["stale.json does not match", "shoulder_lift (id 2)", "175"]);
    take("config.ini").failure(&["config.ini:1: this is no calibration of LeRobot's"]);
    assert_eq!(sandbox.read("calibration.txt"), old);

    assert!(!take("arm.json").success().contains("ask"));
    let text = sandbox.read("calibration.txt");
    assert!(
        text.contains(
            "shoulder_pan 1 zero:2025 lower:758 upper:3292\n# OFFSET: shoulder_pan -1470\n"
        ),
        "{text}"
    );
    assert_eq!(sandbox.read("calibration.txt.bak"), old);
    sandbox.run(&["check"]).success();
    take("arm.json").success();
    assert!(!sandbox.path("calibration.txt.bak2").exists());

    assert_eq!(servos.eeprom(), before);
    assert_eq!(servos.ask("limp"), "1 2 3 4 5 6");
    assert_eq!(servos.folder.read("goals.csv").lines().count(), 1);
}

#[test]
fn a_zero_that_is_not_lerobots_is_the_only_question() {
    let urdf = URDF.replace("lower=\"-1.75\" upper=\"1.75\"", "lower=\"-3.4\" upper=\"0.1\"");
    let (mut servos, sandbox) = (Arm::serve(), arm(&urdf));
    let before = servos.eeprom();
    let args = ["calibrate", "--from", "arm.json", "--settle", "0.3", "--device", &servos.device];
    let mut talk = Talk::start(sandbox.command(&args));
    talk.wait_for("shoulder_lift (id 2) has another zero in the URDF");
    // That is over half a turn from the other end.
    loop {
        talk.wait_for("Please put motor shoulder_lift in position zero");
        servos.ask("put 2 3000");
        let found = std::iter::from_fn(|| talk.line()).find(|line| line.contains("Found value"));
        let is_there = found.unwrap().contains("3000");
        talk.type_line(if is_there { "y" } else { "n" });
        if is_there {
            break;
        }
    }
    let said = talk.finish().success();
    assert!(!said.contains("identify") && !said.contains("position lower"), "{said}");
    assert!(
        sandbox
            .read("calibration.txt")
            .contains("shoulder_lift 2 zero:3000 lower:872 upper:3220\n")
    );
    assert_eq!(servos.eeprom(), before);
}
