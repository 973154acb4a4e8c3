//! A hand-over's plan: the room from above, with its obstacles, the robot, the person and their way.

use eframe::egui::{Align2, Color32, Mesh, Painter, Pos2, Rect, Shape, Stroke, Ui, Vec2, vec2};
use nalgebra::Isometry3;

use super::figure::Figure;
use super::orbit::{OrbitCamera, Projection};
use super::skeleton_view;
use super::solid::{self, Solids};
use super::state::ViewState;
use super::theme::{self, TextStyle};
use crate::geometry::floor::{self, Cuboid};
use crate::skeleton::Vec3;
use crate::telemetry::HandoverPlan;

/// Metres of floor that are drawn: ahead of the sensor, and to each side of it.
const DEPTH: f64 = 4.5;
const HALF_WIDTH: f64 = 2.0;
const TILE: f64 = 0.5;
/// Metres. Walls are cut down to this, so that they hide nobody.
const TALLEST: f64 = 0.9;
const GOAL_RADIUS: f64 = 0.25;

pub fn show(ui: &Ui, rect: Rect, orbit: &mut OrbitCamera, figure: &mut Figure, state: &ViewState) {
    orbit.handle_input(ui, rect, "Plan");
    let painter = theme::panel(ui, rect);
    if let Some(plan) = &state.plan {
        // The view's own axes are those of a level camera at the sensor's foot.
        let view = orbit.projection(rect, Vec3::new(0.0, -0.6, 2.2), vec2(4.4, 3.4));
        let room_from_level = standing_at(plan.sensor.at.push(0.0), plan.sensor.heading);
        let room = view.within(&room_from_level.inverse());
        draw_floor(&painter, &view);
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

fn draw_floor(painter: &Painter, view: &Projection) {
    let at = |x: f64, z: f64| view.place(Vec3::new(x, 0.0, z));
    let stroke = Stroke::new(1.0, theme::RAISED);
    let marks = |length: f64| (0..=(length / TILE) as u32).map(|mark| f64::from(mark) * TILE);
    for x in marks(2.0 * HALF_WIDTH).map(|x| x - HALF_WIDTH) {
        painter.line_segment([at(x, 0.0), at(x, DEPTH)], stroke);
    }
    for z in marks(DEPTH) {
        painter.line_segment([at(-HALF_WIDTH, z), at(HALF_WIDTH, z)], stroke);
    }
}

/// They are drawn behind everything else, as scenery.
fn draw_obstacles(painter: &Painter, room: &Projection, obstacles: &[Cuboid]) {
    let nearness = |it: &Cuboid| (it.footprint.min + it.footprint.max).dot(&room.eye.xy());
    let mut obstacles = obstacles.to_vec();
    obstacles.sort_by(|a, b| nearness(a).total_cmp(&nearness(b)));
    let mut mesh = Mesh::default();
    for Cuboid { footprint: floor::Rect { min, max }, height } in obstacles {
        let ends = [[min[0], max[0]], [min[1], max[1]], [0.0, height.min(TALLEST)]];
        for (axis, grey) in [(0, 0.15), (1, 0.25), (2, 0.42)] {
            let first = mesh.vertices.len() as u32;
            for (u, v) in [(0, 0), (1, 0), (1, 1), (0, 1)] {
                let mut corner = Vec3::zeros();
                let facing = usize::from(room.eye[axis] > 0.0);
                for (step, end) in [facing, u, v].into_iter().enumerate() {
                    corner[(axis + step) % 3] = ends[(axis + step) % 3][end];
                }
                let colour = theme::PANEL.lerp_to_gamma(theme::FAINT, grey);
                mesh.colored_vertex(room.place(corner), colour);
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
    let mut sensor = Solids::new(&camera);
    sensor.add(&[-0.11, 0.11].map(|x| (Vec3::x() * x, 0.035)), theme::DIM);
    let lens = room_from_camera.translation.vector;
    let stand = [lens, lens.xy().push(0.0)].map(|end| room.place(end));
    painter.line_segment(stand, Stroke::new(2.0, theme::FAINT));
    sensor.draw(painter);
    let style = TextStyle::new(12.0, theme::DIM);
    style.write(painter, stand[0] - vec2(0.0, 12.0), Align2::CENTER_BOTTOM, &state.camera_name());

    // The robot's frame is that of a camera which it faces, and its pose is under a shoulder.
    let (robot, height) = (&figure.robot, figure.robot.handover.height);
    let (shoulder, pose) = (plan.robot.at.push(height), state.pose(robot));
    let root = robot.arm(robot.handover.arm).map_or(Vec3::zeros(), |arm| arm.root);
    let room_from_robot =
        standing_at(shoulder, plan.robot.heading + std::f64::consts::PI) * Isometry3::from(-root);
    let mut draw_robot =
        || figure.draw_above(root.y + height, painter, &room.within(&room_from_robot), &pose);
    let is_person_nearer =
        plan.person.is_some_and(|person| (person.at - plan.robot.at).dot(&room.eye.xy()) > 0.0);
    if is_person_nearer {
        draw_robot();
    }
    for user in state.users() {
        skeleton_view::draw_skeleton(painter, &camera, &user.skeleton);
    }
    if !is_person_nearer {
        draw_robot();
    }
}

/// The path, and a ring where the person should stand. `place` takes points of the room.
pub fn draw_way(painter: &Painter, plan: &HandoverPlan, place: impl Fn(Vec3) -> Option<Pos2>) {
    let Some(goal) = plan.path.last() else { return };
    let ring =
        solid::circle(GOAL_RADIUS).map(|[u, v]| place(Vec3::new(goal.x + u, goal.y + v, 0.0)));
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
