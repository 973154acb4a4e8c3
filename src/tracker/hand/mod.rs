//! Tells an open hand from a fist: a small network reads a `crop` about the hand, and `state`
//! steadies its answers.

mod crop;
mod state;

use anyhow::Result;

pub use self::crop::HandPlace;
pub use self::state::HandState;
use self::state::LogLikelihoods;
use super::network::Network;
use crate::depth::DepthFrame;

/// Metres from the middle of a hand to its fingertips.
const FINGERS: f64 = 0.1;

pub struct HandNetwork(Network);

impl HandNetwork {
    pub fn load() -> Result<Self> {
        Network::load(include_bytes!("../../../models/hand.onnx")).map(Self)
    }

    /// All levels are about as likely where the crop shows no hand, or too little of one. `None`
    /// where the fingers may be too near to be measured, since the rest would look like a fist.
    pub fn read(&mut self, frame: &DepthFrame, place: &HandPlace) -> Option<LogLikelihoods> {
        (place.hand.z - FINGERS > frame.camera.blind_within()).then(|| {
            let outputs = self.0.run(place.image(frame), crop::SIZE);
            std::array::from_fn(|level| outputs[0].values[level].into())
        })
    }
}
