//! Writing to the servos whose models are known. No other device is ever written to.
//!
//! No write touches a servo's EEPROM. None is acknowledged either, so the caller reads it back.

use std::time::Duration;

use strum::VariantArray;

use super::{Bus, BusError, Query, ServoGoal};
use crate::servo::Series;
use crate::servo::family::{KnownServo, Write};
use crate::servo::packet::{self, Packet};
use crate::units::ServoId;

impl Bus {
    /// Sends goals and speeds to all the servos at once. A goal may itself turn torque on.
    pub fn write_goals(&mut self, goals: &[ServoGoal]) -> Result<(), BusError> {
        let rows = goals.iter().map(|goal| (goal.id, goal));
        self.write_each(rows, |servo, goal| [servo.table().goal(servo, goal)])
    }

    /// Sends the speeds, and whatever else must be in force before a goal. It moves nothing.
    pub fn write_speeds(&mut self, goals: &[ServoGoal]) -> Result<(), BusError> {
        let rows = goals.iter().map(|goal| (goal.id, goal));
        self.write_each(rows, |servo, goal| servo.table().before_goal(servo, goal))
    }

    pub fn write_torque(&mut self, ids: &[ServoId], is_on: bool) -> Result<(), BusError> {
        let rows = ids.iter().map(|&id| (id, is_on));
        self.write_each(rows, |servo, is_on| [servo.layout().torque_enable.write(is_on)])
    }

    /// Turns torque off in the shortest packet, which is likeliest to cross a noisy wire. It waits.
    pub fn write_torque_off_to(&mut self, id: ServoId) -> Result<(), BusError> {
        let Some(layout) = self.layout(id) else { return Ok(()) };
        let packet = Packet::write(layout.framing, id, layout.torque_enable.address, &[0]);
        self.send_to_one(id, &packet)?;
        while self.link.poll(Duration::MAX)?.is_none() {}
        Ok(())
    }

    /// Sets the reset marker and any LED, or puts the LED out.
    pub fn write_reset_marker(&mut self, ids: &[ServoId], is_set: bool) -> Result<(), BusError> {
        let rows = ids.iter().map(|&id| (id, is_set));
        self.write_each(rows, |servo, is_set| servo.table().reset_marker(is_set, &servo.registers))
    }

    /// Lets a servo that has shut itself down use its torque again: by a reboot, if its model
    /// needs one.
    pub fn clear_shutdown(&mut self, id: ServoId) -> Result<(), BusError> {
        if self.servos.get(&id).is_some_and(|servo| servo.model.needs_reboot()) {
            return self
                .send_to_one(id, &Packet::new(self.framing(id), id.get(), packet::REBOOT, []));
        }
        self.write_each([(id, ())], |servo, ()| servo.table().clear_shutdown(&servo.registers))
    }

    /// Makes each servo's writes, in as few sync writes as carry them in order.
    fn write_each<T: Copy, W: IntoIterator<Item = Write>>(
        &mut self,
        rows: impl IntoIterator<Item = (ServoId, T)> + Clone,
        writes: impl Fn(&KnownServo, T) -> W,
    ) -> Result<(), BusError> {
        for &series in Series::VARIANTS {
            let layout = series.layout();
            let mut open: Option<(u8, usize, Packet)> = None;
            for (id, row) in rows.clone() {
                let servo = self.servos.get(&id).filter(|servo| servo.model.series == series);
                for Write { address, data } in servo.iter().flat_map(|servo| writes(servo, row)) {
                    debug_assert!(address >= layout.torque_enable.address, "this is EEPROM");
                    if let Some((at, size, packet)) = &mut open
                        && (*at, *size) == (address, data.len())
                        && packet.add_row(id, &data)
                    {
                        continue;
                    }
                    let mut next =
                        Packet::sync(layout.framing, packet::SYNC_WRITE, address, data.len() as u8);
                    next.add_row(id, &data);
                    if let Some((.., full)) = open.replace((address, data.len(), next)) {
                        self.link.send(&full)?;
                    }
                }
            }
            if let Some((.., last)) = open {
                self.link.send(&last)?;
            }
        }
        Ok(())
    }

    /// Leaves the wire free for an acknowledgement, but needs none.
    fn send_to_one(&mut self, id: ServoId, packet: &Packet) -> Result<(), BusError> {
        self.open.query = Query::Ping;
        self.link.send_request(packet, &[id], 0, self.link.timeout(0))
    }
}
