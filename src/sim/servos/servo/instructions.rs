//! How a simulated servo obeys and answers instructions, by its family's rules.

use std::ops::Range;
use std::time::Duration;

use fastrand::Rng;

use super::SimServo;
use crate::servo::family::{Register, feetech, x_series};
use crate::servo::packet::{self, Packet};
use crate::servo::{Framing, Series};
use crate::units::ServoId;

/// Seconds of deafness after the reboot instruction. An estimate.
const BOOT_TIME: f64 = 0.5;

/// Why an instruction is refused: its bit in protocol 1.0's error byte, and its number in 2.0's.
#[derive(Clone, Copy)]
struct Refusal(u8, u8);

const INSTRUCTION: Refusal = Refusal(0x40, 2);
const RANGE: Refusal = Refusal(0x08, 4);
const LENGTH: Refusal = Refusal(0x08, 5);
const LIMIT: Refusal = Refusal(0x02, 6);
const ACCESS: Refusal = Refusal(0x08, 7);

impl SimServo {
    pub fn hears(&self, id: ServoId, framing: Framing, baud: u32) -> bool {
        let is_awake = self.powered && self.booting_for <= 0.0;
        is_awake && (self.id(), self.framing, self.baud) == (Some(id), framing, baud)
    }

    /// Whether it obeys what is sent to that id, without a reply, though the id is not its own.
    pub fn overhears(&self, id: ServoId, framing: Framing, baud: u32) -> bool {
        self.model.series == Series::X
            && self.get(x_series::SECONDARY_ID) == u32::from(id.get())
            && self.id().is_some_and(|own| own != id && self.hears(own, framing, baud))
    }

    pub fn has_sync_read(&self) -> bool {
        self.model.has_sync_read() && !self.quirks.has_no_sync_read
    }

    pub fn return_delay(&self) -> Duration {
        Duration::from_micros(2 * u64::from(self.get(self.layout().return_delay)))
    }

    /// Carries out an instruction to this servo, and gives the reply if one is due.
    pub fn execute(&mut self, request: &Packet, random: &mut Rng) -> Option<Packet> {
        self.sense(random);
        let (framing, layout) = (self.framing, self.layout());
        let is_reboot = request.code == packet::REBOOT && self.model.needs_reboot();
        let mut faults = self.faults();
        let (level_needed, result) = match (request.code, framing.split_number(request.params())) {
            (packet::PING, _) if framing == Framing::V2 => {
                let firmware = self.table.0[if self.model.series == Series::X { 6 } else { 2 }];
                (0, Ok(vec![self.table.0[0], self.table.0[1], firmware]))
            }
            (packet::PING, _) => (0, Ok(vec![])),
            (packet::READ, Some((address, count))) => {
                let seen = self.as_read(random);
                faults = seen.faults();
                (1, seen.read(address, count))
            }
            (packet::WRITE, Some((address, data))) => {
                let result = self.write(address, data);
                faults = self.faults();
                (2, result.map(|()| vec![]))
            }
            _ if is_reboot => (2, Ok(vec![])),
            _ => (2, Err(INSTRUCTION)),
        };
        let Refusal(bit, number) = result.as_ref().err().copied().unwrap_or(Refusal(0, 0));
        let alert = if faults == 0 { 0 } else { packet::ALERT };
        let error = if framing == Framing::V1 { faults | bit } else { alert | number };
        // A Feetech's level 0 is a Dynamixel's 1.
        let level =
            self.get(layout.status_return_level) + u32::from(self.model.series == Series::Sts);
        let reply =
            Packet::reply(framing, self.get(layout.id) as u8, error, result.unwrap_or_default());
        self.count_instruction();
        if is_reboot {
            self.brown_out();
            self.booting_for = BOOT_TIME;
        }
        (level >= level_needed).then_some(reply)
    }

    /// With no reply, a refusal goes unseen, as on a real bus.
    pub fn execute_unanswered(&mut self, address: usize, data: &[u8]) {
        let _ = self.write(address, data);
        self.count_instruction();
    }

    fn count_instruction(&mut self) {
        self.bus_silent_for = 0.0;
        self.brown_out_after = self.brown_out_after.map(|count| count.saturating_sub(1));
        if self.brown_out_after.take_if(|count| *count == 0).is_some() {
            self.brown_out();
        }
    }

    fn read(&self, address: usize, count: &[u8]) -> Result<Vec<u8>, Refusal> {
        match self.framing.split_number(count) {
            Some((count, [])) if count < self.framing.max_params() => {
                Ok(self.table.0[self.span(address, count)?].to_vec())
            }
            _ => Err(RANGE),
        }
    }

    fn write(&mut self, address: usize, data: &[u8]) -> Result<(), Refusal> {
        let (span, layout) = (self.span(address, data.len())?, self.layout());
        let covers = |register: Register| span.contains(&register.address.into());
        let mut next = self.clone();
        if self.model.series == Series::Sts {
            // The time since the last instruction is known only to a step of the simulation.
            if let Some(before) = self.acceleration_before.filter(|_| self.bus_silent_for == 0.0) {
                next.set(feetech::ACCELERATION, before);
            }
            let is_alone = covers(feetech::ACCELERATION) && !covers(layout.goal);
            next.acceleration_before = is_alone.then(|| next.get(feetech::ACCELERATION));
        }
        next.table.0[span.clone()].copy_from_slice(data);
        let limits = next.get(layout.lowest_position)..=next.get(layout.highest_position);
        let is_goal_refused =
            covers(layout.goal) && !self.keeps_turns() && !limits.contains(&next.get(layout.goal));
        let mut goal_gives_torque = true;
        match self.model.series {
            // Bit 10 of the speed is a wheel's direction.
            Series::Protocol1 | Series::Xl320 if next.get(layout.speed) > 2047 => {
                return Err(RANGE);
            }
            _ if next.get(layout.torque_limit) > layout.full_torque.into() => {
                return Err(RANGE);
            }
            Series::Sts if covers(layout.torque_enable) && next.get(layout.torque_enable) == 0 => {
                next.tripped_by = 0;
            }
            Series::Sts if covers(layout.goal) && self.quirks.goal_clears_overload => {
                next.tripped_by &= !layout.fault_bits.overload;
            }
            Series::Sts => {}
            _ if is_goal_refused => return Err(LIMIT),
            Series::Protocol1
                if covers(layout.torque_limit) && next.get(layout.torque_limit) > 0 =>
            {
                next.tripped_by = 0;
            }
            Series::Protocol1 | Series::Xl320 => {}
            Series::X => {
                self.check_x_write(&span, &next)?;
                goal_gives_torque = self.table.has_bit(x_series::DRIVE_MODE, 3);
            }
        }
        if covers(layout.goal) && goal_gives_torque {
            next.turn_torque_on();
        }
        if self.model.needs_reboot() && self.tripped_by != 0 {
            next.set(layout.torque_enable, 0);
        }
        if self.model.series == Series::X
            && !self.keeps_turns()
            && self.is_limp()
            && !next.is_limp()
        {
            next.drop_turns();
        }
        *self = next;
        Ok(())
    }

    fn check_x_write(&self, span: &Range<usize>, next: &Self) -> Result<(), Refusal> {
        let layout = self.layout();
        let splits = |wide: Register| {
            let inside = wide.span().start + 1..wide.span().end;
            inside.contains(&span.start) || inside.contains(&span.end)
        };
        let wide = [layout.torque_limit, x_series::PROFILE_ACCELERATION, layout.speed, layout.goal];
        if wide.into_iter().any(splits) {
            Err(LENGTH)
        } else if span.start < layout.torque_enable.address.into() && !self.is_limp() {
            Err(ACCESS)
        } else if next.get(layout.speed) > next.get(x_series::VELOCITY_LIMIT) {
            Err(LIMIT)
        } else if span.contains(&layout.goal.address.into())
            && self.table.signed(x_series::BUS_WATCHDOG) < 0
        {
            Err(RANGE)
        } else {
            Ok(())
        }
    }

    fn span(&self, address: usize, count: usize) -> Result<Range<usize>, Refusal> {
        Some(address..address + count).filter(|span| span.end <= self.table_size).ok_or(RANGE)
    }
}
