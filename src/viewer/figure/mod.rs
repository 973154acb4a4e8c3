//! The robot as a solid figure, rasterised into a texture.

mod bodies;
mod extent;
mod raster;
mod surface;

use eframe::egui::{Color32, Painter, Pos2, Rect, TextureHandle, TextureOptions, pos2};

use self::bodies::Body;
use self::extent::Extent;
use self::raster::{Corner, Palette, Raster};
use self::surface::Vertex;
use super::orbit::{OrbitCamera, Projection};
use super::{solid, theme};
use crate::robot::{JointPositions, Kinematics, Robot};
use crate::skeleton::Vec3;

const SHELL: Color32 = Color32::from_rgb(232, 237, 245);
const FRAME: Color32 = Color32::from_rgb(104, 116, 140);
/// Samples along each side of a pixel, which smooth the edges.
const SUPERSAMPLING: f32 = 2.0;
/// The picture is coarser than that if it would have more samples, or a longer side than any
/// OpenGL allows a texture.
const MOST_SAMPLES: f32 = 1.2e6;
const LONGEST_SIDE: f32 = 2000.0;

/// All that a picture depends on: the view, the pose, the clip rectangle and the pixels to a point.
type Scene = (Projection, JointPositions, Rect, f32);

/// It keeps its last picture, so each view has a figure of its own.
pub struct Figure {
    pub robot: Robot,
    extent: Extent,
    bodies: Vec<Body>,
    /// The last picture, where it goes, and what it shows.
    drawn: Option<((TextureHandle, Rect), Scene)>,
}

impl Figure {
    pub fn new(robot: &Robot) -> Self {
        let extent = Extent::of(robot);
        Self { robot: robot.clone(), bodies: bodies::of(robot, &extent), extent, drawn: None }
    }

    /// A view that has room for every pose.
    pub fn projection(&self, orbit: &OrbitCamera, rect: Rect) -> Projection {
        orbit.projection(rect, self.extent.centre, self.extent.span)
    }

    /// Colours all that hangs from a link, and greys the rest.
    pub fn highlight(&mut self, moved: Option<usize>) {
        for body in &mut self.bodies {
            let Some(link) = body.link else { continue };
            let is_moved = moved.is_some_and(|moved| self.robot.tree().is_below(link, moved));
            body.colour = if is_moved { theme::AMBER } else { SHELL.lerp_to_gamma(FRAME, 0.5) };
        }
        self.drawn = None;
    }

    /// Its shadow on a floor that far below the shoulders, and a stand that reaches down to it.
    pub fn draw_stand(&self, painter: &Painter, view: &Projection, floor: f64) {
        let Extent { foot, foot_radius, .. } = self.extent;
        let below = Vec3::new(foot.x, floor.max(foot.y), foot.z);
        solid::draw_disc(painter, view, below, foot_radius);
        if floor > foot.y {
            painter.line_segment([foot, below].map(|end| view.place(end)), (2.0, theme::FAINT));
        }
    }

    pub fn draw(&mut self, painter: &Painter, view: &Projection, pose: &JointPositions) {
        let scene = (view.clone(), pose.clone(), painter.clip_rect(), painter.pixels_per_point());
        if self.drawn.as_ref().is_none_or(|(_, drawn)| *drawn != scene) {
            self.drawn = self.rasterise(painter, view, pose).zip(Some(scene));
        }
        if let Some(((texture, rect), _)) = &self.drawn {
            let whole = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));
            painter.image(texture.id(), *rect, whole, Color32::WHITE);
        }
    }

    /// The picture, and its place on the screen. `None` if nothing is in view.
    fn rasterise(
        &self,
        painter: &Painter,
        view: &Projection,
        pose: &JointPositions,
    ) -> Option<(TextureHandle, Rect)> {
        let placed = Kinematics::new(self.robot.tree(), pose);
        let (mut facing, mut bounds) = (Vec::new(), Rect::NOTHING);
        for (number, body) in (0..u16::MAX).zip(&self.bodies) {
            let view = body.link.map_or(view.clone(), |link| view.within(placed.frame(link)));
            let corner = |Vertex { position, normal }| {
                let (at, light) = (view.place(position), solid::light(view.direction(normal)));
                Corner { x: at.x, y: at.y, nearness: view.nearness(position), light }
            };
            for triangle in &body.triangles {
                let [a, b, c] = triangle.map(|vertex| vertex.position);
                if (b - a).cross(&(c - a)).dot(&view.eye) > 0.0 {
                    let corners = triangle.map(corner);
                    corners.iter().for_each(|at| bounds.extend_with(pos2(at.x, at.y)));
                    facing.push((corners, number));
                }
            }
        }
        // On whole pixels, so that each is the mean of its own samples.
        let pixels = bounds.expand(2.0).intersect(painter.clip_rect()) * painter.pixels_per_point();
        let pixels = Rect::from_min_max(pixels.min.floor(), pixels.max.ceil());
        if !pixels.is_positive() || !pixels.is_finite() {
            return None;
        }
        let most =
            (MOST_SAMPLES / pixels.area()).sqrt().min(LONGEST_SIDE / pixels.size().max_elem());
        let size = (pixels.size() * SUPERSAMPLING.min(most)).ceil();
        let rect = pixels / painter.pixels_per_point();
        let mut raster = Raster::new([size.x as usize, size.y as usize]);
        let sampled = |corner: Corner| {
            let at = (pos2(corner.x, corner.y) - rect.min) * (size / rect.size());
            Corner { x: at.x, y: at.y, ..corner }
        };
        facing.into_iter().for_each(|(corners, body)| raster.fill(corners.map(sampled), body));
        let palette = |body: &Body| -> Palette {
            std::array::from_fn(|level| solid::shade(body.colour, level as f32 / 63.0))
        };
        let image = raster.image(&Vec::from_iter(self.bodies.iter().map(palette)));
        Some((painter.ctx().load_texture("robot", image, TextureOptions::LINEAR), rect))
    }
}
