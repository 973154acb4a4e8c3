//! A ring buffer with no lock, so that no reader, however slow, can hold up a writer.

#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Weak};

use arc_swap::{ArcSwap, ArcSwapOption};

/// How long a stream keeps an item, at the least.
pub const KEPT_SECONDS: f64 = 5.0;
/// Enough for that long at 400 items a second.
const CAPACITY: u64 = 2048;

#[derive(Debug)]
pub struct Stamped<T> {
    /// Seconds on the program's clock.
    pub time: f64,
    pub item: T,
    number: u64,
}

struct RingBuffer<T> {
    slots: Vec<ArcSwapOption<Stamped<T>>>,
    /// The next item's number.
    end: AtomicU64,
    /// Items below this number were released early.
    released: AtomicU64,
    /// For each reader, the lowest number that it may still ask for.
    claims: ArcSwap<Vec<Weak<AtomicU64>>>,
}

impl<T> RingBuffer<T> {
    fn slot(&self, number: u64) -> &ArcSwapOption<Stamped<T>> {
        &self.slots[(number % CAPACITY) as usize]
    }

    /// `None` if it is gone, or is being written this instant.
    fn get(&self, number: u64) -> Option<Arc<Stamped<T>>> {
        self.slot(number).load_full().filter(|found| found.number == number)
    }

    fn kept(&self) -> std::ops::Range<u64> {
        let end = self.end.load(SeqCst);
        end.saturating_sub(CAPACITY).max(self.released.load(SeqCst))..end
    }

    fn newest(&self) -> Option<Arc<Stamped<T>>> {
        self.kept().rev().find_map(|number| self.get(number))
    }
}

pub struct Stream<T>(Arc<RingBuffer<T>>);

impl<T> Default for Stream<T> {
    fn default() -> Self {
        Self(Arc::new(RingBuffer {
            slots: (0..CAPACITY).map(|_| ArcSwapOption::empty()).collect(),
            end: AtomicU64::new(0),
            released: AtomicU64::new(0),
            claims: ArcSwap::default(),
        }))
    }
}

impl<T> Stream<T> {
    /// Any thread may push.
    pub fn push(&self, time: f64, item: T) -> Arc<Stamped<T>> {
        let number = self.0.end.fetch_add(1, SeqCst);
        let stamped = Arc::new(Stamped { time, item, number });
        self.0.slot(number).store(Some(Arc::clone(&stamped)));
        stamped
    }

    /// For a stream of large items with one writer: frees those that have had their five seconds,
    /// those that no reader can ask for any more, and all but the last `most`. The newest stays.
    pub fn trim(&self, now: f64, most: u64) {
        let claims = self.0.claims.load();
        let claimed = claims.iter().filter_map(Weak::upgrade).map(|claim| claim.load(SeqCst)).min();
        let kept = self.0.kept();
        for number in kept.start..kept.end.saturating_sub(1) {
            let is_recent =
                self.0.get(number).is_some_and(|found| now - found.time <= KEPT_SECONDS);
            let is_claimed = claimed.is_some_and(|claimed| claimed <= number);
            if is_recent && is_claimed && kept.end - number <= most {
                break;
            }
            self.0.released.store(number + 1, SeqCst);
            self.0.slot(number).store(None);
        }
    }

    pub fn newest(&self) -> Option<Arc<Stamped<T>>> {
        self.0.newest()
    }

    /// A reader whose head is at the oldest item kept.
    pub fn reader(&self) -> Reader<T> {
        self.new_reader(true)
    }

    /// A reader that will not look behind its head, so that [`Self::trim`] may free what it has read.
    pub fn forward_reader(&self) -> Reader<T> {
        self.new_reader(false)
    }

    fn new_reader(&self, looks_back: bool) -> Reader<T> {
        let claim = Arc::new(AtomicU64::new(0));
        self.0.claims.rcu(|claims| {
            let live = claims.iter().filter(|claim| claim.strong_count() > 0).cloned();
            live.chain([Arc::downgrade(&claim)]).collect::<Vec<_>>()
        });
        let head = self.0.kept().start;
        Reader { ring: Arc::clone(&self.0), head, missed: 0, claim, looks_back }
    }
}

pub struct Reader<T> {
    ring: Arc<RingBuffer<T>>,
    /// The number of the first unread item.
    head: u64,
    missed: u64,
    claim: Arc<AtomicU64>,
    looks_back: bool,
}

impl<T> Reader<T> {
    pub fn has_unread(&self) -> bool {
        self.head < self.ring.kept().end
    }

    /// The newest item, read before or not. Those that it skips do not count as missed.
    #[cfg_attr(not(feature = "window"), allow(dead_code, reason = "only the window skips items"))]
    pub fn newest(&mut self) -> Option<Arc<Stamped<T>>> {
        let newest = self.ring.newest()?;
        self.move_head(newest.number + 1);
        Some(newest)
    }

    /// Every unread item, oldest first.
    pub fn unread(&mut self) -> impl Iterator<Item = Arc<Stamped<T>>> {
        std::iter::from_fn(|| {
            // Loading comes first: if the item is overwritten meanwhile, `kept` shows it.
            loop {
                if let Some(found) = self.ring.get(self.head) {
                    self.move_head(self.head + 1);
                    return Some(found);
                }
                let oldest = self.ring.kept().start;
                if self.head >= oldest {
                    return None;
                }
                self.missed += oldest - self.head;
                self.move_head(oldest);
            }
        })
    }

    /// The kept item nearest to that time. The head stays where it is.
    pub fn nearest(&self, time: f64) -> Option<Arc<Stamped<T>>> {
        let kept = self.ring.kept().filter_map(|number| self.ring.get(number));
        kept.min_by(|a, b| (a.time - time).abs().total_cmp(&(b.time - time).abs()))
    }

    /// Items a second, over the two seconds before `now`. `None` if too few came to tell.
    pub fn rate(&self, now: f64) -> Option<f64> {
        let kept = self.ring.kept().rev().filter_map(|number| self.ring.get(number));
        let mut times = kept.map(|found| found.time).take_while(|&time| now - time < 2.0);
        let newest = times.next()?;
        let (gaps, oldest) = (1_u32..).zip(times).last()?;
        (newest > oldest).then(|| f64::from(gaps) / (newest - oldest))
    }

    /// How many items [`Self::unread`] has found gone, because the writer overtook this reader.
    pub fn missed(&self) -> u64 {
        self.missed
    }

    fn move_head(&mut self, head: u64) {
        self.head = self.head.max(head);
        if !self.looks_back {
            self.claim.store(self.head, SeqCst);
        }
    }
}
