//! One hand's openness through time: a leaky integrator of log-likelihoods, read by Bayes' rule.
//!
//! ```text
//! evidence += share × (limited log-likelihood − evidence)
//! belief    ∝ prior × exp(gain × evidence)
//! ```
//!
//! The evidence is averaged, not added up as in a hidden Markov model, because successive frames
//! share their errors. A faint hint that lasts for a second stays a faint hint.

/// The network tells this many levels of openness apart, evenly from a fist to an open hand.
pub const LEVELS: usize = 6;
pub type LogLikelihoods = [f64; LEVELS];

/// How often each level comes in training. `training/losses.py` has the same.
const PRIOR: [f64; LEVELS] = [0.41, 0.04, 0.02, 0.03, 0.09, 0.41];

struct Tuning {
    /// Seconds over which the evidence is averaged.
    time_constant: f64,
    /// The most of that average which one frame makes up, however few frames come.
    largest_share: f64,
    /// The most by which one frame counts against a level, as a log-likelihood. With the share and
    /// the gain, this keeps any one frame from giving an answer by itself.
    strongest: f64,
    /// How many frames' evidence the average is worth.
    gain: f64,
    /// The belief's standard deviation, above which the openness is not known. This much is left
    /// by odds of about 6 to 1 between a fist and an open hand.
    widest: f64,
    /// The same for an answer that stays what it was, so that it does not flicker: about 2 to 1.
    widest_kept: f64,
    /// Seconds between frames, beyond which the earlier ones say nothing.
    memory: f64,
}

const TUNING: Tuning = Tuning {
    time_constant: 0.083,
    largest_share: 0.33,
    strongest: 4.0,
    gain: 1.25,
    widest: 0.33,
    widest_kept: 0.44,
    memory: 0.4,
};

#[derive(Clone, Copy, Default)]
pub struct HandState {
    evidence: LogLikelihoods,
    openness: Option<f64>,
}

impl HandState {
    /// Takes what a frame shows, `elapsed` seconds after the last. With `None` the evidence fades.
    pub fn update(&mut self, seen: Option<LogLikelihoods>, elapsed: f64) {
        if elapsed > TUNING.memory {
            *self = Self::default();
        }
        let share = (1.0 - (-elapsed / TUNING.time_constant).exp()).min(TUNING.largest_share);
        let seen = seen.unwrap_or_default();
        let best = seen.into_iter().fold(f64::MIN, f64::max);
        for (evidence, seen) in self.evidence.iter_mut().zip(seen) {
            *evidence += share * ((seen - best).max(-TUNING.strongest) - *evidence);
        }
        let (mean, variance) = self.belief();
        let is_kept = self.openness.is_some_and(|before| (before < 0.5) == (mean < 0.5));
        let widest = if is_kept { TUNING.widest_kept } else { TUNING.widest };
        self.openness = (variance <= widest.powi(2)).then_some(mean);
    }

    /// The belief's mean, from 0 for a fist to 1, unless the belief is too wide.
    pub fn openness(&self) -> Option<f64> {
        self.openness
    }

    /// Its mean and its variance.
    fn belief(&self) -> (f64, f64) {
        let moment = |power: i32| -> f64 {
            let belief = |level: usize| PRIOR[level] * (TUNING.gain * self.evidence[level]).exp();
            let value = |level: usize| level as f64 / (LEVELS - 1) as f64;
            (0..LEVELS).map(|level| belief(level) * value(level).powi(power)).sum()
        };
        let (mean, mean_square) = (moment(1) / moment(0), moment(2) / moment(0));
        (mean, mean_square - mean * mean)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RATES: [f64; 4] = [10.0, 15.0, 30.0, 90.0];

    /// A frame that favours one level over each other by that log-likelihood.
    fn showing(level: usize, strength: f64) -> Option<LogLikelihoods> {
        Some(std::array::from_fn(|other| if other == level { strength } else { 0.0 }))
    }

    fn after(
        state: &mut HandState,
        seen: Option<LogLikelihoods>,
        frames: f64,
        rate: f64,
    ) -> Option<f64> {
        (0..frames as usize).for_each(|_| state.update(seen, 1.0 / rate));
        state.openness()
    }

    #[test]
    fn one_frame_never_gives_the_other_answer_however_sure_it_is() {
        for rate in RATES {
            for (held, wrong) in [(0, LEVELS - 1), (LEVELS - 1, 0)] {
                for strength in [0.0, 1.0, 3.0, 50.0] {
                    let mut state = HandState::default();
                    after(&mut state, showing(held, strength), rate, rate);
                    let openness = after(&mut state, showing(wrong, 50.0), 1.0, rate);
                    let is_kept = openness.is_none_or(|open| (open < 0.5) == (held == 0));
                    assert!(is_kept, "{openness:?} after {strength} at {rate} frames a second");
                }
            }
        }
    }

    #[test]
    fn a_clear_change_is_reported_within_four_frames_of_a_kinect() {
        let mut state = HandState::default();
        assert!(after(&mut state, showing(0, 9.0), 30.0, 30.0).unwrap() < 0.02);
        assert!(after(&mut state, showing(LEVELS - 1, 9.0), 4.0, 30.0).unwrap() > 0.8);
    }

    #[test]
    fn a_half_open_hand_is_known_but_a_lasting_hint_is_not() {
        let half = after(&mut HandState::default(), showing(3, 9.0), 30.0, 30.0).unwrap();
        assert!((half - 0.6).abs() < 0.05, "{half}");
        assert_eq!(after(&mut HandState::default(), showing(LEVELS - 1, 1.0), 900.0, 30.0), None);
    }

    #[test]
    fn a_hint_keeps_an_answer_that_it_agrees_with_and_never_gives_the_other() {
        for (hinted, expected) in [(0, Some(0.0)), (LEVELS - 1, None)] {
            let mut state = HandState::default();
            after(&mut state, showing(0, 9.0), 30.0, 30.0);
            let openness = after(&mut state, showing(hinted, 1.0), 90.0, 30.0);
            assert_eq!(openness.map(f64::round), expected);
        }
    }

    #[test]
    fn the_state_is_forgotten_while_the_hand_is_unseen_and_over_a_gap_in_the_frames() {
        for (frames, rate) in [(6.0, 30.0), (1.0, 1.0)] {
            let mut state = HandState::default();
            assert!(after(&mut state, showing(0, 9.0), 30.0, 30.0).is_some());
            assert_eq!(after(&mut state, None, frames, rate), None);
        }
    }
}
