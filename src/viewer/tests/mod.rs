//! The window, driven with no display: telemetry goes in, and shapes and commands come out.

mod content;
mod desk;
mod figures;
mod handover;
mod input;
mod updating;

use crossbeam_channel::Receiver;
use eframe::egui::{
    Color32, ColorImage, Context, ImageData, Pos2, RawInput, Rect, Shape, Ui, Vec2,
};
use egui_kittest::Harness;

use super::layout::{self, Layout};
use super::screen::Screen;
use super::state::ViewState;
use super::updater::ViewUpdater;
use crate::control::Command;
use crate::depth::{Camera, DepthFrame};
use crate::robot::{Goals, Robot};
use crate::runtime::{Handle, Session};
use crate::servo::ServoReading;
use crate::servo::driver::{self, MotorEvent};
use crate::sim::scene::{Person, Viewpoint};
use crate::skeleton::{Joint, Landmark, Skeleton, SkeletonFrame, User, UserId};
use crate::telemetry::{self, Motion, Phase, Priority, Readings, Status, Task};
use crate::units::MotorValue;

const FOLLOWING: Phase = Phase::Following { user: UserId(1) };

/// A run whose telemetry the test writes.
struct Run {
    handle: Handle,
    commands: Receiver<Command>,
    updater: ViewUpdater,
    robot: Robot,
    now: f64,
}

impl Run {
    fn new() -> Self {
        let mut handle = Session::default().handle().clone();
        let commands;
        (handle.commands, commands) = crossbeam_channel::unbounded();
        handle.telemetry.set_priority(Task::Sensor, Priority::Normal);
        let updater = ViewUpdater::new(&handle.telemetry);
        Self { handle, commands, updater, robot: Robot::sample(), now: 0.0 }
    }

    /// One person leads a robot that is in its start pose.
    fn following() -> Self {
        let mut run = Self::new();
        run.set(status(FOLLOWING));
        run.send(run.start_values());
        run.measure(|_| {});
        run.film(&[standing(0.0, 2.7)]);
        run
    }

    fn set(&self, status: Status) {
        self.handle.telemetry.status.push(self.now, status);
    }

    fn start_values(&self) -> Vec<MotorValue> {
        let pose = self.robot.start_pose();
        self.robot.indexed().map(|(index, motor)| motor.value(pose[index])).collect()
    }

    fn send(&self, values: Vec<MotorValue>) {
        let motion = Motion {
            frame: None,
            target: None,
            goals: Goals::default(),
            progress: crate::robot::Progress::Arrived,
            values,
        };
        self.handle.telemetry.motion.push(self.now, motion);
    }

    fn measure(&self, change: impl FnOnce(&mut [Option<ServoReading>])) {
        let mut servos: Vec<_> =
            self.start_values().into_iter().map(ServoReading::holding).map(Some).collect();
        change(&mut servos);
        let temperature_limits = vec![80; servos.len()];
        self.handle
            .telemetry
            .readings
            .push(self.now, Readings { servos, temperature_limits, ..Readings::default() });
    }

    fn push_event(&self, name: &str, kind: MotorEvent) {
        let id = self.robot.motor(self.robot.find(name).unwrap()).id;
        let event = driver::DriverEvent::Motor { name: name.to_owned(), id, kind };
        self.handle.telemetry.events.push(self.now, telemetry::Event::Servos(event));
    }

    /// A second of frames in which these people, users 1 and up, stand still.
    fn film(&mut self, people: &[Skeleton]) {
        let camera = Camera { width: 64, height: 48, fx: 57.6, fy: 57.6, cx: 32.0, cy: 24.0 };
        let user =
            |(id, skeleton): (_, &Skeleton)| User { id: UserId(id), skeleton: skeleton.clone() };
        for index in 0..30 {
            self.now += 1.0 / 30.0;
            let (telemetry, time) = (&self.handle.telemetry, self.now);
            let millimetres = vec![3000; camera.width * camera.height];
            telemetry.depth.push(time, DepthFrame { index, time, camera, millimetres });
            let users = (1..).zip(people).map(user).collect();
            telemetry.skeletons.push(time, SkeletonFrame { index, time, users });
            telemetry.record_run(Task::FrameToPacket, time, time + 0.004);
            self.update();
        }
    }

    fn update(&mut self) -> ViewState {
        self.updater.update(&self.handle.telemetry, self.now)
    }

    fn window(&mut self) -> Window {
        let state = self.update();
        self.window_on(state, layout::LEAST_SIZE)
    }

    fn window_on(&self, state: ViewState, size: Vec2) -> Window {
        let screen = Screen::new(self.robot.clone(), self.handle.clone(), &Default::default());
        let builder = Harness::builder().with_size(size).with_max_steps(100);
        let draw = move |ui: &mut eframe::egui::Ui, screen: &mut Screen| {
            screen.handle_close(ui.ctx());
            // The harness puts a margin round its content, which the real window does not.
            let whole = eframe::egui::UiBuilder::new().max_rect(ui.ctx().content_rect());
            screen.show(&ui.new_child(whole), &state);
        };
        builder.build_ui_state(draw, screen)
    }

    /// The middle of the robot's pixels that are mostly of that colour, from that of its panel.
    fn middle_of_robot(&mut self, colour: Color32) -> Vec2 {
        let (state, context, panel) = (self.update(), Context::default(), usual_layout().robot);
        let mut screen = Screen::new(self.robot.clone(), self.handle.clone(), &context);
        let pictures = pictures(&context, |ui| screen.show(ui, &state));
        let (picture, rect) = pictures.iter().find(|(_, rect)| panel.intersects(*rect)).unwrap();
        let [width, height] = picture.size;
        let place = |index: usize| {
            rect.lerp_inside([
                (index % width) as f32 / width as f32,
                (index / width) as f32 / height as f32,
            ])
        };
        let found = (0..width * height).filter(|&index| is_mostly(picture.pixels[index], colour));
        mean(found.map(place), panel)
    }

    fn sent(&self) -> Vec<Command> {
        self.commands.try_iter().collect()
    }
}

type Window = Harness<'static, Screen>;

fn status(phase: Phase) -> Status {
    Status {
        hands: Default::default(),
        phase,
        is_frozen: false,
        is_mirrored: false,
        sensor: Default::default(),
        sensor_fault: None,
        is_bus_lost: false,
    }
}

/// Somebody who faces the sensor, that far to its right and from it.
fn standing(x: f64, distance: f64) -> Skeleton {
    let mut skeleton = Skeleton::default();
    let camera_from_room = Viewpoint::default().camera_from_room();
    for (joint, place) in Joint::ALL.into_iter().zip(Person::standing(x, distance).joints()) {
        let position = camera_from_room.transform_point(&place.into()).coords;
        skeleton[joint] = Landmark { position, confidence: 1.0 };
    }
    skeleton
}

fn usual_layout() -> Layout {
    let window = Rect::from_min_size(Default::default(), layout::LEAST_SIZE);
    Layout::new(window, &ViewState { has_sensor: true, ..ViewState::default() })
}

fn shapes<'a, State>(window: &'a Harness<State>) -> impl Iterator<Item = &'a Shape> {
    window.output().shapes.iter().map(|clipped| &clipped.shape)
}

fn has_text<State>(window: &Harness<State>, text: &str) -> bool {
    shapes(window)
        .any(|shape| matches!(shape, Shape::Text(shown) if shown.galley.text().contains(text)))
}

fn is_mostly(found: Color32, wanted: Color32) -> bool {
    let strongest = |colour: Color32| {
        (0..3).find(|&a| (0..3).all(|b| a == b || colour[a] > colour[b].saturating_add(50)))
    };
    strongest(found) == strongest(wanted)
}

/// The middle of a skeleton's joints that are mostly of that colour, from that of their panel.
fn middle_of(window: &Window, panel: Rect, colour: Color32) -> Vec2 {
    let joints = shapes(window).filter_map(|shape| match shape {
        // The dots of the axes are in the plain colour, and a joint is shaded.
        Shape::Circle(ball) if ball.fill != colour && is_mostly(ball.fill, colour) => {
            Some(ball.center)
        }
        _ => None,
    });
    mean(joints.filter(|&at| panel.contains(at)), panel)
}

fn mean(places: impl Iterator<Item = Pos2>, panel: Rect) -> Vec2 {
    let places = Vec::from_iter(places.map(|at| at - panel.center()));
    assert!(!places.is_empty(), "nothing is drawn in that colour");
    places.iter().fold(Vec2::ZERO, |sum, &at| sum + at) / places.len() as f32
}

/// The pictures that one frame makes anew, each with its place on the screen.
fn pictures(context: &Context, draw: impl FnMut(&mut Ui)) -> Vec<(ColorImage, Rect)> {
    let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, layout::LEAST_SIZE));
    let mut output = context.run_ui(RawInput { screen_rect, ..RawInput::default() }, draw);
    let mut pictures = Vec::new();
    for (id, deltas) in output.textures_delta.set.iter() {
        for delta in deltas.iter().filter(|_| *id != Default::default()) {
            let ImageData::Color(image) = &delta.image;
            let shown = output.shapes.iter().find(|clipped| clipped.shape.texture_id() == *id);
            pictures.extend(
                shown.map(|shown| (ColorImage::clone(image), shown.shape.visual_bounding_rect())),
            );
        }
    }
    output.textures_delta.clear();
    pictures
}
