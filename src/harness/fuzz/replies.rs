//! Any bytes as status packets: whatever the servos say, the driver sends them nothing unsafe.

use std::collections::VecDeque;
use std::io;
use std::ops::RangeInclusive;
use std::time::Duration;

use crate::servo::driver::{Driver, Jaw, MotorCommand, ServoSpec, torque_on};
use crate::servo::packet::{self, Decoder, Packet};
use crate::servo::{Bus, Framing, Model, Transport};
use crate::sim::servos::{SimBus, SimClock, SimServo};
use crate::units::{MotorValue, ServoId};

const RANGE: RangeInclusive<MotorValue> = MotorValue(200)..=MotorValue(800);
const FRAME: Duration = Duration::from_millis(33);
const FRAMES: usize = 40;

/// Protocol 1.0.
pub fn status(bytes: &[u8]) {
    decode(bytes);
    drive(Model::RX_28, bytes);
}

/// Protocol 2.0, on both its tables.
pub fn status2(bytes: &[u8]) {
    decode(bytes);
    decode_as_body(bytes);
    drive(if bytes.len() % 4 == 1 { Model::XL_320 } else { Model::XL430 }, bytes);
}

pub fn feetech(bytes: &[u8]) {
    drive(Model::STS3215, bytes);
}

fn decode(bytes: &[u8]) -> Vec<Packet> {
    let (mut decoder, mut packets) = (Decoder::default(), Vec::new());
    for piece in bytes.chunks(1 + bytes.len() % 50) {
        decoder.push(piece);
        packets.extend(std::iter::from_fn(|| decoder.next_packet()));
    }
    let frames = packets.iter().map(Packet::encode);
    assert!(frames.clone().all(|frame| bytes.windows(frame.len()).any(|it| *it == *frame)));
    let explained: usize = frames.map(|frame| frame.len()).sum();
    assert_eq!(explained + decoder.unexplained(), bytes.len());
    packets
}

/// The bytes in a sound 2.0 frame: as they are, to try the unstuffing, and as data to be stuffed.
fn decode_as_body(bytes: &[u8]) {
    let body = &bytes[..bytes.len().min(400)];
    let length = (body.len() as u16 + 2).to_le_bytes();
    let mut frame = [&[0xFF, 0xFF, 0xFD, 0, 1], &length[..], body].concat();
    frame.extend(crc::Crc::<u16>::new(&crc::CRC_16_UMTS).checksum(&frame).to_le_bytes());
    decode(&frame);
    let reply = Packet::reply(Framing::V2, 1, 0, bytes.iter().copied().take(200));
    assert_eq!(decode(&reply.encode()), [reply]);
}

fn drive(model: Model, script: &[u8]) {
    let ids = || ServoId::all().skip(2).take(2);
    let servos = ids().map(|id| SimServo::new(id, model, MotorValue(500)));
    let sim = SimBus::new(servos, SimClock::stepped());
    sim.take_writes();
    let motor = |id| ServoSpec {
        name: format!("motor {id}"),
        id,
        range: RANGE,
        stays: false,
        optional: true,
        radian_per_unit: None,
        may_be_geared: false,
        offset: None,
        model: None,
        sts3215_volts: None,
        jaw: (id == ids().next().unwrap())
            .then_some(Jaw { closed: *RANGE.start(), open: *RANGE.end() }),
    };
    let replies =
        ScriptedReplies { sim: sim.clone(), model, script: script.iter().copied().collect() };
    let motors: Vec<_> = ids().map(motor).collect();
    if let Ok(mut driver) = Driver::connect(Bus::new(Box::new(replies)), &motors, 0.0)
        && torque_on(std::slice::from_mut(&mut driver)).is_ok()
    {
        for _ in 0..FRAMES {
            ids().for_each(|id| _ = driver.joint_state(id, |value| value.0.into()));
            driver.write_goals(ids().map(|id| MotorCommand {
                id,
                value: MotorValue(900),
                speed: 1.0,
            }));
            sim.wait(FRAME);
            driver.poll(None);
            assert!(driver.take_events().iter().all(|event| !event.to_string().is_empty()));
            driver.rearm();
        }
        let _ = driver.halt().and_then(|()| driver.torque_off(&[]));
    }
    for write in sim.take_writes() {
        let torque_enable = write.layout().torque_enable;
        assert!(write.address >= torque_enable.address.into(), "{write:?}");
        assert!(write.speed() != Some(0) && write.value(torque_enable) <= Some(1), "{write:?}");
        assert!(write.goal().is_none_or(|goal| RANGE.contains(&goal)), "{write:?}");
    }
}

/// Lets the script answer reads in the servos' place, or change a few bytes of their answers. It
/// adds the checksums, which a fuzzer would seldom find.
struct ScriptedReplies {
    sim: SimBus,
    model: Model,
    script: VecDeque<u8>,
}

impl ScriptedReplies {
    fn next(&mut self) -> u8 {
        self.script.pop_front().unwrap_or(0)
    }

    /// The servo's own model number and id are kept: if those lie, nothing can tell its family.
    fn forge(&mut self, id: u8, address: usize, count: usize, changes: u8) -> Packet {
        let layout = self.model.series.layout();
        let table = ServoId::new(id).and_then(|id| self.sim.with_servo(id, |it| it.registers()));
        let mut table = table.unwrap_or_default();
        for _ in 0..changes {
            let at = address + usize::from(self.next()) % count;
            if at > layout.id.address.max(5).into() {
                table.0[at] = self.next();
            }
        }
        Packet::reply(layout.framing, id, self.next(), table.0[address..][..count].iter().copied())
    }
}

impl Transport for ScriptedReplies {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let Some(request) = decode(bytes).pop() else { return self.sim.send(bytes) };
        let (address, rest) = request.framing.split_number(request.params()).unwrap_or_default();
        let (count, listed) = request.framing.split_number(rest).unwrap_or_default();
        let ids = match (request.code, request.id()) {
            (packet::READ, Some(id)) => vec![id.get()],
            (packet::SYNC_READ, _) => listed.to_vec(),
            _ => return self.sim.send(bytes),
        };
        let choice = self.next();
        let forged = match choice {
            0..128 => return self.sim.send(bytes),
            128..160 => (0..choice % 32 * 2).map(|_| self.next()).collect(),
            160.. => Vec::from_iter(
                ids.into_iter().flat_map(|id| self.forge(id, address, count, choice % 32).encode()),
            ),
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
