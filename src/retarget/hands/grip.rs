//! Whether a gripper is to be open or closed, from a hand and from a key.

/// A hand is a fist below the first openness, and open above the second.
const FIST: f64 = 0.35;
const OPEN: f64 = 0.65;
/// Seconds for which a hand must be open. A hand that is dropped often opens as it sets out.
const OPENING_TIME: f64 = 0.15;

#[derive(Default)]
pub struct Grip {
    /// `None` until it is first told.
    pub is_closed: Option<bool>,
    /// The key has taken it over, so the hand does not count.
    pub is_on_key: bool,
    /// It may be holding something, and the hand was away. So only a fist takes it up again.
    awaits_fist: bool,
    open_for: f64,
}

impl Grip {
    /// Takes a hand's openness, `elapsed` seconds after the last.
    pub fn follow(&mut self, openness: Option<f64>, elapsed: f64) {
        let Some(openness) = openness.filter(|_| !self.is_on_key) else { return };
        self.open_for = if openness > OPEN { self.open_for + elapsed } else { 0.0 };
        if openness < FIST {
            (self.is_closed, self.awaits_fist) = (Some(true), false);
        } else if self.open_for >= OPENING_TIME && !self.awaits_fist {
            self.is_closed = Some(false);
        }
    }

    /// Call it whenever the hand is not followed.
    pub fn interrupt(&mut self) {
        (self.awaits_fist, self.open_for) = (self.is_closed == Some(true), 0.0);
    }

    pub fn awaits_fist(&self) -> bool {
        self.awaits_fist && !self.is_on_key
    }

    pub fn set_by_key(&mut self, is_closed: bool) {
        (self.is_closed, self.is_on_key) = (Some(is_closed), true);
        self.interrupt();
    }
}
