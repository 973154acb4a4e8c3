//! What goes wrong at an exhibition, and what the attendant does about it.

use anyhow::Result;

use super::sim_harness::Rig;
use crate::control::Command;
use crate::servo::protocol1::packet::ErrorBits;
use crate::sim::servos::SimServo;
use crate::units::ServoId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mishap {
    KinectUnplugged,
    AdapterUnplugged,
    PowerCut,
    LooseCable,
    HotServo,
    Overload,
    /// It is hot, with its own shutdown turned off.
    UnprotectedHeat,
    Overvoltage,
    Jam,
    /// Something is in a joint's way to one side.
    Obstacle,
    TorqueMode,
    /// A servo is reset, and then again while it recovers.
    Resets,
    Frozen,
    Mirrored,
    /// The tracker reports jumps, collapsed joints and numbers that are none.
    WildSkeletons,
}

use Mishap::*;

impl Mishap {
    pub const ALL: [Mishap; 15] = [
        KinectUnplugged,
        AdapterUnplugged,
        PowerCut,
        LooseCable,
        HotServo,
        Overload,
        UnprotectedHeat,
        Overvoltage,
        Jam,
        Obstacle,
        TorqueMode,
        Resets,
        Frozen,
        Mirrored,
        WildSkeletons,
    ];

    /// `victim` is the servo concerned, if only one is.
    pub fn begin(self, rig: &mut Rig, victim: ServoId) -> Result<()> {
        let harm = |harm: fn(&mut SimServo)| rig.sim.with_servo(victim, harm).unwrap_or_default();
        match self {
            KinectUnplugged => rig.control.lose_sensor("the Kinect was unplugged".to_owned()),
            AdapterUnplugged => rig.sim.set_faults(|faults| faults.unplugged = true),
            PowerCut => rig.sim.for_each_servo(|servo| servo.powered = false),
            LooseCable => harm(|servo| servo.powered = false),
            HotServo => harm(|servo| servo.celsius = 81.0),
            Overload => harm(|servo| servo.trip(ErrorBits::OVERLOAD)),
            UnprotectedHeat => harm(|servo| servo.heat_unprotected(95.0)),
            Overvoltage => rig.sim.for_each_servo(|servo| servo.set_volts(24.0)),
            Jam => harm(SimServo::jam),
            Obstacle => harm(|servo| servo.obstruct(Some(servo.exact_position()..=f64::MAX))),
            TorqueMode => harm(|servo| servo.set_torque_mode(true)),
            Resets => harm(|servo| {
                servo.brown_out();
                servo.brown_out_after = Some(1 + u32::from(servo.position().0 % 12));
            }),
            Frozen => rig.control.obey(Command::ToggleFreeze)?,
            Mirrored => rig.control.obey(Command::ToggleMirror)?,
            WildSkeletons => {}
        }
        Ok(())
    }

    pub fn end(self, rig: &mut Rig, victim: ServoId) -> Result<()> {
        match self {
            AdapterUnplugged => rig.sim.set_faults(|faults| faults.unplugged = false),
            PowerCut | LooseCable => rig.sim.for_each_servo(|servo| {
                if !std::mem::replace(&mut servo.powered, true) {
                    servo.brown_out();
                }
            }),
            HotServo | Overload | UnprotectedHeat | Jam | Obstacle | TorqueMode => {
                rig.sim.with_servo(victim, |servo| {
                    servo.celsius = 40.0;
                    servo.obstruct(None);
                    servo.set_torque_mode(false);
                });
                rig.control.obey(Command::Rearm)?;
            }
            Overvoltage => rig.sim.for_each_servo(|servo| servo.set_volts(12.0)),
            Frozen | Mirrored => self.begin(rig, victim)?,
            KinectUnplugged | Resets | WildSkeletons => {}
        }
        Ok(())
    }
}
