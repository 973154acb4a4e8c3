//! The robot as a solid figure.

mod capsules;
mod extent;
mod raster;
mod shapes;
mod surface;

use eframe::egui::{Color32, Painter, Rect};

use self::extent::Extent;
use self::shapes::ShapeFigure;
use super::orbit::{OrbitCamera, Projection};
use super::solid;
use super::theme;
use crate::robot::{JointPositions, Robot};
use crate::skeleton::Vec3;

const SHELL: Color32 = Color32::from_rgb(232, 237, 245);
const FRAME: Color32 = Color32::from_rgb(104, 116, 140);
const SHADOW: Color32 = Color32::from_rgb(29, 37, 53);

/// It keeps its last picture, so each view has a figure of its own.
pub struct Figure {
    pub robot: Robot,
    extent: Extent,
    shapes: ShapeFigure,
}

impl Figure {
    pub fn new(robot: &Robot) -> Self {
        let extent = Extent::of(robot);
        Self { robot: robot.clone(), shapes: ShapeFigure::new(robot, &extent), extent }
    }

    /// A view that has room for every pose.
    pub fn projection(&self, orbit: &OrbitCamera, rect: Rect) -> Projection {
        orbit.projection(rect, self.extent.centre, self.extent.span)
    }

    /// Colours all that hangs from a link, and greys the rest.
    pub fn highlight(&mut self, moved: Option<usize>) {
        self.shapes.paint(|link| {
            match self.robot.tree().ancestors(link).any(|above| Some(above) == moved) {
                true => theme::AMBER,
                false => SHELL.lerp_to_gamma(FRAME, 0.5),
            }
        });
    }

    /// A stick figure stands on a pole, and any other robot on its own base.
    pub fn draw(&mut self, painter: &Painter, view: &Projection, pose: &JointPositions) {
        self.draw_above(self.extent.foot.y, painter, view, pose);
    }

    /// The same in a room whose floor is that far below the shoulders, and needs a stand to reach.
    pub fn draw_above(
        &mut self,
        floor: f64,
        painter: &Painter,
        view: &Projection,
        pose: &JointPositions,
    ) {
        let Self { robot, shapes, extent: Extent { foot, foot_radius, .. } } = self;
        if let Some(body) = &robot.stick_figure {
            return capsules::draw(painter, view, robot, body, pose, floor);
        }
        let below = Vec3::new(foot.x, floor.max(foot.y), foot.z);
        if below.y > foot.y || !shapes.has_table() {
            painter.add(solid::disc(view, below, *foot_radius, SHADOW));
            painter.line_segment([*foot, below].map(|end| view.place(end)), (2.0, theme::FAINT));
        }
        shapes.draw(painter, view, robot.tree(), pose);
    }
}
