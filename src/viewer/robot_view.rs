//! The robot as a solid figure, in the pose that its servos were last sent.

use eframe::egui::{Align2, Color32, Painter, Rect, Ui, Vec2, vec2};

use super::orbit::{OrbitCamera, Projection};
use super::solid::{self, Solids};
use super::state::ViewState;
use super::theme::{self, PADDING, TextStyle};
use crate::geometry::Capsule;
use crate::robot::{JointPositions, Kinematics, Part, Robot};
use crate::skeleton::{Joint, Vec3};

const SHELL: Color32 = Color32::from_rgb(232, 237, 245);
const FRAME: Color32 = Color32::from_rgb(104, 116, 140);
const VISOR: Color32 = Color32::from_rgb(20, 26, 42);
const EYE: Color32 = Color32::from_rgb(130, 225, 255);

pub fn show(ui: &Ui, rect: Rect, orbit: &mut OrbitCamera, robot: &Robot, state: &ViewState) {
    orbit.handle_input(ui, rect, "Robot");
    let painter = theme::panel(ui, rect);
    let extent = Extent::new(robot);
    let projection = orbit.projection(rect, Vec3::y() * extent.middle, extent.span);
    draw_figure(&painter, &projection, robot, state, extent.floor);
    theme::title(&painter, rect, "Robot");
    if state.status.is_some() && state.servos.is_none() {
        theme::hint(&painter, rect, "Dry run: no servos");
    }
    match &state.warning {
        Some(warning) => draw_warning(&painter, rect, warning),
        None => projection.draw_axes(&painter, rect, 24.0),
    }
}

/// The room that the robot needs in any pose, in metres.
struct Extent {
    middle: f64,
    floor: f64,
    span: Vec2,
}

impl Extent {
    fn new(robot: &Robot) -> Self {
        let body = &robot.config().body;
        let (mut top, mut bottom) = (-body.head_height - body.head_radius, body.trunk_height);
        let mut half_width = body.shoulder_width / 2.0;
        for limb in robot.limbs() {
            let reach = limb.reach();
            top = top.min(limb.root.y - reach);
            bottom = bottom.max(limb.root.y + reach);
            half_width = half_width.max(limb.root.x.abs() + reach);
        }
        let floor = bottom + 3.5 * body.limb_radius;
        let span = vec2(2.0 * half_width as f32 * 1.04, (floor - top) as f32 * 1.2);
        Self { middle: top.midpoint(floor), floor, span }
    }
}

/// It stands on a pole, `floor` metres below its shoulders.
pub fn draw_figure(
    painter: &Painter,
    projection: &Projection,
    robot: &Robot,
    state: &ViewState,
    floor: f64,
) {
    let body = &robot.config().body;
    let foot = Vec3::y() * floor;
    for (share, fill) in [(1.0, Color32::from_rgb(29, 37, 53)), (0.4, theme::RAISED)] {
        painter.add(solid::disc(projection, foot, body.shoulder_width * share, fill));
    }
    let mut solids = Solids::new(projection);
    let pole = [Vec3::y() * body.trunk_height / 2.0, foot - Vec3::y() * body.limb_radius / 2.0];
    let behind = -body.trunk_height;
    solids.add_lifted(&pole.map(|end| (end, body.limb_radius * 0.8)), FRAME, behind);

    let sent = robot.motors().iter().zip(&state.values).map(|(motor, &value)| motor.angle(value));
    let pose: JointPositions =
        if state.values.is_empty() { robot.rest_pose().clone() } else { sent.collect() };
    let (kinematics, mut trunk) = (Kinematics::new(robot.tree(), &pose), Vec::new());
    for (shape, &Capsule { start, end, radius }) in
        robot.tree().shapes.iter().zip(kinematics.bounds())
    {
        match shape.part {
            Part::Table => {}
            Part::Link(_) => solids.add(&[(start, radius), (end, radius)], SHELL),
            // It narrows to the waist, within the capsules that the limbs are kept out of.
            Part::Trunk => {
                let waist = Vec3::new(end.x * 0.4, end.y + radius * 0.2, end.z * 0.4);
                trunk.extend([(start, radius), (waist, radius * 0.8)]);
            }
            Part::Head => add_head(&mut solids, start, radius),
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
        }
    }
    solids.add(&trunk, SHELL);
    // The badge shows only from the front, whatever the pitch, so it is ordered with the trunk.
    let badge = Vec3::new(0.0, body.trunk_height * 0.25, -body.trunk_depth / 2.0);
    if projection.eye.z < -0.3 {
        let lift = (Vec3::y() * body.trunk_height / 2.0 - badge).dot(&projection.eye) + 0.005;
        solids.add_lifted(&[(badge, body.trunk_width * 0.11)], theme::BLUE, lift);
    }
    solids.draw(painter);
}

/// The face tells the front from the back.
fn add_head(solids: &mut Solids<'_>, centre: Vec3, radius: f64) {
    let at = |x: f64, z: f64| centre + Vec3::new(x, -0.05, z) * radius;
    solids.add(&[(centre, radius)], SHELL);
    solids.add(&[-0.36, 0.36].map(|x| (at(x, -0.52), radius * 0.38)), VISOR);
    for x in [-0.32, 0.32] {
        solids.add(&[(at(x, -0.8), radius * 0.16)], EYE);
    }
}

fn draw_warning(painter: &Painter, panel: Rect, warning: &str) {
    let room = panel.shrink(PADDING / 2.0);
    let style = TextStyle::new(15.0, theme::BACKDROP).within(room.width() - 2.0 * PADDING, 8);
    let height = style.lay_out(painter, warning).size().y + PADDING;
    let rect = room.with_min_y(room.bottom() - height);
    painter.rect_filled(rect, 6.0, theme::AMBER);
    style.write(painter, rect.left_center() + vec2(PADDING, 0.0), Align2::LEFT_CENTER, warning);
}
