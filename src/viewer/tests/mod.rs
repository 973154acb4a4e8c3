//! The window, driven with no display: telemetry goes in, and shapes and commands come out.

mod content;
mod figures;
mod handover;
mod input;
mod updating;

use crossbeam_channel::Receiver;
use eframe::egui::{Color32, Rect, Shape, Vec2};
use egui_kittest::Harness;

use super::layout::{self, Layout};
use super::screen::Screen;
use super::state::ViewState;
use super::updater::ViewUpdater;
use crate::control::Command;
use crate::depth::{Camera, DepthFrame};
use crate::robot::{Goals, Robot};
use crate::runtime::{Handle, Session};
use crate::servo::driver::{self, MotorEvent};
use crate::servo::{BusStats, ServoReading};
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
            .push(self.now, Readings { servos, temperature_limits, bus: BusStats::default() });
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

    fn sent(&self) -> Vec<Command> {
        self.commands.try_iter().collect()
    }
}

type Window = Harness<'static, Screen>;

fn status(phase: Phase) -> Status {
    Status {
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

/// The middle of all the solids' vertices within a panel that are mostly of that colour.
fn middle_of(window: &Window, panel: Rect, colour: Color32) -> Vec2 {
    let strongest = |colour: Color32| {
        (0..3).find(|&a| (0..3).all(|b| a == b || colour[a] > colour[b].saturating_add(50)))
    };
    let (mut sum, mut count) = (Vec2::ZERO, 0.0);
    for shape in shapes(window) {
        let Shape::Mesh(mesh) = shape else { continue };
        for vertex in &mesh.vertices {
            if panel.contains(vertex.pos) && strongest(vertex.color) == strongest(colour) {
                (sum, count) = (sum + (vertex.pos - panel.center()), count + 1.0);
            }
        }
    }
    assert!(count > 0.0, "nothing is drawn in {colour:?}");
    sum / count
}
