//! A stick figure: its capsules, with a face, a badge and a pole.

use eframe::egui::{Color32, Painter};
use nalgebra::Isometry3;

use super::{FRAME, SHADOW, SHELL};
use crate::config::Body;
use crate::geometry::{Capsule, place};
use crate::robot::{JointPositions, Kinematics, Part, Robot};
use crate::skeleton::{Joint, Vec3};
use crate::viewer::orbit::Projection;
use crate::viewer::solid::{self, Solids};
use crate::viewer::theme;

const VISOR: Color32 = Color32::from_rgb(20, 26, 42);
const EYE: Color32 = Color32::from_rgb(130, 225, 255);

/// The pole ends `floor` metres below the shoulders.
pub fn draw(
    painter: &Painter,
    projection: &Projection,
    robot: &Robot,
    body: &Body,
    pose: &JointPositions,
    floor: f64,
) {
    let foot = Vec3::y() * floor;
    for (share, fill) in [(1.0, SHADOW), (0.4, theme::RAISED)] {
        painter.add(solid::disc(projection, foot, body.shoulder_width * share, fill));
    }
    let mut solids = Solids::new(projection);
    // A trunk that moves does so about its waist, and a pole that went higher would stick out of it.
    let waist = body.trunk_height - body.limb_radius / 2.0;
    let top = if robot.trunk().is_empty() { body.trunk_height / 2.0 } else { waist };
    let pole = [top, floor - body.limb_radius / 2.0];
    let behind = -body.trunk_height;
    solids.add_lifted(&pole.map(|y| (Vec3::y() * y, body.limb_radius * 0.8)), FRAME, behind);

    let kinematics = Kinematics::new(robot.tree(), pose);
    let (mut trunk, mut chest) = (Vec::new(), Isometry3::identity());
    for (shape, &placed) in robot.tree().shapes.iter().zip(kinematics.bounds()) {
        let (Capsule { start, end, radius }, frame) = (placed, kinematics.frame(shape.link));
        match shape.part {
            // It narrows to the waist, within the capsules that the limbs are kept out of.
            Part::Trunk => {
                let end = shape.convex.bound().end;
                let waist = Vec3::new(end.x * 0.4, end.y + radius * 0.2, end.z * 0.4);
                trunk.extend([(start, radius), (place(frame, waist), radius * 0.8)]);
                chest = *frame;
            }
            Part::Head => add_head(&mut solids, frame, start, radius),
            Part::Bone(Joint::Neck, _) => {
                solids.add_lifted(&[(start, radius * 0.8), (end, radius * 0.8)], FRAME, behind);
            }
            Part::Bone(from, to) => {
                solids.add(&[(start, radius * 1.15), (end, radius * 0.85)], SHELL);
                for (joint, at) in [(from, start), (to, end)] {
                    let colour = theme::side_colour(joint.side());
                    let covered = ((start + end) / 2.0 - at).dot(&projection.eye).max(0.0);
                    solids.add_lifted(&[(at, radius * 1.4)], colour, covered + radius / 4.0);
                }
            }
            Part::Table => {
                let top = Vec3::y() * -shape.convex.extent(-Vec3::y());
                painter.add(solid::disc(projection, top, 1.4 * body.shoulder_width, theme::RAISED));
            }
            Part::Link(_) => {}
        }
    }
    solids.add(&trunk, SHELL);
    // The badge shows only from the front, whatever the pitch, so it is ordered with the trunk.
    if projection.eye.dot(&(chest * Vec3::z())) < -0.3 {
        let on_chest = |y: f64, z: f64| place(&chest, Vec3::new(0.0, y * body.trunk_height, z));
        let badge = on_chest(0.25, -body.trunk_depth / 2.0);
        let lift = (on_chest(0.5, 0.0) - badge).dot(&projection.eye) + 0.005;
        solids.add_lifted(&[(badge, body.trunk_width * 0.11)], theme::BLUE, lift);
    }
    solids.draw(painter);
}

/// The face tells the front from the back.
fn add_head(solids: &mut Solids<'_>, frame: &Isometry3<f64>, centre: Vec3, radius: f64) {
    let at = |x: f64, z: f64| centre + frame * Vec3::new(x, -0.05, z) * radius;
    solids.add(&[(centre, radius)], SHELL);
    solids.add(&[-0.36, 0.36].map(|x| (at(x, -0.52), radius * 0.38)), VISOR);
    for x in [-0.32, 0.32] {
        solids.add(&[(at(x, -0.8), radius * 0.16)], EYE);
    }
}
