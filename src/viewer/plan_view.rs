//! A hand-over's plan: the room from above, with its obstacles, the robot, the person and their way.

use eframe::egui::{Align2, Color32, Mesh, Painter, Pos2, Rect, Shape, Stroke, Ui, Vec2, vec2};
use nalgebra::Isometry3;

use super::figure::Figure;
use super::orbit::{OrbitCamera, Projection};
use super::state::ViewState;
use super::theme::{self, TextStyle};
use super::{framing, skeleton_view, solid};
use crate::geometry::floor::{self, Cuboid};
use crate::skeleton::{User, Vec3};
use crate::telemetry::HandoverPlan;

/// Metres. The floor is drawn round a point that far ahead of the sensor, and out to this radius.
const MIDDLE: f64 = 2.2;
const FLOOR_RADIUS: f64 = 2.5;
const TILE: f64 = 0.5;
/// Metres. Walls are cut down to this, so that they hide nobody.
const TALLEST: f64 = 0.9;
const GOAL_RADIUS: f64 = 0.25;

pub fn show(ui: &Ui, rect: Rect, orbit: &mut OrbitCamera, figure: &mut Figure, state: &ViewState) {
    let painter = orbit.panel(ui, rect, "Plan");
    if let Some(plan) = &state.plan {
        // The view's own axes are those of a level camera at the sensor's foot.
        let view = orbit.projection(rect, Vec3::new(0.0, -0.6, MIDDLE), vec2(4.4, 3.4));
        let foot = plan.camera_from_room.inverse().translation.vector.xy().push(0.0);
        let room = view.within(&standing_at(foot, 0.0).inverse());
        solid::draw_floor(&painter, &view, Vec3::z() * MIDDLE, FLOOR_RADIUS, TILE);
        draw_obstacles(&painter, &room, &plan.obstacles);
        draw_way(&painter, plan, |point| Some(room.place(point)));
        draw_bodies(&painter, &room, plan, figure, state);
        draw_exchange(&painter, plan, |point| Some(room.place(point)));
    } else {
        theme::placeholder(&painter, rect, "No plan yet", theme::FAINT);
    }
    theme::title(&painter, rect, "Plan");
}

/// The room's frame from that of a level camera at that place, which looks that way.
fn standing_at(place: Vec3, heading: f64) -> Isometry3<f64> {
    let ahead = Vec3::new(heading.cos(), heading.sin(), 0.0);
    Isometry3::face_towards(&place.into(), &(place + ahead).into(), &-Vec3::z())
}

/// They are drawn behind everything else, as scenery.
fn draw_obstacles(painter: &Painter, room: &Projection, obstacles: &[Cuboid]) {
    let nearness = |block: &Cuboid| (block.footprint.min + block.footprint.max).dot(&room.eye.xy());
    let mut obstacles = obstacles.to_vec();
    obstacles.sort_by(|a, b| nearness(a).total_cmp(&nearness(b)));
    let mut mesh = Mesh::default();
    for Cuboid { footprint: floor::Rect { min, max }, height } in obstacles {
        let ends = [min.push(0.0), max.push(height.min(TALLEST))];
        // Three faces show, and they meet at the corner that is nearest to the eye.
        for (across, grey) in [([1, 2], 0.25), ([0, 2], 0.35), ([0, 1], 0.52)] {
            let first = mesh.vertices.len() as u32;
            for far in [&[][..], &across[..1], &across, &across[1..]] {
                let end = |axis| ends[usize::from((room.eye[axis] > 0.0) != far.contains(&axis))];
                let corner = room.place(Vec3::from_fn(|axis, _| end(axis)[axis]));
                mesh.colored_vertex(corner, theme::PANEL.lerp_to_gamma(theme::FAINT, grey));
            }
            mesh.add_triangle(first, first + 1, first + 2);
            mesh.add_triangle(first, first + 2, first + 3);
        }
    }
    painter.add(Shape::mesh(mesh));
}

fn draw_bodies(
    painter: &Painter,
    room: &Projection,
    plan: &HandoverPlan,
    figure: &mut Figure,
    state: &ViewState,
) {
    let room_from_camera = plan.camera_from_room.inverse();
    let camera = room.within(&room_from_camera);
    let lens = room_from_camera.translation.vector;
    let stand = [lens, lens.xy().push(0.0)].map(|end| room.place(end));
    painter.line_segment(stand, (2.0, theme::FAINT));
    let housing = [-0.14, 0.14].map(|x| camera.place(Vec3::x() * x));
    painter.line_segment(housing, (0.07 * camera.scale, theme::DIM));
    let style = TextStyle::new(12.0, theme::DIM);
    style.write(painter, stand[0] - vec2(0.0, 12.0), Align2::CENTER_BOTTOM, &state.camera_name());

    // The robot's frame is that of a camera which it faces, and its pose is under a shoulder.
    let (robot, height) = (&figure.robot, figure.robot.handover.height);
    let (shoulder, pose) = (plan.robot.at.push(height), state.pose(robot));
    let root = robot.arm(robot.handover.arm).map_or(Vec3::zeros(), |arm| arm.root);
    let room_from_robot =
        standing_at(shoulder, plan.robot.heading + std::f64::consts::PI) * Isometry3::from(-root);
    let view = room.within(&room_from_robot);
    figure.draw_stand(painter, &view, root.y + height);
    let is_behind = |user: &&User| {
        let centre = framing::centre(&user.skeleton).unwrap_or_default();
        camera.nearness(centre) < view.nearness(Vec3::zeros())
    };
    let (behind, before): (Vec<_>, Vec<_>) = state.users().iter().partition(is_behind);
    behind.iter().for_each(|user| skeleton_view::draw_in(painter, &camera, &user.skeleton));
    figure.draw(painter, &view, &pose);
    before.iter().for_each(|user| skeleton_view::draw_in(painter, &camera, &user.skeleton));
}

/// The path, and a ring where the person should stand. `place` takes points of the room.
pub fn draw_way(painter: &Painter, plan: &HandoverPlan, place: impl Fn(Vec3) -> Option<Pos2>) {
    let Some(goal) = plan.path.last() else { return };
    let ring = solid::circle(GOAL_RADIUS).map(|offset| place((goal + offset).push(0.0)));
    if let Some(ring) = ring.collect() {
        painter.add(Shape::closed_line(ring, Stroke::new(3.0, theme::AMBER)));
    }
    // The dots are spaced on the floor, so they shrink into the distance on the depth image.
    const SPACING: f64 = 0.12;
    for leg in plan.path.windows(2) {
        let [from, to] = [leg[0], leg[1]].map(|point| point.push(0.0));
        let count = ((to - from).norm() / SPACING).ceil() as u32;
        let dots = (1..=count).map(|dot| from.lerp(&to, f64::from(dot) / f64::from(count)));
        for dot in dots.filter_map(&place) {
            painter.circle_filled(dot, 3.0, theme::AMBER);
        }
    }
}

/// Where the object changes hands.
pub fn draw_exchange(painter: &Painter, plan: &HandoverPlan, place: impl Fn(Vec3) -> Option<Pos2>) {
    let Some(at) = plan.exchange.and_then(place) else { return };
    let corners = [Vec2::UP, Vec2::RIGHT, Vec2::DOWN, Vec2::LEFT].map(|way| at + way * 8.0);
    painter.add(Shape::convex_polygon(corners.to_vec(), theme::AMBER, (1.5, Color32::BLACK)));
}
