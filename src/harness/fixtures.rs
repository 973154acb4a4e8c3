//! Additions to the product's types that only tests and benchmarks need.

use std::time::Duration;

use crate::actuators::ServoBuses;
use crate::config::{Calibration, Config};
use crate::robot::Robot;
use crate::servo::{Alarms, Bus, Model, ServoReading, Transport};
use crate::sim::scene::{Person, Renderer};
use crate::sim::servos::{SimBus, SimClock, SimServo, sample_for};
use crate::skeleton::{Joint, Landmark, Skeleton};
use crate::units::MotorValue;

impl Robot {
    /// The Acroban of the shipped files.
    pub fn sample() -> Self {
        Self::new(&Config::built_in(), &Calibration::built_in()).expect("the shipped files agree")
    }

    /// The robot that `init --from` makes of `examples/urdf/arm.urdf`.
    #[cfg(test)]
    pub fn example_arm() -> Self {
        use crate::import::{Findings, Given};
        let text =
            crate::text::Document::new("arm.urdf", include_str!("../../examples/urdf/arm.urdf"));
        let urdf = crate::urdf::Urdf::parse(&text, "arm.urdf".as_ref()).unwrap();
        Findings::of(urdf.into(), Given::default()).unwrap().robot().unwrap()
    }

    /// The sample, calibrated in that model's units.
    pub fn sample_of(model: Model) -> Self {
        let files = sample_for(model, &Config::built_in(), &Calibration::built_in());
        files.and_then(|(config, sample)| Self::new(&config, &sample)).expect("they still agree")
    }
}

/// One model of each control table. It prints each name, which a failing test then shows.
#[cfg(test)]
pub fn each_series() -> impl Iterator<Item = Model> {
    let models = ["RX-28", "XM430-W210", "XL-320", "STS3250"];
    models
        .into_iter()
        .map(|name| name.parse::<Model>().unwrap())
        .inspect(|model| println!("With the {}:", model.name))
}

impl ServoReading {
    /// A sound servo that holds its goal with no load.
    pub fn holding(position: MotorValue) -> Self {
        Self {
            position,
            beyond: 0,
            origin: 0,
            goal: position,
            speed: None,
            torque_on: true,
            has_reset_marker: false,
            torque_limit: 1.0,
            load: 0.0,
            proportional_band: 0.157,
            volts: 14.0,
            celsius: 35,
            alarms: Alarms::default(),
        }
    }
}

impl SimBus {
    /// For a robot with one bus.
    pub fn for_robot(robot: &Robot, model: Option<Model>, clock: SimClock) -> Self {
        Self::for_bus(robot, 0, model, clock)
    }

    pub fn connect(&self, robot: &Robot) -> anyhow::Result<ServoBuses> {
        ServoBuses::connect(robot, vec![self.open()])
    }

    /// Opens the gripper to that angle, and puts an object there that keeps it from closing further.
    #[cfg(test)]
    pub fn put_in_gripper(&self, robot: &Robot, gripper: crate::robot::Gripper, angle: f64) {
        let motor = robot.motor(gripper.motor);
        let [object, open] = [angle, gripper.open].map(|angle| f64::from(motor.value(angle).0));
        self.with_servo(motor.id, |servo| {
            servo.push_to(object);
            servo.obstruct(Some(if object < open { object..=f64::MAX } else { f64::MIN..=object }));
        });
    }

    pub fn open(&self) -> Bus {
        Bus::new(self.transport())
    }

    /// Lets that time pass. Meanwhile it calls `poll` at once, and again whenever that asks for it.
    pub fn run_for(&self, time: Duration, mut poll: impl FnMut() -> Option<Duration>) {
        let end = self.now() + time;
        while self.now() < end {
            let wait = poll().unwrap_or(Duration::MAX);
            self.wait(wait.min(end.saturating_sub(self.now())));
        }
    }
}

impl Renderer {
    /// Where the person's joints truly are, in the camera's frame.
    pub fn skeleton(&self, person: &Person) -> Skeleton {
        let mut skeleton = Skeleton::default();
        for (joint, in_room) in Joint::ALL.into_iter().zip(person.joints()) {
            let position = self.camera_from_room.transform_point(&in_room.into()).coords;
            skeleton[joint] = Landmark { position, confidence: 1.0 };
        }
        skeleton
    }
}

impl SimClock {
    pub fn stepped() -> Self {
        Self::default()
    }
}

impl SimServo {
    /// To 30% above the model's rating.
    pub fn raise_supply(&mut self) {
        self.set_volts(1.3 * f64::from(self.model.rating.most_volts));
    }
}
