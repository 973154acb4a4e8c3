//! A half-duplex bus of servos. It learns each one's model, and then uses that model's table.
//!
//! Above it are positions, speeds, torque and health. Packets and registers are below it.

mod link;
mod request;
mod stored_limits;
mod writes;

use std::collections::BTreeMap;
use std::time::Duration;

use self::link::Link;
pub use self::request::{Answer, BusError, BusStats, Query, ReadError, Reply, ServoGoal};
use super::family::{self, KnownServo, Register};
use super::packet::{self, Framing, Packet};
use super::{ServoReading, Transport};
use crate::units::ServoId;

/// With timeouts that grow, these outlast a stall of over two seconds.
const ATTEMPTS: u32 = 8;
/// The most bytes of a sync read, apart from its ids.
const SYNC_READ_SIZE: usize = 14;
/// The data of a protocol 2.0 reply to a ping: the model number and the firmware's version.
const PING_DATA_SIZE: usize = 3;
/// Each id gets up to this long to answer a ping to all, as in ROBOTIS's SDK.
const ROLL_CALL_SLOT: Duration = Duration::from_millis(3);

#[derive(Clone, Copy)]
struct OpenRequest {
    query: Query,
    block: Register,
    timeout: Duration,
}

type Replied = (ServoId, Reply);

/// One request is open at a time.
pub struct Bus {
    pub link: Link,
    servos: BTreeMap<ServoId, KnownServo>,
    /// The framing in which to ask an id that has never replied.
    pub seeking: Framing,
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
        let timeout = slot * ids.len() as u32 + self.link.timeout(0);
        self.open.query = Query::Ping;
        self.link.send_request(&ping, &ids, PING_DATA_SIZE, timeout)?;
        let mut present = Vec::new();
        while let Ok((id, _)) = self.await_reply()? {
            present.push(id);
        }
        Ok(present)
    }

    /// Looks for the next reply to the last request, for at most `wait`. `None` while it may come.
    pub fn poll_reply(&mut self, wait: Duration) -> Result<Option<Answer<Replied>>, BusError> {
        match self.link.poll(wait)? {
            Some(Ok(packet)) => Ok(self.decode(&packet)?.map(Ok)),
            Some(Err(cause)) => Ok(Some(Err(cause))),
            None => Ok(None),
        }
    }

    fn await_reply(&mut self) -> Result<Answer<Replied>, BusError> {
        loop {
            if let Some(answer) = self.poll_reply(Duration::MAX)? {
                return Ok(answer);
            }
        }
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
    ) -> Result<Answer<Reply>, BusError> {
        self.request(id, query, timeout)?;
        Ok(self.await_reply()?.map(|(_, reply)| reply))
    }

    pub fn read(&mut self, id: ServoId) -> Result<ServoReading, BusError> {
        self.retry(id, Query::Reading)
    }

    /// Asks until the reply is of the wanted kind, with timeouts that grow.
    pub fn retry<T: TryFrom<Reply>>(&mut self, id: ServoId, query: Query) -> Result<T, BusError> {
        let mut garbled = 0;
        for attempt in 0..ATTEMPTS {
            match self.exchange(id, query, self.link.timeout(attempt))?.map(T::try_from) {
                Ok(Ok(value)) => return Ok(value),
                Ok(Err(_)) | Err(ReadError::Garbled) => garbled += 1,
                Err(ReadError::Absent) => {}
            }
        }
        let cause = if garbled * 2 >= ATTEMPTS { ReadError::Garbled } else { ReadError::Absent };
        Err(BusError::Servo(id, cause))
    }

    fn layout(&self, id: ServoId) -> Option<&'static family::Layout> {
        Some(self.servos.get(&id)?.layout())
    }

    fn framing(&self, id: ServoId) -> Framing {
        let known = self.layout(id).map(|layout| layout.framing);
        known.or(self.link.responders.get(&id).copied()).unwrap_or(self.seeking)
    }

    /// `None` if the servo has been asked for more.
    fn decode(&mut self, packet: &Packet) -> Result<Option<Replied>, BusError> {
        let (Some(id), Some((error, data))) = (packet.id(), packet.as_reply()) else {
            return Ok(None);
        };
        let OpenRequest { query, block, timeout } = self.open;
        let reply = match (query, self.servos.get_mut(&id), data) {
            // The start of any table tells the model, and the model how much more there is to read.
            (Query::Identity, ..) => {
                let known = self.servos.remove(&id);
                let mut registers = known.map(|servo| servo.registers).unwrap_or_default();
                registers.store(block.address, data);
                let model = match family::detect(packet.framing, id, &registers) {
                    Ok(model) => model,
                    Err(other) => return Ok(Some((id, Reply::Identity(Err(other))))),
                };
                self.servos.insert(id, KnownServo { model, registers, error: 0, origin: None });
                let servo = &self.servos[&id];
                let mut blocks = servo.layout().identity_blocks.iter();
                if let Some(&next) = blocks.find(|next| next.span().end > block.span().end) {
                    return self.read_block(id, query, next, timeout).map(|()| None);
                }
                Reply::Identity(Ok(servo.table().identity(model, &servo.registers)))
            }
            (Query::ShortIdentity, _, &[a, b, c, d]) => {
                Reply::Identity(Err(family::detect_other(packet.framing, [a, b, c, d])))
            }
            (Query::Reading, Some(servo), _)
                if block == servo.layout().reading_block || error == servo.error =>
            {
                servo.error = error;
                servo.registers.store(block.address, data);
                let reading = servo.table().reading(servo);
                servo.origin = Some(reading.origin);
                Reply::Reading(reading)
            }
            _ => Reply::Ack,
        };
        Ok(Some((id, reply)))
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
