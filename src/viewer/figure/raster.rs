//! A scanline rasteriser with a z-buffer and Gouraud shading.
//!
//! A robot's shapes pass through one another, so no order of painting them is right. This needs
//! nothing of OpenGL but one texture.

use eframe::egui::{Color32, ColorImage};

/// A body's colour at each level of light, from none to full.
pub type Palette = [Color32; 64];

/// x and y are pixels, and `light` is from 0 to 1.
#[derive(Clone, Copy)]
pub struct Corner {
    pub x: f32,
    pub y: f32,
    pub nearness: f32,
    pub light: f32,
}

#[derive(Clone, Copy)]
struct Pixel {
    nearness: f32,
    body: u16,
    level: u8,
}

const EMPTY: Pixel = Pixel { nearness: f32::NEG_INFINITY, body: u16::MAX, level: 0 };

pub struct Raster {
    size: [usize; 2],
    pixels: Vec<Pixel>,
}

impl Raster {
    pub fn new(size: [usize; 2]) -> Self {
        Self { size, pixels: vec![EMPTY; size[0] * size[1]] }
    }

    /// Fills the pixels whose middles are within the triangle, where it is the nearest so far.
    pub fn fill(&mut self, mut corners: [Corner; 3], body: u16) {
        corners.sort_unstable_by(|a, b| a.y.total_cmp(&b.y));
        let ([top, middle, bottom], [width, height]) = (corners, self.size);
        let area =
            (middle.x - top.x) * (bottom.y - top.y) - (bottom.x - top.x) * (middle.y - top.y);
        let gradient = |of: fn(Corner) -> f32| {
            let [first, second] = [of(middle) - of(top), of(bottom) - of(top)];
            let along_x = first * (bottom.y - top.y) - second * (middle.y - top.y);
            [along_x / area, (second * (middle.x - top.x) - first * (bottom.x - top.x)) / area]
        };
        let (nearer, lighter) = (gradient(|at| at.nearness), gradient(|at| at.light));
        let index = |place: f32, end: usize| ((place + 0.5) as usize).min(end);
        for row in index(top.y, height)..index(bottom.y, height) {
            let y = row as f32 + 0.5;
            let edge = |a: Corner, b: Corner| a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y);
            let short = if y <= middle.y { edge(top, middle) } else { edge(middle, bottom) };
            let long = edge(top, bottom);
            let [left, right] = [short.min(long), short.max(long)].map(|x| index(x, width));
            let offset = [left as f32 + 0.5 - top.x, y - top.y];
            let at = |start: f32, [x, y]: [f32; 2]| start + x * offset[0] + y * offset[1];
            let (mut nearness, mut light) = (at(top.nearness, nearer), at(top.light, lighter));
            for pixel in &mut self.pixels[row * width..][left..right] {
                if nearness > pixel.nearness {
                    *pixel = Pixel { nearness, body, level: ((light * 64.0) as u8).min(63) };
                }
                (nearness, light) = (nearness + nearer[0], light + lighter[0]);
            }
        }
    }

    /// Clear where there is nothing. A dark line parts two bodies, which may be of one colour.
    pub fn image(&self, palettes: &[Palette]) -> ColorImage {
        let mut image = ColorImage::filled(self.size, Color32::TRANSPARENT);
        for (index, (pixel, out)) in self.pixels.iter().zip(&mut image.pixels).enumerate() {
            let Some(palette) = palettes.get(usize::from(pixel.body)) else { continue };
            let is_other = |step: usize| {
                let next = self.pixels.get(index + step);
                next.is_some_and(|next| next.body != pixel.body && next.body != EMPTY.body)
            };
            *out = match is_other(1) || is_other(self.size[0]) {
                true => palette[0].lerp_to_gamma(Color32::BLACK, 0.6),
                false => palette[usize::from(pixel.level)],
            };
        }
        image
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PALETTES: [Palette; 2] = [[Color32::RED; 64], [Color32::BLUE; 64]];

    /// One that covers the whole of a raster of 20 by 20, and comes nearer by `slope` to the right.
    fn sloping(slope: f32) -> [Corner; 3] {
        let corner = |[x, y]: [f32; 2]| Corner { x, y, nearness: slope * (x - 10.0), light: 1.0 };
        [[-5.0, -5.0], [60.0, -5.0], [-5.0, 60.0]].map(corner)
    }

    #[test]
    fn of_two_triangles_that_cross_each_hides_half_of_the_other() {
        let mut raster = Raster::new([20, 20]);
        raster.fill(sloping(1.0), 0);
        raster.fill(sloping(-1.0), 1);
        let image = raster.image(&PALETTES);
        assert_eq!([image[(2, 7)], image[(17, 7)]], [Color32::BLUE, Color32::RED]);
        assert!(image.pixels.iter().all(|pixel| pixel.is_opaque()));
    }

    #[test]
    fn wild_corners_never_cover_what_is_nearer_nor_spoil_a_later_triangle() {
        let mut random = fastrand::Rng::with_seed(1);
        let wild = [f32::NAN, f32::INFINITY, -1e30, 1e30, 0.0, 0.5, 7.5, 20.0];
        let mut covered = 0;
        for _ in 0..5000 {
            let mut any = || wild[random.usize(..wild.len())];
            let corner = |()| Corner { x: any(), y: any(), nearness: any(), light: any() };
            let corners = [(); 3].map(corner);
            let mut raster = Raster::new([20, 20]);
            raster.fill(corners, 0);
            // A depth that is no number would hide every later triangle.
            assert!(raster.pixels.iter().all(|pixel| !pixel.nearness.is_nan()));
            let image = raster.image(&PALETTES);
            assert!(
                image
                    .pixels
                    .iter()
                    .all(|pixel| [Color32::RED, Color32::TRANSPARENT].contains(pixel))
            );
            covered += u32::from(image.pixels.contains(&Color32::RED));

            let mut raster = Raster::new([20, 20]);
            raster.fill(sloping(0.0), 1);
            raster.fill(corners.map(|corner| Corner { nearness: -1.0, ..corner }), 0);
            assert!(raster.image(&PALETTES).pixels.iter().all(|&pixel| pixel == Color32::BLUE));
        }
        assert!(covered > 50, "only {covered} triangles were drawn");
    }
}
