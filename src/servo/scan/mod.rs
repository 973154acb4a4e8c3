//! Finding out who is on the bus and in which framing, by reads alone, and without taking a lost
//! or slow reply for an absent servo.

mod all_ids;
mod second_servos;

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::time::Duration;

pub use all_ids::scan;
pub use second_servos::second_servos;

use super::Framing::{self, V1, V2};
use super::{Bus, BusError, Identity, Query, ReadError, Reply, ServoReading, Unusable};
use crate::units::ServoId;

const BOTH: &[Framing] = &[V1, V2];

/// With 8% of replies lost, five rounds miss one servo in 300,000.
const ROUNDS: u32 = 5;
/// How long a silent link is asked. A microcontroller bridge restarts when its port is opened, and
/// its boot loader is deaf for up to two seconds.
const SILENT_LINK_TIMEOUT: Duration = Duration::from_millis(2500);

/// A servo's heat and supply are the median of this many readings, since any one may be wild.
const MEDIAN_READINGS: usize = 5;

/// What is at one id: a servo of a known model, or why none can be read there.
pub type Presence = Result<(Identity, ServoReading), Unusable>;
pub type Found = BTreeMap<ServoId, Presence>;

/// The id whose writes a servo obeys, besides its own.
pub fn secondary_id(presence: &Presence) -> Option<ServoId> {
    presence.as_ref().ok()?.0.secondary_id
}

/// How often each id's reply has been garbled, in each framing.
type GarbledCounts = BTreeMap<(ServoId, Framing), u32>;

/// Examines the given ids. Nothing is written to any device.
pub fn examine(bus: &mut Bus, ids: &[ServoId]) -> Result<Found, BusError> {
    let mut garbled = GarbledCounts::new();
    // Ask until anything replies. Protocol 1.0 goes first, so its robots wait for nothing.
    let end = bus.now() + SILENT_LINK_TIMEOUT;
    let first_round = ids.iter().map(|&id| (id, V1));
    let other_rounds = ids.iter().cycle().flat_map(|&id| [(id, V2), (id, V1)]);
    for (asked, (id, framing)) in first_round.chain(other_rounds).enumerate() {
        if !bus.link.responders.is_empty() || (asked >= 3 * ids.len() && bus.now() > end) {
            break;
        }
        ask(bus, id, framing, Query::Identity, &mut garbled)?;
    }
    examine_after_contact(bus, ids, garbled)
}

fn examine_after_contact(
    bus: &mut Bus,
    ids: &[ServoId],
    mut garbled: GarbledCounts,
) -> Result<Found, BusError> {
    let heard = ids.iter().find_map(|id| bus.link.responders.get(id));
    let first = heard.or(bus.link.responders.values().next()).copied();
    if let Some(first) = first.or(garbled.keys().next().map(|&(_, framing)| framing)) {
        for framing in [first, first.other()] {
            for round in 0..=ROUNDS {
                // The other framing gets one round, which is enough to find a mixed bus.
                if round > 0 && !is_in_use(bus, framing, &garbled) {
                    break;
                }
                let query = if round < ROUNDS { Query::Identity } else { Query::Ping };
                for &id in ids {
                    ask(bus, id, framing, query, &mut garbled)?;
                }
            }
        }
        bus.seeking = first;
    }
    await_late_replies(bus)?;
    let mut found = BTreeMap::new();
    for &id in ids {
        let is_garbled = |&framing| garbled.get(&(id, framing)).is_some_and(|n| n * 2 >= ROUNDS);
        let presence = match bus.link.responders.contains_key(&id) {
            true => read_all(bus, id)?,
            false if BOTH.iter().any(is_garbled) => Err(Unusable::Garbled),
            false => Err(Unusable::Absent),
        };
        found.insert(id, presence);
    }
    Ok(found)
}

fn is_in_use(bus: &Bus, framing: Framing, garbled: &GarbledCounts) -> bool {
    bus.link
        .responders
        .values()
        .chain(garbled.keys().map(|key| &key.1))
        .any(|&used| used == framing)
}

/// Asks an id, unless it has replied before.
fn ask(
    bus: &mut Bus,
    id: ServoId,
    framing: Framing,
    query: Query,
    garbled: &mut GarbledCounts,
) -> Result<(), BusError> {
    bus.seeking = framing;
    if !bus.link.responders.contains_key(&id)
        && bus.exchange(id, query, bus.link.timeout(0))? == Err(ReadError::Garbled)
    {
        *garbled.entry((id, framing)).or_default() += 1;
    }
    Ok(())
}

fn read_all(bus: &mut Bus, id: ServoId) -> Result<Presence, BusError> {
    let mut read = || match bus.retry(id, Query::Identity)? {
        Ok(identity) => Ok(Ok((identity, median_reading(bus, id)?))),
        Err(other) => Ok(Err(other)),
    };
    match read() {
        Err(BusError::Servo(_, ReadError::Garbled)) => Ok(Err(Unusable::Garbled)),
        Err(BusError::Servo(_, ReadError::Absent)) => read_least(bus, id),
        other => other,
    }
}

fn median_reading(bus: &mut Bus, id: ServoId) -> Result<ServoReading, BusError> {
    let mut readings: Vec<ServoReading> = Vec::new();
    let last = loop {
        let reading = bus.read(id)?;
        readings.push(reading);
        let health = |one: &ServoReading| (one.celsius, one.volts, one.alarms);
        // More than half that agree are the median already.
        let agreeing = readings.iter().filter(|other| health(other) == health(&reading)).count();
        if agreeing > MEDIAN_READINGS / 2 || readings.len() == MEDIAN_READINGS {
            break reading;
        }
    };
    let middle = readings.len() / 2;
    let mut median = |order: fn(&ServoReading, &ServoReading) -> Ordering| {
        *readings.select_nth_unstable_by(middle, order).1
    };
    Ok(ServoReading {
        celsius: median(|a, b| a.celsius.cmp(&b.celsius)).celsius,
        volts: median(|a, b| a.volts.total_cmp(&b.volts)).volts,
        alarms: median(|a, b| a.alarms.code.cmp(&b.alarms.code)).alarms,
        ..last
    })
}

/// For a device that has answered something, but does not give a servo's registers.
fn read_least(bus: &mut Bus, id: ServoId) -> Result<Presence, BusError> {
    for query in [Query::ShortIdentity, Query::Ping] {
        for attempt in 0..ROUNDS {
            match bus.exchange(id, query, bus.link.timeout(attempt))? {
                Ok(Reply::Identity(Err(unusable))) => return Ok(Err(unusable)),
                Ok(_) => return Ok(Err(Unusable::Unreadable)),
                Err(_) => {}
            }
        }
    }
    Ok(Err(Unusable::Absent))
}

/// Replies keep their order: once one more is in, so are all that were still on their way.
fn await_late_replies(bus: &mut Bus) -> Result<(), BusError> {
    let Some(&id) = bus.link.responders.keys().next() else { return Ok(()) };
    match bus.retry::<Result<Identity, Unusable>>(id, Query::ShortIdentity) {
        Err(error @ BusError::Link { .. }) => Err(error),
        _ => Ok(()),
    }
}
