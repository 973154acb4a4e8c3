//! Trying every id, at every usual rate.

use std::collections::BTreeSet;
use std::time::Duration;

use super::{
    BOTH, Found, GarbledCounts, SILENT_LINK_TIMEOUT, await_late_replies, examine_after_contact,
    is_in_use,
};
use crate::servo::Framing::{self, V1, V2};
use crate::servo::{Bus, BusError, Query, ReadError, Unusable};
use crate::units::ServoId;

/// The rates that the manuals list, likeliest first, and the framings that are spoken at each.
const USUAL_BAUDS: [(u32, &[Framing]); 18] = [
    (1_000_000, BOTH),
    (57_600, BOTH),
    (115_200, BOTH),
    (2_000_000, BOTH),
    (3_000_000, BOTH),
    (500_000, &[V1]),
    (400_000, &[V1]),
    (250_000, &[V1]),
    (200_000, &[V1]),
    (4_000_000, &[V2]),
    (4_500_000, &[V2]),
    (2_250_000, &[V1]),
    (2_500_000, &[V1]),
    (128_000, &[V1]),
    (76_800, &[V1]),
    (38_400, &[V1]),
    (19_200, &[V1]),
    (9_600, BOTH),
];

/// A scan's passes over all the ids, in a framing in which something answers.
const PASSES: u64 = 4;
/// The time that a scan gives each id. A reply that takes longer still counts when it arrives.
const SCAN_STEP: Duration = Duration::from_millis(2);
/// The first and the last id get this, which covers an FTDI adapter's latency timer.
const LONGEST_SCAN_STEP: Duration = Duration::from_millis(20);
/// A late reply names its servo, but a garbled one may be from any of this many ids before.
const LATE_BY_IDS: u8 = 10;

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
) -> Result<Found, BusError> {
    let first = bus.transport().baud();
    let mut found = scan_at_present_rate(bus, BOTH, SILENT_LINK_TIMEOUT, progress)?;
    for (baud, framings) in USUAL_BAUDS {
        if found.is_empty() && baud != first && bus.link.transport.set_baud(baud) {
            found = scan_at_present_rate(bus, framings, Duration::ZERO, progress)?;
        }
    }
    // The second look is for a lone servo whose one reply was lost.
    if found.is_empty() && bus.link.transport.set_baud(first) {
        found = scan_at_present_rate(bus, BOTH, Duration::ZERO, progress)?;
    }
    Ok(found)
}

/// While nothing answers, it goes on until a whole pass has begun after `timeout`.
fn scan_at_present_rate(
    bus: &mut Bus,
    framings: &[Framing],
    timeout: Duration,
    progress: &mut dyn FnMut(ScanProgress) -> bool,
) -> Result<Found, BusError> {
    let (baud, end) = (bus.transport().baud(), bus.now() + timeout);
    let total = (PASSES + framings.len() as u64 - 1) * ServoId::all().count() as u64;
    let (mut suspects, mut done, mut passes) = (GarbledCounts::new(), 0, 0);
    while passes < PASSES {
        let is_last_try = bus.now() >= end;
        for &framing in framings {
            if passes > 0 && !is_in_use(bus, framing, &suspects) {
                continue;
            }
            for id in ServoId::all() {
                done = total.min(done + 1);
                if !progress(ScanProgress { baud, done, total, found: bus.link.responders.len() }) {
                    return Ok(Found::new());
                }
                if probe(bus, id, framing)? {
                    let recent = id.get().saturating_sub(LATE_BY_IDS)..=id.get();
                    suspects.extend(recent.filter_map(ServoId::new).map(|id| ((id, framing), 0)));
                }
            }
        }
        if bus.link.responders.is_empty() {
            bus.link.pause(bus.link.timeout(0))?;
        }
        await_late_replies(bus)?;
        match (bus.link.responders.is_empty(), is_last_try) {
            (true, false) => done = 0,
            (true, true) if suspects.is_empty() => return Ok(Found::new()),
            _ => passes += 1,
        }
    }
    let ids = suspects.keys().map(|(id, _)| id).chain(bus.link.responders.keys());
    let ids = Vec::from_iter(BTreeSet::from_iter(ids.copied()));
    let mut found = examine_after_contact(bus, &ids, suspects)?;
    found.retain(|_, presence| *presence != Err(Unusable::Absent));
    Ok(found)
}

/// A scan's brief question to one id, unless it has replied before. True if a reply is garbled.
fn probe(bus: &mut Bus, id: ServoId, framing: Framing) -> Result<bool, BusError> {
    /// A read shows whether the adapter echoes, even if it wakes in the middle of a pass.
    const READ_EVERY: u8 = 32;
    if bus.link.responders.contains_key(&id) {
        return Ok(false);
    }
    bus.seeking = framing;
    let is_read = id.get().is_multiple_of(READ_EVERY);
    let mut step =
        if [0, ServoId::MAX].contains(&id.get()) { LONGEST_SCAN_STEP } else { SCAN_STEP };
    let mut is_garbled = false;
    for query in is_read.then_some(Query::Identity).into_iter().chain([Query::Ping]) {
        let timeout = std::mem::replace(&mut step, SCAN_STEP);
        is_garbled |= bus.exchange(id, query, timeout)? == Err(ReadError::Garbled);
    }
    Ok(is_garbled)
}
