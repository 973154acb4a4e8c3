//! A robot drawn by its own shapes.

use eframe::egui::{Color32, Painter, Rect, TextureHandle, TextureOptions, pos2};
use nalgebra::Isometry3;

use super::SHELL;
use super::extent::Extent;
use super::raster::{Corner, Palette, Raster};
use super::surface::{Triangle, Vertex, triangulate};
use crate::geometry::Convex;
use crate::robot::{JointPositions, Kinematics, Part, Robot, Tree};
use crate::skeleton::Vec3;
use crate::viewer::orbit::Projection;
use crate::viewer::{solid, theme};

/// Samples along each side of a pixel, which smooth the edges.
const SUPERSAMPLING: f32 = 2.0;
/// The picture is coarser than that if it would have more samples, or a longer side than any
/// OpenGL allows a texture.
const MOST_SAMPLES: f32 = 1.2e6;
const LONGEST_SIDE: f32 = 2000.0;

/// A link's shapes, or the table.
struct Body {
    /// `None` for the table, which is in the robot's frame.
    link: Option<usize>,
    triangles: Vec<Triangle>,
}

pub struct ShapeFigure {
    bodies: Vec<Body>,
    /// One for each body.
    palettes: Vec<Palette>,
    raster: Raster,
    /// The last picture, what it shows, and where it goes.
    drawn: Option<(TextureHandle, Scene, Rect)>,
}

#[derive(PartialEq)]
struct Scene {
    view: Projection,
    pose: JointPositions,
    clip: Rect,
    pixels_per_point: f32,
}

impl ShapeFigure {
    pub fn new(robot: &Robot, extent: &Extent) -> Self {
        let links = robot.tree().shapes.chunk_by(|a, b| (a.link, &a.part) == (b.link, &b.part));
        let bodies = links.map(|shapes| match shapes[0].part {
            Part::Table => Body { link: None, triangles: triangulate(&table_top(extent)) },
            _ => Body {
                link: Some(shapes[0].link),
                triangles: shapes.iter().flat_map(|shape| triangulate(&shape.convex)).collect(),
            },
        });
        let (bodies, raster) = (bodies.collect(), Raster::default());
        let mut figure = Self { bodies, palettes: Vec::new(), raster, drawn: None };
        figure.paint(|link| match robot.limb_of(link) {
            Some(limb) => {
                let side = robot.limbs()[limb].bones.first().and_then(|bone| bone.from.side());
                SHELL.lerp_to_gamma(theme::side_colour(side), 0.8)
            }
            None => SHELL,
        });
        figure
    }

    pub fn has_table(&self) -> bool {
        self.bodies.iter().any(|body| body.link.is_none())
    }

    pub fn paint(&mut self, colour_of: impl Fn(usize) -> Color32) {
        let palette = |body: &Body| -> Palette {
            let colour = body.link.map_or(theme::RAISED, &colour_of);
            std::array::from_fn(|level| solid::shade(colour, level as f32 / 63.0))
        };
        (self.palettes, self.drawn) = (self.bodies.iter().map(palette).collect(), None);
    }

    pub fn draw(
        &mut self,
        painter: &Painter,
        view: &Projection,
        tree: &Tree,
        pose: &JointPositions,
    ) {
        let (clip, pixels_per_point) = (painter.clip_rect(), painter.pixels_per_point());
        let scene = Scene { view: view.clone(), pose: pose.clone(), clip, pixels_per_point };
        if self.drawn.as_ref().is_none_or(|(_, drawn, _)| *drawn != scene) {
            self.drawn = self.rasterise(&scene, tree).map(|rect| {
                let image = self.raster.image(&self.palettes);
                (painter.ctx().load_texture("robot", image, TextureOptions::LINEAR), scene, rect)
            });
        }
        if let Some((texture, _, rect)) = &self.drawn {
            let whole = Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
            painter.image(texture.id(), *rect, whole, Color32::WHITE);
        }
    }

    /// Returns the part of the screen that the raster stands for. `None` if nothing is in view.
    fn rasterise(&mut self, scene: &Scene, tree: &Tree) -> Option<Rect> {
        let placed = Kinematics::new(tree, &scene.pose);
        let (mut facing, mut bounds) = (Vec::new(), Rect::NOTHING);
        for (number, body) in (0..u16::MAX).zip(&self.bodies) {
            let frame = body.link.map_or(Isometry3::identity(), |link| *placed.frame(link));
            let view = scene.view.within(&frame);
            let corner = |Vertex { position, normal }| {
                let at = view.place(position);
                let (nearness, light) =
                    (view.nearness(position), solid::light(view.direction(normal)));
                Corner { x: at.x, y: at.y, nearness, light }
            };
            for triangle in &body.triangles {
                let [a, b, c] = triangle.map(|vertex| vertex.position);
                if (b - a).cross(&(c - a)).dot(&view.eye) > 0.0 {
                    let corners = triangle.map(corner);
                    corners.iter().for_each(|it| bounds.extend_with(pos2(it.x, it.y)));
                    facing.push((corners, number));
                }
            }
        }
        // On whole pixels, so that each is the mean of its own samples.
        let pixels = bounds.expand(2.0).intersect(scene.clip) * scene.pixels_per_point;
        let pixels = Rect::from_min_max(pixels.min.floor(), pixels.max.ceil());
        if !pixels.is_positive() || !pixels.is_finite() {
            return None;
        }
        let most =
            (MOST_SAMPLES / pixels.area()).sqrt().min(LONGEST_SIDE / pixels.size().max_elem());
        let size = (pixels.size() * SUPERSAMPLING.min(most)).ceil();
        let rect = pixels / scene.pixels_per_point;
        let scale = size / rect.size();
        self.raster.clear([size.x as usize, size.y as usize]);
        for (corners, body) in facing {
            let sampled = |it: Corner| {
                let at = (pos2(it.x, it.y) - rect.min) * scale;
                Corner { x: at.x, y: at.y, ..it }
            };
            self.raster.fill(corners.map(sampled), body);
        }
        Some(rect)
    }
}

/// The guard's table is wider than any view. This one is a little wider than the robot's base.
fn table_top(extent: &Extent) -> Convex {
    let size = Vec3::new(2.2, 0.06, 1.7) * extent.foot_radius;
    Convex::cuboid(size).moved(&(extent.foot + Vec3::y() * size.y / 2.0).into())
}
