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
    extent: Extent,
    /// `None` for a robot of `[chains]`.
    shapes: Option<ShapeFigure>,
}

impl Figure {
    pub fn new(robot: &Robot) -> Self {
        match robot.config().urdf {
            Some(_) => {
                let extent = Extent::of_shapes(robot);
                Self { shapes: Some(ShapeFigure::new(robot, &extent)), extent }
            }
            None => Self { extent: Extent::of_body(robot), shapes: None },
        }
    }

    /// A view that has room for every pose.
    pub fn projection(&self, orbit: &OrbitCamera, rect: Rect) -> Projection {
        orbit.projection(rect, self.extent.centre, self.extent.span)
    }

    /// Colours all that hangs from a link of a URDF, and greys the rest.
    pub fn highlight(&mut self, robot: &Robot, link: Option<usize>) {
        self.shapes.iter_mut().for_each(|shapes| shapes.highlight(robot, link));
    }

    /// A robot of `[chains]` stands on a pole, and one from a URDF on its own base.
    pub fn draw(
        &mut self,
        painter: &Painter,
        view: &Projection,
        robot: &Robot,
        pose: &JointPositions,
    ) {
        self.draw_above(self.extent.foot.y, painter, view, robot, pose);
    }

    /// The same in a room whose floor is that far below the shoulders, and needs a stand to reach.
    pub fn draw_above(
        &mut self,
        floor: f64,
        painter: &Painter,
        view: &Projection,
        robot: &Robot,
        pose: &JointPositions,
    ) {
        let Extent { foot, foot_radius, .. } = self.extent;
        let Some(shapes) = &mut self.shapes else {
            return capsules::draw(painter, view, robot, pose, floor);
        };
        let below = Vec3::new(foot.x, floor.max(foot.y), foot.z);
        if below.y > foot.y || !shapes.has_table() {
            painter.add(solid::disc(view, below, foot_radius, SHADOW));
            painter.line_segment([foot, below].map(|end| view.place(end)), (2.0, theme::FAINT));
        }
        shapes.draw(painter, view, robot, pose);
    }
}
