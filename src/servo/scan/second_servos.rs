//! Finding the servos that no calibration names, but that obey a motor's id as their Secondary ID.

use std::collections::BTreeSet;

use super::{Found, read_all, secondary_id};
use crate::servo::{Bus, BusError};
use crate::units::ServoId;

/// The roll is called at least twice, and again for as long as it misses a servo that is known.
const CALLS: std::ops::RangeInclusive<u32> = 2..=5;

/// Those that obey one of the `known` servos' ids. Only the X series can.
pub fn second_servos(bus: &mut Bus, known: &[ServoId]) -> Result<Found, BusError> {
    let (mut others, mut is_lossy) = (BTreeSet::new(), false);
    for call in 1..=*CALLS.end() {
        let present = bus.roll_call()?;
        is_lossy |= !known.iter().all(|id| present.contains(id));
        others.extend(present.into_iter().filter(|id| !known.contains(id)));
        if call >= *CALLS.start() && !is_lossy {
            break;
        }
    }
    let mut found = Found::new();
    for id in others {
        let presence = read_all(bus, id)?;
        if secondary_id(&presence).is_some_and(|first| known.contains(&first)) {
            found.insert(id, presence);
        }
    }
    Ok(found)
}
