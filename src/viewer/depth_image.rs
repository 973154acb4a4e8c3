//! A depth frame as a picture: near is light and far is dark, in colours that leave red, green and
//! blue to the skeleton.

use std::sync::LazyLock;

use eframe::egui::{Color32, ColorImage, Context, TextureHandle, TextureId, TextureOptions};

use super::state::Shared;
use super::theme;
use crate::depth::DepthFrame;

/// Larger frames are thinned to this many columns or rows.
const LARGEST: usize = 640;
/// Millimetres, and the colour there.
const RAMP: [(f32, Color32); 5] = [
    (500.0, Color32::from_rgb(255, 244, 224)),
    (1800.0, Color32::from_rgb(222, 200, 196)),
    (2800.0, Color32::from_rgb(150, 134, 178)),
    (4000.0, Color32::from_rgb(62, 62, 116)),
    (6500.0, Color32::from_rgb(26, 32, 62)),
];
/// Millimetres to each entry of the palette.
const STEP: usize = 16;
static PALETTE: LazyLock<Vec<Color32>> =
    LazyLock::new(|| (0..=u16::MAX).step_by(STEP).map(f32::from).map(ramp).collect());

/// The last frame that was shown, and its picture.
#[derive(Default)]
pub struct DepthImage(Option<(Shared<DepthFrame>, TextureHandle)>);

impl DepthImage {
    /// The frame is coloured only the first time that it is asked for.
    pub fn texture(&mut self, context: &Context, frame: &Shared<DepthFrame>) -> TextureId {
        self.0.take_if(|(shown, _)| shown != frame);
        let texture = || context.load_texture("depth", colour(frame), TextureOptions::LINEAR);
        self.0.get_or_insert_with(|| (frame.clone(), texture())).1.id()
    }
}

fn colour(frame: &DepthFrame) -> ColorImage {
    let palette = &*PALETTE;
    let (width, height) = (frame.camera.width, frame.camera.height);
    let stride = width.max(height).div_ceil(LARGEST);
    let size = [width.div_ceil(stride), height.div_ceil(stride)];
    let mut pixels = Vec::with_capacity(size[0] * size[1]);
    for row in frame.millimetres.chunks_exact(width).step_by(stride) {
        let colour = |&millimetres: &u16| palette[usize::from(millimetres) / STEP];
        pixels.extend(row.iter().step_by(stride).map(colour));
    }
    ColorImage::new(size, pixels)
}

fn ramp(millimetres: f32) -> Color32 {
    if millimetres == 0.0 {
        return theme::PANEL;
    }
    let stage = RAMP.windows(2).find(|stage| millimetres < stage[1].0);
    stage.map_or(RAMP[RAMP.len() - 1].1, |stage| {
        let share = (millimetres - stage[0].0) / (stage[1].0 - stage[0].0);
        stage[0].1.lerp_to_gamma(stage[1].1, share.max(0.0))
    })
}
