//! A half-duplex bus of servos. It learns each one's model, and then uses that model's table.
//!
//! Above it are positions, speeds, torque and health. Packets and registers are below it.

mod request;
mod writes;

use std::collections::BTreeMap;
use std::io;
use std::time::Duration;

pub use self::request::{BusError, BusStats, Query, ReadError, Reply, RequestStatus, ServoGoal};
use super::family::{self, ControlTable, RawGoal, Register, Registers};
use super::link::Link;
use super::packet::{self, Framing, Packet};
use super::{Identity, Model, OtherDevice, ServoReading, Transport};
use crate::units::ServoId;

/// With timeouts that grow, these outlast a stall of over two seconds.
const ATTEMPTS: u32 = 8;
/// The most bytes of a sync read, apart from its ids.
const SYNC_READ_SIZE: usize = 14;
/// The data of a protocol 2.0 reply to a ping: the model number and the firmware's version.
const PING_DATA_SIZE: usize = 3;
/// Each id gets up to this long to answer a ping to all, as in ROBOTIS's SDK.
const ROLL_CALL_SLOT: Duration = Duration::from_millis(3);

/// A servo whose model is known.
struct KnownServo {
    model: Model,
    /// Each as it was last read.
    registers: Registers,
    /// The error byte of the last whole reading.
    error: u8,
    /// That of the last reading.
    origin: Option<i32>,
}

impl KnownServo {
    fn table(&self) -> &'static dyn ControlTable {
        self.model.series.table()
    }

    fn raw(&self, goal: &ServoGoal) -> RawGoal {
        let count = self.origin.unwrap_or(0).saturating_add(goal.goal.0.into());
        RawGoal { count, speed: goal.speed }
    }
}

#[derive(Clone, Copy)]
struct OpenRequest {
    query: Query,
    block: Register,
    timeout: Duration,
}

/// One request is open at a time.
pub struct Bus {
    link: Link,
    servos: BTreeMap<ServoId, KnownServo>,
    seeking: Framing,
    open: OpenRequest,
}

impl Bus {
    pub fn new(transport: Box<dyn Transport>) -> Self {
        let open =
            OpenRequest { query: Query::Ping, block: family::MODEL_BLOCK, timeout: Duration::ZERO };
        Self { link: Link::new(transport), servos: BTreeMap::new(), seeking: Framing::V1, open }
    }

    pub fn transport(&self) -> &dyn Transport {
        &*self.link.transport
    }

    /// Returns false where the rate is not ours to choose.
    pub fn set_baud(&mut self, baud: u32) -> bool {
        self.link.transport.set_baud(baud)
    }

    /// Drops the open request, and tries once to make a broken link again.
    pub fn reopen(&mut self) -> io::Result<()> {
        self.link.reopen()
    }

    pub fn stats(&self) -> BusStats {
        self.link.stats
    }

    /// Starts the counts from 0, and keeps what has been learned of the link.
    pub fn reset_counts(&mut self) {
        let BusStats { echoes, latency, .. } = self.link.stats;
        self.link.stats = BusStats { echoes, latency, ..BusStats::default() };
    }

    /// The devices that have replied to anything, however late, and in which framing.
    pub fn responders(&self) -> &BTreeMap<ServoId, Framing> {
        &self.link.responders
    }

    /// Sets the framing in which to ask an id that has never replied.
    pub fn seek_in(&mut self, framing: Framing) {
        self.seeking = framing;
    }

    /// How long until all that was sent, and the reply that it calls for, has crossed the wire.
    pub fn backlog(&self) -> Duration {
        self.link.backlog()
    }

    /// Whether a reply may be on the wire. Only then does a write wait, for it to pass.
    pub fn is_reply_pending(&self) -> bool {
        self.link.is_reply_pending()
    }

    /// [`Self::is_reply_pending`] for a write that can wait: it also allows for a link that is
    /// suddenly slower than it has been.
    pub fn is_late_reply_possible(&self) -> bool {
        self.link.is_late_reply_possible()
    }

    /// How long a [`Query::Reading`] would keep the bus, if it began now.
    pub fn round_trip(&self, id: ServoId) -> Duration {
        let (link, framing) = (&self.link, self.framing(id));
        let block = self.layout(id).map_or(family::FIRST_BLOCK, |layout| layout.reading_block);
        let request = Packet::read(framing, id, block.address, block.size);
        let on_wire = request.time_on_wire(link.transport.baud())
            + link.reply_time(framing, block.size.into());
        link.backlog() + on_wire + link.stats.latency.unwrap_or_default().max(link.reply_margin())
    }

    /// How many servos like this one a sync read could ask, and be off the wire within `time`.
    pub fn sync_read_capacity(&self, id: ServoId, time: Duration) -> usize {
        let (link, Some(layout)) = (&self.link, self.layout(id)) else { return 0 };
        let fixed = link.backlog() + link.time_on_wire(SYNC_READ_SIZE) + link.reply_margin();
        let each =
            link.time_on_wire(1) + link.reply_time(layout.framing, layout.sync_block.size.into());
        let fitting = time.saturating_sub(fixed).div_duration_f64(each) as usize;
        fitting.min(layout.framing.max_params() - SYNC_READ_SIZE)
    }

    /// The most that the link has lately added to a reply's time on the wire.
    pub fn latency(&self) -> Duration {
        self.link.timeout.slowest()
    }

    /// The time allowed to a reply on the given attempt, counted from 0.
    pub fn timeout(&self, attempt: u32) -> Duration {
        self.link.timeout.for_attempt(attempt)
    }

    /// Lets time pass, taking note of late replies.
    pub fn pause(&mut self, time: Duration) -> Result<(), BusError> {
        self.link.pause(time)
    }

    /// Sends a request without waiting; [`Self::poll_reply`] fetches the reply.
    pub fn request(
        &mut self,
        id: ServoId,
        query: Query,
        timeout: Duration,
    ) -> Result<(), BusError> {
        let framing = self.framing(id);
        let block = match (query, self.layout(id)) {
            (Query::ShortIdentity, _) => family::MODEL_BLOCK,
            (Query::Identity, None) => family::FIRST_BLOCK,
            (Query::Identity, Some(layout)) => layout.identity_blocks[0],
            (Query::Reading, Some(layout)) => layout.reading_block,
            (Query::Ping, _) | (Query::Reading, None) => {
                self.open.query = Query::Ping;
                let size = if framing == Framing::V2 { PING_DATA_SIZE } else { 0 };
                return self.link.send_request(&Packet::ping(framing, id), &[id], size, timeout);
            }
        };
        self.read_block(id, query, block, timeout)
    }

    /// A sync read of servos of one series, in ascending order. A silent servo may silence those
    /// after it. One whose error byte has changed gives [`Reply::Ack`], and needs a [`Query::Reading`].
    pub fn request_readings(&mut self, ids: &[ServoId], timeout: Duration) -> Result<(), BusError> {
        let Some(layout) = ids.first().and_then(|&id| self.layout(id)) else { return Ok(()) };
        let block = layout.sync_block;
        let mut request =
            Packet::sync(layout.framing, packet::SYNC_READ, block.address, block.size);
        ids.iter().for_each(|&id| _ = request.add_row(id, &[]));
        self.open = OpenRequest { query: Query::Reading, block, timeout };
        self.link.send_request(&request, ids, block.size.into(), timeout)
    }

    /// Asks every protocol 2.0 device to answer, and waits for about a second. Returns those that did.
    pub fn roll_call(&mut self) -> Result<Vec<ServoId>, BusError> {
        let ids = Vec::from_iter(ServoId::all());
        let ping = Packet::new(Framing::V2, packet::BROADCAST, packet::PING, []);
        let slot = ROLL_CALL_SLOT.saturating_sub(self.link.reply_time(Framing::V2, 0));
        self.open.query = Query::Ping;
        self.link.send_request(
            &ping,
            &ids,
            PING_DATA_SIZE,
            slot * ids.len() as u32 + self.timeout(0),
        )?;
        let mut present = Vec::new();
        loop {
            match self.poll_reply(Duration::MAX)? {
                RequestStatus::Waiting => {}
                RequestStatus::Replied(id, _) => present.push(id),
                RequestStatus::Failed(_) => return Ok(present),
            }
        }
    }

    /// Looks for the next reply to the last request, for at most `wait`.
    pub fn poll_reply(&mut self, wait: Duration) -> Result<RequestStatus, BusError> {
        let packet = match self.link.poll(wait)? {
            None => return Ok(RequestStatus::Waiting),
            Some(Err(cause)) => return Ok(RequestStatus::Failed(cause)),
            Some(Ok(packet)) => packet,
        };
        let Some(id) = packet.id() else { return Ok(RequestStatus::Waiting) };
        let reply = self.decode(id, &packet)?;
        Ok(reply.map_or(RequestStatus::Waiting, |reply| RequestStatus::Replied(id, reply)))
    }

    pub fn now(&self) -> Duration {
        self.transport().now()
    }

    /// One request and its reply, with one deadline and no retry.
    pub fn exchange(
        &mut self,
        id: ServoId,
        query: Query,
        timeout: Duration,
    ) -> Result<Result<Reply, ReadError>, BusError> {
        self.request(id, query, timeout)?;
        loop {
            match self.poll_reply(Duration::MAX)? {
                RequestStatus::Waiting => {}
                RequestStatus::Replied(_, reply) => return Ok(Ok(reply)),
                RequestStatus::Failed(cause) => return Ok(Err(cause)),
            }
        }
    }

    /// Waits, and retries.
    pub fn read(&mut self, id: ServoId) -> Result<ServoReading, BusError> {
        self.retry(id, Query::Reading)
    }

    /// Waits, and retries.
    pub fn identify(&mut self, id: ServoId) -> Result<Result<Identity, OtherDevice>, BusError> {
        self.retry(id, Query::Identity)
    }

    /// Waits, and retries.
    pub fn identify_briefly(&mut self, id: ServoId) -> Result<Option<OtherDevice>, BusError> {
        self.retry(id, Query::ShortIdentity)
    }

    fn retry<T: TryFrom<Reply>>(&mut self, id: ServoId, query: Query) -> Result<T, BusError> {
        let mut garbled = 0;
        for attempt in 0..ATTEMPTS {
            match self.exchange(id, query, self.timeout(attempt))?.map(T::try_from) {
                Ok(Ok(value)) => return Ok(value),
                Ok(Err(_)) | Err(ReadError::Garbled) => garbled += 1,
                Err(ReadError::Absent) => {}
            }
        }
        let cause = if garbled * 2 >= ATTEMPTS { ReadError::Garbled } else { ReadError::Absent };
        Err(BusError::Servo(id, cause))
    }

    fn layout(&self, id: ServoId) -> Option<&'static family::Layout> {
        Some(self.servos.get(&id)?.table().layout())
    }

    fn framing(&self, id: ServoId) -> Framing {
        let known = self.layout(id).map(|layout| layout.framing);
        known.or(self.link.responders.get(&id).copied()).unwrap_or(self.seeking)
    }

    /// `None` if the servo has been asked for more.
    fn decode(&mut self, id: ServoId, reply: &Packet) -> Result<Option<Reply>, BusError> {
        let (error, data) = reply.as_reply().unwrap_or_default();
        Ok(Some(match (self.open.query, self.servos.get_mut(&id), data) {
            (Query::Identity, ..) => return self.take_identity(id, reply.framing, data),
            (Query::ShortIdentity, _, &[a, b, c, d]) => {
                Reply::ShortIdentity(family::detect_other(reply.framing, [a, b, c, d]))
            }
            (Query::Reading, Some(servo), _) => {
                if self.open.block == servo.table().layout().reading_block {
                    servo.error = error;
                } else if error != servo.error {
                    return Ok(Some(Reply::Ack));
                }
                servo.registers.store(self.open.block.address, data);
                let reading =
                    servo.table().reading(servo.model, &servo.registers, error, servo.origin);
                servo.origin = Some(reading.origin);
                Reply::Reading(reading)
            }
            _ => Reply::Ack,
        }))
    }

    /// The start of any table tells the model, and the model how much more there is to read.
    fn take_identity(
        &mut self,
        id: ServoId,
        framing: Framing,
        data: &[u8],
    ) -> Result<Option<Reply>, BusError> {
        let mut registers = self.servos.remove(&id).map(|it| it.registers).unwrap_or_default();
        let OpenRequest { block, timeout, .. } = self.open;
        registers.store(block.address, data);
        let model = match family::detect(framing, id, &registers) {
            Ok(model) => model,
            Err(other) => return Ok(Some(Reply::Identity(Err(other)))),
        };
        let table = model.series.table();
        self.servos.insert(id, KnownServo { model, registers, error: 0, origin: None });
        match table.layout().identity_blocks.iter().find(|it| it.span().end > block.span().end) {
            Some(&next) => self.read_block(id, Query::Identity, next, timeout).map(|()| None),
            None => {
                Ok(Some(Reply::Identity(Ok(table.identity(model, &self.servos[&id].registers)))))
            }
        }
    }

    fn read_block(
        &mut self,
        id: ServoId,
        query: Query,
        block: Register,
        timeout: Duration,
    ) -> Result<(), BusError> {
        self.open = OpenRequest { query, block, timeout };
        let request = Packet::read(self.framing(id), id, block.address, block.size);
        self.link.send_request(&request, &[id], block.size.into(), timeout)
    }
}
