//! What goes wrong at an exhibition, and what the attendant does about it.

use anyhow::Result;

use crate::dynamixel::Alarms;
use crate::dynamixel::registers::TEMPERATURE;
use crate::history::Command;
use crate::runtime::rig::Rig;
use crate::servo::ServoId;
use crate::sim::servos::SimServo;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mishap {
    KinectUnplugged,
    AdapterUnplugged,
    PowerCut,
    LooseCable,
    HotServo,
    Overload,
    Frozen,
    Mirrored,
    /// The tracker reports jumps, collapsed joints and numbers that are none.
    WildSkeletons,
}

use Mishap::*;

impl Mishap {
    pub const ALL: [Mishap; 9] = [
        KinectUnplugged,
        AdapterUnplugged,
        PowerCut,
        LooseCable,
        HotServo,
        Overload,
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
            HotServo => harm(|servo| {
                servo.set_byte(TEMPERATURE, 81);
                servo.trip(Alarms::OVERHEATING);
            }),
            Overload => harm(|servo| servo.trip(Alarms::OVERLOAD)),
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
            HotServo | Overload => {
                rig.sim.with_servo(victim, |servo| servo.set_byte(TEMPERATURE, 40));
                rig.control.obey(Command::Rearm)?;
            }
            Frozen | Mirrored => self.begin(rig, victim)?,
            KinectUnplugged | WildSkeletons => {}
        }
        Ok(())
    }
}
