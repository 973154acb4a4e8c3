//! Finding out who is on the bus, without taking a lost or slow reply for an absent servo.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::{Bus, BusError, Identity, Query, ReadError, ServoReading};
use crate::units::ServoId;

/// The rates that the manuals list, likeliest first. Only MX servos go above a million.
const USUAL_BAUDS: [u32; 13] = [
    1_000_000, 57_600, 115_200, 500_000, 400_000, 250_000, 200_000, 2_000_000, 2_250_000,
    2_500_000, 3_000_000, 19_200, 9_600,
];

/// With 8% of replies lost, five rounds miss one servo in 300,000.
const ROUNDS: u32 = 5;
/// The time that a scan gives each id. A reply that takes longer still counts when it arrives.
const SCAN_STEP: Duration = Duration::from_millis(2);
/// The first and the last id get this, which covers an FTDI adapter's latency timer.
const LONGEST_SCAN_STEP: Duration = Duration::from_millis(20);
/// A late reply names its servo, but a garbled one may be from any of this many ids before.
const LATE_BY_IDS: u8 = 10;
/// How long a link that has been silent throughout is given to deliver.
const SILENT_LINK_TIMEOUT: Duration = Duration::from_millis(1500);

/// What is at one id.
#[derive(Clone, Debug, PartialEq)]
pub enum Presence {
    Found(Identity, ServoReading),
    Absent,
    /// Something replies, but never soundly: most often two servos with one id.
    Garbled,
    /// It answers a ping and nothing else: its status return level is 0.
    Unreadable,
}

/// Examines the given ids. Nothing is written to any servo.
pub fn examine(bus: &mut Bus, ids: &[ServoId]) -> Result<BTreeMap<ServoId, Presence>, BusError> {
    let mut garbled = BTreeMap::<ServoId, u32>::new();
    let mut rounds = 0;
    while rounds < ROUNDS + 2 && ids.iter().any(|id| !bus.responders().contains(id)) {
        for &id in ids {
            if bus.responders().contains(&id) {
                continue;
            }
            let query = if rounds < ROUNDS { Query::Identity } else { Query::Ping };
            if bus.exchange(id, query, bus.timeout(0))? == Err(ReadError::Garbled) {
                *garbled.entry(id).or_default() += 1;
            }
        }
        rounds += 1;
        // A bus that is silent twice over is switched off, or at another rate.
        if rounds == 2 && garbled.is_empty() && !await_late_replies(bus, SILENT_LINK_TIMEOUT)? {
            break;
        }
    }
    await_late_replies(bus, Duration::ZERO)?;
    let mut found = BTreeMap::new();
    for &id in ids {
        let presence = match garbled.get(&id) {
            _ if bus.responders().contains(&id) => read_all(bus, id)?,
            Some(times) if times * 2 >= ROUNDS => Presence::Garbled,
            _ => Presence::Absent,
        };
        found.insert(id, presence);
    }
    Ok(found)
}

fn read_all(bus: &mut Bus, id: ServoId) -> Result<Presence, BusError> {
    let mut read = || Ok(Presence::Found(bus.identify(id)?, bus.read(id)?));
    match read() {
        Err(BusError::Servo(_, ReadError::Garbled)) => Ok(Presence::Garbled),
        Err(BusError::Servo(_, ReadError::Absent)) => {
            for attempt in 0..ROUNDS {
                if bus.exchange(id, Query::Ping, bus.timeout(attempt))?.is_ok() {
                    return Ok(Presence::Unreadable);
                }
            }
            Ok(Presence::Absent)
        }
        other => other,
    }
}

/// Waits for the replies that are still on their way, and says whether any servo has been heard.
fn await_late_replies(bus: &mut Bus, timeout: Duration) -> Result<bool, BusError> {
    let end = bus.now() + timeout;
    while bus.responders().is_empty() && bus.now() < end {
        bus.pause(LONGEST_SCAN_STEP)?;
    }
    let Some(&id) = bus.responders().first() else { return Ok(false) };
    // Replies keep their order: once this one is in, so are all before it.
    match bus.read(id) {
        Err(error @ BusError::Link { .. }) => Err(error),
        _ => Ok(true),
    }
}

/// How far a scan has got.
#[derive(Clone, Copy, Debug)]
pub struct ScanProgress {
    pub baud: u32,
    pub done: u64,
    pub total: u64,
    pub found: usize,
}

/// Tries every id, at the bus's rate and then, if nothing answers, at the usual ones.
///
/// The bus is left at the rate that worked. Absent ids are left out of the result. While `progress`
/// returns false, nothing more is tried.
pub fn scan(
    bus: &mut Bus,
    progress: &mut dyn FnMut(ScanProgress) -> bool,
) -> Result<BTreeMap<ServoId, Presence>, BusError> {
    let first = bus.transport().baud();
    let mut found = scan_at_present_rate(bus, SILENT_LINK_TIMEOUT, progress)?;
    for baud in USUAL_BAUDS {
        if found.is_empty() && baud != first && bus.set_baud(baud) {
            found = scan_at_present_rate(bus, bus.timeout(0), progress)?;
        }
    }
    // The second look is for a lone servo whose one reply was lost.
    if found.is_empty() && bus.set_baud(first) {
        found = scan_at_present_rate(bus, bus.timeout(0), progress)?;
    }
    Ok(found)
}

fn scan_at_present_rate(
    bus: &mut Bus,
    timeout: Duration,
    progress: &mut dyn FnMut(ScanProgress) -> bool,
) -> Result<BTreeMap<ServoId, Presence>, BusError> {
    const PASSES: u64 = 4;
    let baud = bus.transport().baud();
    let total = PASSES * ServoId::all().count() as u64;
    let mut suspects = BTreeSet::new();
    let mut done = 0;
    for pass in 0..PASSES {
        for id in ServoId::all() {
            done += 1;
            if !progress(ScanProgress { baud, done, total, found: bus.responders().len() }) {
                return Ok(BTreeMap::new());
            }
            if bus.responders().contains(&id) {
                continue;
            }
            // The first request is a read, because that shows whether the adapter echoes.
            let query = if done == 1 { Query::Identity } else { Query::Ping };
            let is_end = done == 1 || id.get() == ServoId::MAX;
            let step = if is_end { LONGEST_SCAN_STEP } else { SCAN_STEP };
            if bus.exchange(id, query, step)? == Err(ReadError::Garbled) {
                let recent = id.get().saturating_sub(LATE_BY_IDS)..=id.get();
                suspects.extend(recent.filter_map(ServoId::new));
            }
        }
        if !await_late_replies(bus, timeout)? && suspects.is_empty() && pass == 0 {
            return Ok(BTreeMap::new());
        }
    }
    suspects.extend(bus.responders());
    let mut found = examine(bus, &Vec::from_iter(suspects))?;
    found.retain(|_, presence| *presence != Presence::Absent);
    Ok(found)
}
