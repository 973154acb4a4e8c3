//! Depth that is stored: a clip, a fakenect dump, or a recording by a camera's own library.

use anyhow::Result;

use super::DepthUnit;
use crate::depth::{DepthFrame, ImageRotation};

/// In a clip or a dump: nine hours at 30 frames a second.
pub const MOST_FRAMES: usize = 1_000_000;

/// What the user has said of how depth is to be read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    /// `None` if nobody has said which way is up.
    pub rotation: Option<ImageRotation>,
    /// Only for a clip, whose files do not say what their values mean: the unit, if somebody gave it.
    pub unit: Option<Option<DepthUnit>>,
}

pub struct DepthFile {
    pub settings: Settings,
    /// What had to be assumed, for the user.
    pub warning: Option<String>,
    /// The number of frames, if that is known without reading them.
    pub length: Option<usize>,
    /// Reads the frame of that index, or gives `None` past the end. The indices must rise.
    pub(super) read: Box<dyn FnMut(usize) -> Result<Option<DepthFrame>> + Send>,
}

impl DepthFile {
    /// One frame in every `stride`, turned upright.
    pub fn frames(mut self, stride: usize) -> impl Iterator<Item = Result<DepthFrame>> {
        let rotation = self.settings.rotation.unwrap_or_default();
        let frames = (0..).step_by(stride).map_while(move |index| (self.read)(index).transpose());
        frames.map(move |frame| Ok(rotation.apply(frame?)))
    }
}
