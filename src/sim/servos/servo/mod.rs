//! One simulated servo of any model: its state, and what can be done to it from outside the bus.

mod instructions;
mod motion;
mod table;

use std::ops::RangeInclusive;

use super::hand::Gesture;
use super::shaft::Shaft;
use crate::robot::Motor;
use crate::servo::family::{Layout, Register, Registers, feetech, protocol1, x_series, xl320};
use crate::servo::{Framing, Model, Series};
use crate::units::{HomingOffset, MotorValue, ServoId};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Alarm {
    Overload,
    Overheating,
}

#[derive(Clone)]
pub struct SimServo {
    pub model: Model,
    table: Registers,
    /// Addresses from this one on are refused.
    pub table_size: usize,
    pub framing: Framing,
    pub(super) shaft: Shaft,
    /// Whole turns that a servo which counts them has dropped from its position.
    dropped_turns: i32,
    /// Radians from the shaft to the set point, and that point's speed.
    lead: f64,
    profile_speed: f64,
    duty: f64,
    /// The integral gain's part of the duty.
    integral: f64,
    /// In N·m, from its motor.
    pub(super) torque: f64,
    /// The servo on whose shaft it is, if it is the second of a joint.
    pub coupled_to: Option<ServoId>,
    /// A Feetech's acceleration before a write of it alone, which the next write may cancel.
    acceleration_before: Option<u32>,
    /// Seconds of overload, of silence on the bus, and still to go in a reboot.
    overloaded_for: f64,
    bus_silent_for: f64,
    booting_for: f64,
    /// The fault bits that have shut it down.
    tripped_by: u8,
    /// The fault bits that an X servo keeps until it is reset.
    latched_faults: u8,
    /// It obeys a goal torque of 0, as an MX-64 in torque control mode does.
    pub ignores_goals: bool,
    /// Rare faults, and the other reading where the makers' documents disagree or are silent.
    pub quirks: Quirks,
    pub(super) is_gripper: bool,
    pub celsius: f64,
    /// What a hand is doing to the joint. It has no effect while the servo holds.
    pub hand: Option<Gesture>,
    /// The position sensor gives noise.
    pub in_dead_zone: bool,
    /// Without power, a servo is limp and does not listen.
    pub powered: bool,
    pub baud: u32,
    /// It browns out after obeying this many more instructions.
    pub brown_out_after: Option<u32>,
}

#[derive(Clone, Copy, Default)]
pub struct Quirks {
    pub goal_follows_while_limp: bool,
    pub goal_clears_overload: bool,
    pub has_no_sync_read: bool,
    /// Fault bits that nothing clears, and that cut no torque unless they are in its shutdown mask.
    pub stuck_faults: u8,
    /// The share of its temperatures that are wild. A Feetech's is 1%.
    pub wild_share: f64,
    /// A wild reading also has a wild voltage, and both alarms.
    pub has_wild_supply: bool,
    /// The share by which its gain is above the one that the driver takes its register to mean.
    pub extra_gain: f64,
    /// Its integral gain over its proportional one, in 1/s.
    pub integral_rate: f64,
}

impl SimServo {
    /// A servo that has just been switched on.
    pub fn new(id: ServoId, model: Model, position: MotorValue) -> Self {
        let mut servo = Self {
            model,
            table: Registers::default(),
            table_size: table::size(model),
            framing: model.series.layout().framing,
            shaft: Shaft::new(f64::from(position.0) * model.radian_per_unit(), model),
            dropped_turns: 0,
            lead: 0.0,
            profile_speed: 0.0,
            duty: 0.0,
            integral: 0.0,
            torque: 0.0,
            coupled_to: None,
            acceleration_before: None,
            overloaded_for: 0.0,
            bus_silent_for: 0.0,
            booting_for: 0.0,
            tripped_by: 0,
            latched_faults: 0,
            ignores_goals: false,
            quirks: Quirks {
                wild_share: if model.series == Series::Sts { 0.01 } else { 0.0 },
                ..Quirks::default()
            },
            is_gripper: false,
            celsius: motion::IDLE_CELSIUS,
            hand: None,
            in_dead_zone: false,
            powered: true,
            baud: 1_000_000,
            brown_out_after: None,
        };
        servo.set_factory_settings(id);
        servo.set_volts(servo.usual_volts());
        servo.brown_out();
        servo
    }

    pub fn layout(&self) -> &'static Layout {
        self.model.series.layout()
    }

    #[cfg(any(test, feature = "harness"))]
    pub fn registers(&mut self) -> Registers {
        self.sense(&mut fastrand::Rng::with_seed(0));
        self.table.clone()
    }

    pub fn get(&self, register: Register) -> u32 {
        self.table.get(register)
    }

    pub fn set(&mut self, register: Register, value: u32) {
        self.table.store(register.address, &register.write(value).data);
    }

    /// `None` if a client has written the broadcast id to it.
    pub fn id(&self) -> Option<ServoId> {
        ServoId::new(self.get(self.layout().id) as u8)
    }

    /// Within one turn.
    pub fn position(&self) -> MotorValue {
        let (units, positions) = (self.exact_position().round(), self.model.positions.into());
        let sensed = if self.model.has_seam() { units.rem_euclid(positions) } else { units };
        MotorValue(sensed as u16).min(self.model.highest())
    }

    /// Where the shaft really is, in units, which go on past the seam.
    pub fn exact_position(&self) -> f64 {
        self.shaft.angle / self.model.radian_per_unit()
    }

    /// [`Self::exact_position`], as an angle of that motor.
    pub fn angle(&self, motor: &Motor) -> f64 {
        motor.angle(MotorValue(0)) + motor.turn(self.exact_position())
    }

    /// The motor's duty, from -1 to 1.
    pub fn duty(&self) -> f64 {
        self.duty
    }

    /// An overloaded Feetech counts as limp, though it keeps a fifth of its torque.
    pub fn is_limp(&self) -> bool {
        !self.powered || self.get(self.layout().torque_enable) == 0 || self.has_shut_down()
    }

    pub fn has_shut_down(&self) -> bool {
        self.tripped_by != 0 || self.get(self.layout().torque_limit) == 0
    }

    pub fn set_wheel_mode(&mut self) {
        match self.model.series {
            // Its lowest position is 0 already.
            Series::Protocol1 => self.set(self.layout().highest_position, 0),
            Series::X => self.set(x_series::OPERATING_MODE, 1),
            Series::Xl320 => self.set(xl320::CONTROL_MODE, 1),
            Series::Sts => self.set(feetech::OPERATING_MODE, 1),
        }
    }

    /// Nothing, on a model that has no such settings. The shaft stays at the position that it reports.
    pub fn set_offset(&mut self, HomingOffset { units, is_reversed }: HomingOffset) {
        match self.model.series {
            Series::X => {
                self.set(x_series::HOMING_OFFSET, units.cast_unsigned());
                self.set(x_series::DRIVE_MODE, is_reversed.into());
                // Only the modes that keep turns take so great an offset.
                if units.abs() > 1024 {
                    self.set_up_as_lerobot();
                }
            }
            Series::Sts => {
                let sign = u32::from(units < 0) << 11;
                self.set(feetech::POSITION_OFFSET, sign | units.unsigned_abs());
                self.set(feetech::PHASE, self.get(feetech::PHASE) | u32::from(is_reversed) << 7);
            }
            _ if self.model == Model::MX_106 => self.set(protocol1::DRIVE_MODE, is_reversed.into()),
            _ => {}
        }
    }

    /// As LeRobot leaves an arm: a Feetech with half its gain and no cap on its acceleration, and an
    /// X servo in extended position control.
    pub fn set_up_as_lerobot(&mut self) {
        self.lift_acceleration_cap();
        match self.model.series {
            Series::Sts => self.set(feetech::GAIN.register, 16),
            Series::X => {
                self.set(x_series::OPERATING_MODE, x_series::EXTENDED_MODE);
                self.drop_turns();
            }
            Series::Protocol1 | Series::Xl320 => {}
        }
    }

    /// As LeRobot leaves a gripper: a Feetech with half its torque and a low overload threshold, and
    /// an X servo that measures its current in current-based position control.
    pub fn set_up_as_lerobot_gripper(&mut self) {
        self.set_up_as_lerobot();
        match self.model.series {
            Series::Sts => {
                self.set(self.layout().max_torque, 500);
                self.set(self.layout().torque_limit, 500);
                self.set(feetech::OVERLOAD_TORQUE, 25);
            }
            Series::X if self.model.reports_current => {
                self.set(x_series::OPERATING_MODE, x_series::CURRENT_BASED_MODE);
            }
            Series::X | Series::Protocol1 | Series::Xl320 => {}
        }
    }

    /// Only a Feetech leaves the factory with one.
    pub fn lift_acceleration_cap(&mut self) {
        if self.model.series == Series::Sts {
            self.set(feetech::ACCELERATION_LIMIT, 254);
        }
    }

    /// Adds whole turns to its count, as when a hand has carried it through the seam.
    pub fn add_turns(&mut self, turns: i32) {
        self.dropped_turns -= turns;
    }

    /// See [`super::SimBus::add_second_servo`].
    pub(super) fn second_servo(&self, id: ServoId) -> Self {
        let mut second = Self { coupled_to: self.id(), ..self.clone() };
        second.set(self.layout().id, id.get().into());
        second.set(x_series::SECONDARY_ID, self.get(self.layout().id));
        second
    }

    /// Puts something in the joint's way, which leaves it these positions. `None` takes it away.
    pub fn obstruct(&mut self, free: Option<RangeInclusive<f64>>) {
        self.shaft.obstacle = free.map_or(Shaft::FREE, |free| self.in_radians(free));
    }

    /// Puts a soft object in the joint's way, which leaves it these positions. Beyond them it pushes
    /// back with that many N·m for each radian.
    #[cfg(test)]
    pub fn cushion(&mut self, free: RangeInclusive<f64>, stiffness: f64) {
        self.shaft.cushion = (self.in_radians(free), stiffness);
    }

    /// Holds the joint fast, where it is.
    pub fn jam(&mut self) {
        self.shaft.obstacle = self.shaft.angle..=self.shaft.angle;
    }

    /// 12 V, if the model is rated for that.
    pub fn usual_volts(&self) -> f64 {
        let rated = self.model.rating.least_volts..=self.model.rating.most_volts;
        if rated.contains(&12.0) { 12.0 } else { self.model.motor.volts }
    }

    pub fn set_volts(&mut self, volts: f64) {
        self.set(self.layout().voltage, (volts * 10.0).round() as u32);
    }

    /// Sets the torque limit to that share of the full torque, but not to none.
    pub fn limit_torque(&mut self, share: f64) {
        let limit = (share * f64::from(self.layout().full_torque)).round().max(1.0);
        self.set(self.layout().torque_limit, limit as u32);
    }

    pub fn acknowledge_no_write(&mut self) {
        self.set(self.layout().status_return_level, (self.model.series != Series::Sts).into());
    }

    /// As a run that was killed leaves it.
    pub fn hold_where_it_is(&mut self) {
        self.set(self.layout().goal, self.position().0.into());
        self.turn_torque_on();
    }

    pub fn turn_torque_on(&mut self) {
        self.set(self.layout().torque_enable, 1);
    }

    /// Makes it that hot, with its own shutdown for heat turned off.
    pub fn heat_unprotected(&mut self, celsius: f64) {
        let Layout { shutdown, fault_bits, .. } = self.layout();
        self.set(*shutdown, self.get(*shutdown) & !u32::from(fault_bits.overheating));
        self.celsius = celsius;
    }

    /// Shuts the motor down, until that is cleared in its family's way.
    pub fn trip(&mut self, alarm: Alarm) {
        let bits = &self.layout().fault_bits;
        self.trip_by(if alarm == Alarm::Overload { bits.overload } else { bits.overheating });
    }

    pub fn trip_by(&mut self, fault_bits: u8) {
        self.tripped_by = fault_bits;
        match self.model.series {
            Series::Protocol1 => self.set(self.layout().torque_limit, 0),
            Series::X | Series::Xl320 => self.set(self.layout().torque_enable, 0),
            Series::Sts => {}
        }
    }

    /// Restarts the servo: it is limp, and its RAM is as after switching on.
    pub fn brown_out(&mut self) {
        self.drop_turns();
        self.reset_ram();
        (self.tripped_by, self.latched_faults) = (0, 0);
        (self.lead, self.ignores_goals) = (0.0, false);
    }

    /// See [`super::RegisterWrite::origin`].
    pub(super) fn origin(&self) -> Option<i32> {
        if !self.keeps_turns() {
            return Some(0);
        }
        let count = self.counted_position().round() as i32;
        (!self.is_limp()).then(|| count - count.rem_euclid(self.model.positions.into()))
    }

    /// Whether it is an X servo in extended or current-based position control.
    fn keeps_turns(&self) -> bool {
        self.model.series == Series::X && matches!(self.get(x_series::OPERATING_MODE), 4 | 5)
    }

    pub(super) fn in_radians(&self, units: RangeInclusive<f64>) -> RangeInclusive<f64> {
        let unit = self.model.radian_per_unit();
        units.start() * unit..=units.end() * unit
    }
}
