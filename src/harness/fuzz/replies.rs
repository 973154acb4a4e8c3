//! Any bytes as status packets: whatever the servos say, the driver sends them nothing unsafe.

use std::collections::VecDeque;
use std::io;
use std::ops::RangeInclusive;
use std::time::Duration;

use crate::servo::driver::{Driver, MotorCommand, ServoSpec};
use crate::servo::protocol1::packet::{self, Decoder, Packet};
use crate::servo::protocol1::registers::{GOAL, SPEED, TORQUE_ENABLE};
use crate::servo::{Model, Transport, open_bus};
use crate::sim::servos::{SimBus, SimClock, SimServo};
use crate::units::{MotorValue, ServoId};

const RANGE: RangeInclusive<MotorValue> = MotorValue(200)..=MotorValue(800);
const FRAME: Duration = Duration::from_millis(33);
const FRAMES: usize = 40;

pub fn status(bytes: &[u8]) {
    decode(bytes);
    drive(bytes);
}

fn decode(bytes: &[u8]) {
    let mut decoder = Decoder::default();
    let mut explained = 0;
    for piece in bytes.chunks(1 + bytes.len() % 50) {
        decoder.push(piece);
        while let Some(packet) = decoder.next_packet() {
            assert!(bytes.windows(packet.bytes().len()).any(|window| window == packet.bytes()));
            explained += packet.params().len() + packet::OVERHEAD;
        }
    }
    assert_eq!(explained + decoder.unexplained(), bytes.len());
}

fn drive(script: &[u8]) {
    let ids = || ServoId::all().skip(2).take(2);
    let servos = ids().map(|id| SimServo::new(id, Model::RX_28, MotorValue(500)));
    let sim = SimBus::new(servos, SimClock::stepped());
    sim.take_writes();
    let motor = |id| ServoSpec {
        name: format!("motor {id}"),
        id,
        range: RANGE,
        optional: true,
        radian_per_unit: None,
    };
    let replies = ScriptedReplies { sim: sim.clone(), script: script.iter().copied().collect() };
    let motors: Vec<_> = ids().map(motor).collect();
    if let Ok(mut driver) = Driver::connect(open_bus(Box::new(replies)), &motors)
        && driver.torque_on().is_ok()
    {
        for _ in 0..FRAMES {
            ids().for_each(|id| _ = driver.feedback(id));
            driver.write_goals(ids().map(|id| MotorCommand {
                id,
                value: MotorValue(900),
                speed: 1.0,
            }));
            sim.wait(FRAME);
            driver.poll();
            assert!(driver.take_events().iter().all(|event| !event.to_string().is_empty()));
            driver.rearm();
        }
        let _ = driver.halt().and_then(|()| driver.torque_off());
    }
    for write in sim.take_writes() {
        assert!(write.address >= TORQUE_ENABLE && write.word(SPEED) != Some(0), "{write:?}");
        assert!(write.word(GOAL).is_none_or(|goal| RANGE.contains(&MotorValue(goal))), "{write:?}");
    }
}

/// Lets the script answer reads in the servos' place. It adds the checksums, which a fuzzer would
/// seldom find.
struct ScriptedReplies {
    sim: SimBus,
    script: VecDeque<u8>,
}

impl Transport for ScriptedReplies {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let &[_, _, id, _, packet::READ, _, count, _] = bytes else { return self.sim.send(bytes) };
        let choice = self.script.pop_front().unwrap_or(0);
        let mut next = || self.script.pop_front().unwrap_or(0);
        let forged = match choice {
            0..128 => return self.sim.send(bytes),
            128..192 => (0..choice % 64).map(|_| next()).collect(),
            192.. => Packet::new(id, next(), (0..count).map(|_| next())).bytes().to_vec(),
        };
        self.sim.leave_bytes(&forged);
        Ok(())
    }

    fn receive(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        self.sim.receive(buffer, wait)
    }

    fn name(&self) -> String {
        self.sim.name()
    }

    fn now(&self) -> Duration {
        self.sim.now()
    }

    fn reopen(&mut self) -> io::Result<()> {
        self.sim.reopen()
    }

    fn baud(&self) -> u32 {
        self.sim.baud()
    }
}
