//! Dynamixel protocol 1.0 as a [`ServoBus`].

pub mod packet;
pub mod registers;
mod transaction;

use std::collections::BTreeSet;
use std::io;
use std::time::Duration;

use self::packet::Packet;
use self::registers::{FULL_TORQUE, GOAL, LED, RegisterBlock, SPEED, TORQUE_ENABLE, TORQUE_LIMIT};
pub use self::transaction::Protocol1Bus;
use super::{
    BusError, BusStats, Identity, Query, Reply, RequestStatus, ServoBus, ServoGoal, ServoReading,
    Transport,
};
use crate::units::ServoId;

impl ServoBus for Protocol1Bus {
    fn transport(&self) -> &dyn Transport {
        &*self.transport
    }

    fn set_baud(&mut self, baud: u32) -> bool {
        self.transport.set_baud(baud)
    }

    fn reopen(&mut self) -> io::Result<()> {
        self.forget_requests();
        self.transport.reopen()
    }

    fn stats(&self) -> BusStats {
        self.stats
    }

    fn reset_counts(&mut self) {
        let BusStats { echoes, latency, .. } = self.stats;
        self.stats = BusStats { echoes, latency, ..BusStats::default() };
    }

    fn responders(&self) -> &BTreeSet<ServoId> {
        &self.responders
    }

    fn backlog(&self) -> Duration {
        self.wire_free_at.saturating_sub(self.now())
    }

    fn is_reply_pending(&self) -> bool {
        self.awaited.as_ref().is_some_and(|awaited| self.now() < awaited.passed_at)
    }

    fn round_trip(&self) -> Duration {
        let request = ServoReading::request(ServoId::FACTORY);
        let on_wire = request.time_on_wire(self.transport.baud()) + self.reply_time(&request);
        self.backlog() + on_wire + self.stats.latency.unwrap_or_default().max(self.reply_margin())
    }

    fn timeout(&self, attempt: u32) -> Duration {
        self.timeout.for_attempt(attempt)
    }

    fn pause(&mut self, time: Duration) -> Result<(), BusError> {
        self.abandon_request()?;
        let end = self.now() + time;
        while let Some(left) = end.checked_sub(self.now()).filter(|left| !left.is_zero()) {
            self.receive(left)?;
        }
        Ok(())
    }

    fn request(&mut self, id: ServoId, query: Query, timeout: Duration) -> Result<(), BusError> {
        let packet = match query {
            Query::Ping => Packet::ping(id),
            Query::Identity => Identity::request(id),
            Query::Reading => ServoReading::request(id),
        };
        self.send_request(packet, timeout)
    }

    fn poll_reply(&mut self, wait: Duration) -> Result<RequestStatus, BusError> {
        Ok(match self.poll_packet(wait)? {
            None => RequestStatus::Waiting,
            Some(Err(cause)) => RequestStatus::Failed(cause),
            Some(Ok(packet)) => RequestStatus::Replied(match packet.params().len() {
                Identity::LENGTH => Reply::Identity(Identity::from_reply(&packet)),
                ServoReading::LENGTH => Reply::Reading(ServoReading::from_reply(&packet)),
                _ => Reply::Ack,
            }),
        })
    }

    fn write_goals(&mut self, goals: &[ServoGoal]) -> Result<(), BusError> {
        let row = |target: &ServoGoal| {
            let ([a, b], [c, d]) = (target.goal.0.to_le_bytes(), target.speed.get().to_le_bytes());
            (target.id, [a, b, c, d])
        };
        self.sync_write(GOAL, goals.iter().map(row))
    }

    fn write_speeds(&mut self, goals: &[ServoGoal]) -> Result<(), BusError> {
        self.sync_write(SPEED, goals.iter().map(|goal| (goal.id, goal.speed.get().to_le_bytes())))
    }

    fn write_torque(&mut self, ids: &[ServoId], is_on: bool) -> Result<(), BusError> {
        self.sync_write(TORQUE_ENABLE, ids.iter().map(|&id| (id, [is_on.into()])))
    }

    fn write_torque_off_to(&mut self, id: ServoId) -> Result<(), BusError> {
        self.write(id, TORQUE_ENABLE, [0])
    }

    fn write_reset_marker(&mut self, ids: &[ServoId], is_set: bool) -> Result<(), BusError> {
        self.sync_write(LED, ids.iter().map(|&id| (id, [is_set.into()])))
    }

    fn clear_shutdown(&mut self, id: ServoId, identity: &Identity) -> Result<(), BusError> {
        let limit = (identity.max_torque * f32::from(FULL_TORQUE)).round() as u16;
        self.sync_write(TORQUE_LIMIT, [(id, limit.to_le_bytes())])
    }
}
