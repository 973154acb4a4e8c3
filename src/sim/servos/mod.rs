//! A simulated servo bus, which answers the same bytes as a real one.

mod clock;
mod hand;
mod robot;
mod servo;
mod wire;

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub use clock::Clock;
pub use hand::Gesture;
pub use robot::imagined_calibration;
pub use servo::SimServo;
pub use wire::Faults;

use crate::dynamixel::Transport;
use crate::dynamixel::packet::{self, Decoder, Packet};
use crate::servo::ServoId;
use wire::Wire;

/// A write that reached the bus, whether or not a servo accepted it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Written {
    pub at: Duration,
    pub id: ServoId,
    pub address: u8,
    pub data: Vec<u8>,
}

impl Written {
    /// The value given to a two-byte register, if this write covers it.
    pub fn word(&self, address: u8) -> Option<u16> {
        let bytes = self.data.get(usize::from(address.checked_sub(self.address)?)..)?;
        Some(u16::from_le_bytes(*bytes.first_chunk()?))
    }
}

/// A handle on the simulated servos. One clone is the program's transport; another causes faults.
#[derive(Clone)]
pub struct SimBus(Arc<Mutex<World>>);

struct World {
    servos: Vec<SimServo>,
    faults: Faults,
    clock: Clock,
    advanced_to: Duration,
    baud: u32,
    decoder: Decoder,
    wire: Wire,
    random: fastrand::Rng,
    /// Kept only on request, or a day's run would fill the memory.
    log: Option<Vec<Written>>,
}

impl SimBus {
    pub fn new(servos: impl IntoIterator<Item = SimServo>, clock: Clock) -> Self {
        Self(Arc::new(Mutex::new(World {
            servos: servos.into_iter().collect(),
            faults: Faults::default(),
            advanced_to: clock.now(),
            clock,
            baud: 1_000_000,
            decoder: Decoder::default(),
            wire: Wire::default(),
            random: fastrand::Rng::with_seed(28),
            log: None,
        })))
    }

    pub fn transport(&self) -> Box<dyn Transport> {
        Box::new(self.clone())
    }

    pub fn add(&self, servo: SimServo) {
        self.world().servos.push(servo);
    }

    /// Looks at or changes the first servo with that id.
    pub fn with_servo<T>(&self, id: ServoId, action: impl FnOnce(&mut SimServo) -> T) -> Option<T> {
        self.world().servos.iter_mut().find(|servo| servo.has_id(id)).map(action)
    }

    pub fn for_each_servo(&self, action: impl FnMut(&mut SimServo)) {
        self.world().servos.iter_mut().for_each(action);
    }

    pub fn set_faults(&self, change: impl FnOnce(&mut Faults)) {
        change(&mut self.world().faults);
    }

    /// Puts bytes in the host's way, as an earlier program leaves them in a port.
    #[cfg(any(fuzzing, test))]
    pub fn leave_bytes(&self, bytes: &[u8]) {
        self.world().wire.carry(bytes, Duration::ZERO);
    }

    /// The writes since the last call. The first call starts the log.
    pub fn take_writes(&self) -> Vec<Written> {
        self.world().log.replace(Vec::new()).unwrap_or_default()
    }

    /// Lets time pass: at once, on a stepped clock.
    pub fn wait(&self, time: Duration) {
        let sleep = self.world().clock.skip(time);
        std::thread::sleep(sleep);
    }

    fn world(&self) -> MutexGuard<'_, World> {
        // The robot must still be made safe after a panic, so a poisoned lock is used as it is.
        let mut world = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let now = world.clock.now();
        let passed = now - std::mem::replace(&mut world.advanced_to, now);
        world.servos.iter_mut().for_each(|servo| servo.advance(passed));
        world
    }

    fn plugged_in(&self) -> io::Result<MutexGuard<'_, World>> {
        Some(self.world())
            .filter(|world| !world.faults.unplugged)
            .ok_or(io::ErrorKind::BrokenPipe.into())
    }
}

impl World {
    fn hear(&mut self, request: &Packet) {
        if self.random.f64() < self.faults.lost_requests {
            return;
        }
        match (request.id(), request.code(), request.params()) {
            (None, packet::SYNC_WRITE, [address, size, rows @ ..]) => {
                for row in rows.chunks_exact(usize::from(*size) + 1) {
                    self.write_unanswered(ServoId::new(row[0]), *address, &row[1..]);
                }
            }
            (None, packet::WRITE, [address, data @ ..]) => {
                ServoId::all().for_each(|id| self.write_unanswered(Some(id), *address, data));
            }
            (None, ..) => {}
            (Some(id), code, params) => {
                if let (packet::WRITE, [address, data @ ..]) = (code, params) {
                    self.note(id, *address, data);
                }
                let replies: Vec<_> = listening(&mut self.servos, id, self.baud)
                    .filter_map(|servo| servo.obey(request, &mut self.random))
                    .collect();
                self.wire.carry_replies(&replies, self.advanced_to, &self.faults, &mut self.random);
            }
        }
    }

    fn write_unanswered(&mut self, id: Option<ServoId>, address: u8, data: &[u8]) {
        let Some(id) = id else { return };
        self.note(id, address, data);
        for servo in listening(&mut self.servos, id, self.baud) {
            // With no reply, a refusal goes unseen, as on a real bus.
            let _ = servo.write(address, data);
        }
    }

    fn note(&mut self, id: ServoId, address: u8, data: &[u8]) {
        if let Some(log) = &mut self.log {
            log.push(Written { at: self.advanced_to, id, address, data: data.to_vec() });
        }
    }
}

fn listening(
    servos: &mut [SimServo],
    id: ServoId,
    baud: u32,
) -> impl Iterator<Item = &mut SimServo> {
    servos.iter_mut().filter(move |servo| servo.has_id(id) && servo.powered && servo.baud == baud)
}

impl Transport for SimBus {
    fn name(&self) -> String {
        "the simulated bus".into()
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut world = self.plugged_in()?;
        if world.faults.echo {
            let at = world.advanced_to + world.faults.latency;
            world.wire.carry(bytes, at);
        }
        world.decoder.push(bytes);
        while let Some(request) = world.decoder.next_packet() {
            world.hear(&request);
        }
        Ok(())
    }

    fn receive(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        let world = self.plugged_in()?;
        let until_arrival =
            world.wire.next_arrival().map(|at| at.saturating_sub(world.advanced_to));
        drop(world);
        self.wait(until_arrival.unwrap_or(wait).min(wait));
        let mut world = self.plugged_in()?;
        let now = world.advanced_to;
        Ok(world.wire.deliver(buffer, now))
    }

    fn now(&self) -> Duration {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clock.now()
    }

    fn reopen(&mut self) -> io::Result<()> {
        self.plugged_in()?.wire = Wire::default();
        Ok(())
    }

    fn baud(&self) -> u32 {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).baud
    }

    fn latency_fix(&self) -> Option<String> {
        Some("That is the simulated latency".into())
    }

    fn set_baud(&mut self, baud: u32) -> bool {
        self.world().baud = baud;
        true
    }
}
