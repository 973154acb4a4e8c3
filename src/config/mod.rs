//! `config.ini` and `calibration.txt`, read into checked types.
//!
//! Each section has a module, which notes every mistake with its line and reads on. What needs both
//! files is checked where they are joined, in `robot`.

mod body;
mod buses;
mod calibration;
mod chains;
mod general;
mod gripper;
mod handover;
mod motors;
mod offset;
mod quantity;
mod trunk;
mod urdf;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

pub use body::Body;
pub use buses::BusSpec;
pub use calibration::{Calibration, MotorCalibration};
pub use chains::{Chain, MAX_CHAIN_JOINTS};
pub use general::General;
pub use handover::HandoverConfig;
pub use motors::{Jaws, MotorSpec};
pub use offset::OffsetLine;
pub use quantity::{coordinate, within};
pub use trunk::{TrunkMovement, TrunkSpec};
pub use urdf::{ArmSpec, MAX_ARM_MOTORS, SCALES, UrdfConfig, direction};

use self::general::radian_per_unit;
use self::motors::MotorClaims;
use self::urdf::UrdfLoader;
use crate::depth::ImageRotation;
use crate::text::{self, Document, Ini, Problems};
use crate::urdf::Urdf;

/// The shipped `config.ini`.
pub const BUILT_IN: &str = include_str!("../../config.ini");
const BUILT_IN_NAME: &str = "built-in config.ini";

#[derive(Clone, Debug)]
pub struct Config {
    pub document: Document,
    pub general: General,
    /// Never empty.
    pub buses: Vec<BusSpec>,
    pub motors: Vec<MotorSpec>,
    /// By motor name.
    pub start: HashMap<String, PoseAngle>,
    pub rest: HashMap<String, PoseAngle>,
    /// In the order of their first motors in `[motors]`.
    pub chains: Vec<Chain>,
    pub body: Body,
    /// With this there are no chains, and `body` means nothing.
    pub urdf: Option<UrdfConfig>,
    pub trunk: Vec<TrunkSpec>,
    pub handover: HandoverConfig,
    /// How a live camera is mounted.
    pub camera_rotation: Option<ImageRotation>,
}

/// One line of `[start]` or `[rest]`.
#[derive(Clone, Copy, Debug)]
pub struct PoseAngle {
    pub radians: f64,
    pub line: usize,
}

/// What a calibration lacks for one motor.
#[derive(Debug)]
pub struct Missing<'a> {
    pub motor: &'a MotorSpec,
    /// `None` if the motor has yet to be identified.
    pub known: Option<&'a MotorCalibration>,
    pub positions: Vec<&'a str>,
}

impl Missing<'_> {
    /// False for an optional motor that the robot is taken not to have.
    pub fn is_needed(&self) -> bool {
        !self.motor.optional || self.known.is_some()
    }
}

impl Config {
    pub fn built_in() -> Self {
        Self::parse(Document::new(BUILT_IN_NAME, BUILT_IN)).expect("the shipped file is valid")
    }

    pub fn is_built_in(&self) -> bool {
        self.document.name() == BUILT_IN_NAME
    }

    /// The path of a URDF starts from the file's own folder.
    pub fn read(path: &Path) -> Result<Self, Problems> {
        let load = |name: &str| Urdf::read(&path.with_file_name("").join(name)).map(Arc::new);
        Self::parse_with(Document::read(path)?, &load)
    }

    /// For text that is in no folder, and so can name no URDF.
    pub fn parse(document: Document) -> Result<Self, Problems> {
        let missing = std::io::ErrorKind::NotFound.into();
        Self::parse_with(document, &|name| Err(Problems::unreadable(name, &missing)))
    }

    pub fn parse_with(document: Document, load: UrdfLoader) -> Result<Self, Problems> {
        document.refuse_foreign_format(
            "The configuration is an INI file. To write one, run `acroban-kinect init`, or for a \
             robot that has a URDF, `acroban-kinect init --from ROBOT.urdf`.",
        )?;
        let mut problems = document.problems();
        let mut ini = Ini::parse(&document, &mut problems);
        let mut general = ini.section("general");
        let general_bus = BusSpec::general(&mut general, &mut problems);
        let general = General::parse(general, &mut problems);
        let mut motors =
            motors::parse(ini.section("motors"), general.radian_per_unit, &mut problems);
        let buses = buses::parse(&mut ini, general_bus, &mut motors, &mut problems);
        let units = ini.section("radianPerUnit");
        for (motor, unit, _) in motors::values(units, &motors, radian_per_unit, &mut problems) {
            (motors[motor].radian_per_unit, motors[motor].has_own_unit) = (unit, true);
        }
        let [start, rest]: [HashMap<_, _>; 2] = ["start", "rest"].map(|name| {
            let angles = motors::values(ini.section(name), &motors, text::angle, &mut problems);
            let entry = |(motor, radians, line): (usize, _, _)| {
                (motors[motor].name.clone(), PoseAngle { radians, line })
            };
            angles.into_iter().map(entry).collect()
        });
        let claims = &mut MotorClaims::default();
        let urdf = UrdfConfig::parse(&mut ini, load, &mut motors, claims, &mut problems);
        let [chains, body] = ["chains", "body"].map(|name| ini.section(name));
        if let Some(line) = chains.line.or(body.line).filter(|_| urdf.is_some()) {
            problems
                .add(line, "[urdf] takes the place of [chains] and [body]. Remove this section");
        }
        let chains = chains::parse(chains, &motors, claims, &mut problems);
        let body = Body::parse(body, &mut problems);
        let trunk = trunk::parse(ini.section("trunk"), &motors, claims, &mut problems);
        for (index, motor) in motors.iter_mut().enumerate() {
            let is_posed = [&start, &rest].iter().any(|pose| pose.contains_key(&motor.name));
            // A held motor has a position of its own, unless that is only the zero of its joint.
            // A zero alone gives no direction, without which a followed hand's place is unknown.
            let carries_hand = urdf
                .as_ref()
                .zip(motor.joint)
                .is_some_and(|(given, (link, _))| given.carries_followed_hand(link));
            let is_placed = motor.travel.is_none() && (motor.positions != ["zero"] || carries_hand);
            let is_free = motor.joint.is_some() && !claims.has(index) && !is_placed;
            motor.stays = (is_free || motor.jaws.is_some()) && !is_posed;
        }
        let handover = HandoverConfig::parse(ini.section("handover"), &mut problems);
        let mut camera = ini.section("camera");
        let camera_rotation = camera.parse("rotation", &mut problems, str::parse);
        camera.finish(&mut problems);
        ini.finish(&mut problems);
        problems.or(Self {
            document,
            general,
            buses,
            motors,
            start,
            rest,
            chains,
            body,
            urdf,
            trunk,
            handover,
            camera_rotation,
        })
    }

    /// Fails if `init` could only guess the robot's front or its top, and nobody has confirmed it.
    pub fn check_confirmed(&self) -> Result<(), Problems> {
        let mut problems = self.document.problems();
        for (key, line) in self.urdf.iter().flat_map(|given| &given.guesses) {
            let subject =
                if *key == "up" { "which way is up" } else { "which way the robot faces" };
            problems.add(
                *line,
                format!(
                    "{subject} is a guess, and a guess moves no real robot\n  \
                     Look at it with --demo. If it is right, rename this key to `{key}`. \
                     If not, remove this file and run init --from again with --{key}"
                ),
            );
        }
        problems.or(())
    }

    /// The text, naming its URDF by another path.
    pub fn text_with_urdf_at(&self, path: &str) -> String {
        let named_on = self.urdf.as_ref().map_or(0..=0, |urdf| urdf.file_lines.clone());
        let lines = (1..).zip(self.document.text().split_inclusive('\n'));
        let line = |(number, line): (usize, &str)| match named_on.contains(&number) {
            true if number == *named_on.start() => format!("file = {path}\n"),
            true => "\n".to_owned(),
            false => line.to_owned(),
        };
        lines.map(line).collect()
    }

    /// The motor of that name in any letter case, or a message that suggests one.
    pub fn motor(&self, name: &str) -> Result<&MotorSpec, String> {
        motors::find(&self.motors, name).map(|index| &self.motors[index])
    }

    /// The index of that motor's bus. A motor that only a calibration names has one if there is no other.
    pub fn bus_of(&self, motor: &str) -> Option<usize> {
        let known = self.motors.iter().find(|spec| spec.name == motor);
        known.map(|spec| spec.bus).or((self.buses.len() == 1).then_some(0))
    }

    /// Notes the motors that share an id on one bus.
    pub fn check_ids(&self, calibration: &Calibration, problems: &mut Problems) {
        let mut owners = HashMap::new();
        for motor @ MotorCalibration { name, id, line, .. } in &calibration.motors {
            let Some(bus) = self.bus_of(name).filter(|_| !problems.is_full()) else { continue };
            let twin = *owners.entry((bus, id)).or_insert(motor);
            if twin.name != *name {
                let message = format!(
                    "{name} has id {id}, and so has {} on line {}\n  \
                     Each motor of a bus needs an id of its own. Correct or remove one of the two lines",
                    twin.name, twin.line
                );
                problems.add(*line, message);
            }
        }
    }

    /// The motors for which this calibration lacks something, in the order of `[motors]`.
    pub fn missing_from<'a>(&'a self, calibration: &'a Calibration) -> Vec<Missing<'a>> {
        let missing = self.motors.iter().map(|motor| {
            let known = calibration.motor(&motor.name);
            let lacks = |name: &&str| known.and_then(|known| known.position(name)).is_none();
            let positions = motor.positions.iter().map(String::as_str).filter(lacks).collect();
            Missing { motor, known, positions }
        });
        missing.filter(|missing| !missing.positions.is_empty()).collect()
    }
}
