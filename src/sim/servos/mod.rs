//! A simulated servo bus, which answers the same bytes as a real one.

mod bus_model;
mod clock;
pub mod commands;
mod gravity;
mod hand;
mod line;
mod robot;
mod servo;
mod shaft;
#[cfg(test)]
mod tests;
mod wire;

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub use clock::SimClock;
pub use hand::Gesture;
pub use robot::{sample_for, simulated_calibration};
pub use servo::{Alarm, SimServo};
pub use wire::LinkFaults;

use crate::servo::family::{Layout, Register};
use crate::servo::packet::little_endian;
use crate::servo::{Series, Transport};
use crate::units::{MotorValue, ServoId};
use bus_model::BusModel;
use wire::ReturnPath;

/// A write that reached the bus, whether or not a servo accepted it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RegisterWrite {
    pub at: Duration,
    pub id: ServoId,
    pub series: Series,
    pub address: usize,
    pub data: Vec<u8>,
    /// Where the servo was.
    pub position: MotorValue,
    /// The servo's count at position 0 of the turn that it was in. `None` if it keeps turns and was
    /// limp, so that a goal in any turn did nothing.
    pub origin: Option<i32>,
}

impl RegisterWrite {
    pub fn layout(&self) -> &'static Layout {
        self.series.layout()
    }

    /// One that is in another turn than the servo shows as `u16::MAX`, or as 4096 or more.
    pub fn goal(&self) -> Option<MotorValue> {
        let count = self.whole_value(self.layout().goal)?.cast_signed();
        let units = self.origin.map_or(count.rem_euclid(4096), |start| count.saturating_sub(start));
        Some(MotorValue(units.try_into().unwrap_or(u16::MAX)))
    }

    pub fn speed(&self) -> Option<u16> {
        self.value(self.layout().speed)
    }

    /// The value given to a register, if this write covers it. A greater one shows as `u16::MAX`.
    pub fn value(&self, register: Register) -> Option<u16> {
        Some(self.whole_value(register)?.try_into().unwrap_or(u16::MAX))
    }

    fn whole_value(&self, register: Register) -> Option<u32> {
        let start = usize::from(register.address).checked_sub(self.address)?;
        self.data.get(start..start + usize::from(register.size)).map(little_endian)
    }
}

/// A handle on the simulated servos. One clone is the program's transport; another causes faults.
#[derive(Clone)]
pub struct SimBus(Arc<Mutex<BusModel>>);

impl SimBus {
    /// Servos that carry no load.
    pub fn new(servos: impl IntoIterator<Item = SimServo>, clock: SimClock) -> Self {
        Self(Arc::new(Mutex::new(BusModel::new(servos.into_iter().collect(), clock))))
    }

    pub fn transport(&self) -> Box<dyn Transport> {
        Box::new(self.clone())
    }

    pub fn add(&self, servo: SimServo) {
        self.bus_model().servos.push(servo);
    }

    /// Puts another servo on the `first` one's shaft, which obeys that one's id too.
    pub fn add_second_servo(&self, first: ServoId, id: ServoId) {
        let second = self.with_servo(first, |servo| servo.second_servo(id));
        self.bus_model().servos.extend(second);
    }

    /// Looks at or changes the first servo with that id.
    pub fn with_servo<T>(&self, id: ServoId, action: impl FnOnce(&mut SimServo) -> T) -> Option<T> {
        self.bus_model().servos.iter_mut().find(|servo| servo.id() == Some(id)).map(action)
    }

    pub fn for_each_servo(&self, action: impl FnMut(&mut SimServo)) {
        self.bus_model().servos.iter_mut().for_each(action);
    }

    pub fn set_faults(&self, change: impl FnOnce(&mut LinkFaults)) {
        change(&mut self.bus_model().faults);
    }

    /// Puts bytes in the host's way, as an earlier program leaves them in a port.
    #[cfg(any(test, feature = "harness"))]
    pub fn leave_bytes(&self, bytes: &[u8]) {
        self.bus_model().return_path.carry(bytes, Duration::ZERO);
    }

    /// The writes since the last call. The first call starts the log.
    pub fn take_writes(&self) -> Vec<RegisterWrite> {
        self.bus_model().log.replace(Vec::new()).unwrap_or_default()
    }

    /// How many of the host's packets have been destroyed by a reply, and have destroyed it.
    pub fn collisions(&self) -> u64 {
        self.bus_model().line.collisions
    }

    /// For bytes that waited an unknown time to be read. They meet no reply on the line, since
    /// the host may well have left room for it.
    pub fn send_overdue(&self, bytes: &[u8]) -> io::Result<()> {
        self.plugged_in().map(|mut bus| bus.send(bytes, true))
    }

    /// The time until there may be something new to receive, if anything is on its way.
    pub fn until_next_event(&self) -> Option<Duration> {
        self.bus_model().until_next_event()
    }

    /// Lets time pass: at once, on a stepped clock.
    pub fn wait(&self, time: Duration) {
        let sleep = self.bus_model().clock.skip(time);
        std::thread::sleep(sleep);
    }

    fn bus_model(&self) -> MutexGuard<'_, BusModel> {
        // The robot must still be made safe after a panic, so a poisoned lock is used as it is.
        let mut bus = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        bus.catch_up();
        bus
    }

    fn plugged_in(&self) -> io::Result<MutexGuard<'_, BusModel>> {
        Some(self.bus_model())
            .filter(|bus| !bus.faults.unplugged)
            .ok_or(io::ErrorKind::BrokenPipe.into())
    }
}

impl Transport for SimBus {
    fn name(&self) -> String {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).name.clone()
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.plugged_in().map(|mut bus| bus.send(bytes, false))
    }

    fn receive(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        let deadline = self.now().saturating_add(wait);
        loop {
            let mut bus = self.plugged_in()?;
            let now = bus.now;
            let (count, left) =
                (bus.return_path.deliver(buffer, now), deadline.saturating_sub(now));
            if count > 0 || left.is_zero() {
                return Ok(count);
            }
            let next = bus.until_next_event();
            drop(bus);
            self.wait(next.unwrap_or(left).min(left));
        }
    }

    fn now(&self) -> Duration {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clock.now()
    }

    fn reopen(&mut self) -> io::Result<()> {
        self.plugged_in()?.return_path = ReturnPath::default();
        Ok(())
    }

    fn baud(&self) -> u32 {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).baud
    }

    fn latency_fix(&self) -> Option<String> {
        Some("That is the simulated latency".into())
    }

    fn set_baud(&mut self, baud: u32) -> bool {
        self.bus_model().baud = baud;
        true
    }
}
