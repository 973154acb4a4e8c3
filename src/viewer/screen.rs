//! The window's content: it draws a [`ViewState`], and turns keys and clicks into commands.

use std::f32::consts::FRAC_PI_2;

use eframe::egui::{Context, Ui, ViewportCommand};

use super::controls::{self, Action};
use super::depth_image::DepthImage;
use super::figure::Figure;
use super::layout::Layout;
use super::orbit::OrbitCamera;
use super::state::ViewState;
use super::{banner, camera_view, message, motors, plan_view, robot_view, skeleton_view, theme};
use crate::control::Command;
use crate::robot::Robot;
use crate::runtime::Handle;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OrbitCameras {
    pub skeleton: OrbitCamera,
    pub sides: [OrbitCamera; 3],
    pub robot: OrbitCamera,
    pub plan: OrbitCamera,
}

impl OrbitCameras {
    /// Turned a little, so that an arm that points at the sensor has some length.
    pub const HOME: Self = Self {
        skeleton: OrbitCamera::free(0.35, 0.2),
        sides: [
            OrbitCamera::fixed(0.0),
            OrbitCamera::fixed(FRAC_PI_2),
            OrbitCamera::fixed(-FRAC_PI_2),
        ],
        robot: OrbitCamera::free(0.35, 0.2),
        plan: OrbitCamera::free(0.9, 0.6),
    };

    /// An arm at a desk is seen more from its side, which shows its gripper.
    fn home_for(robot: &Robot) -> Self {
        let side_view = (!robot.desk_arms().is_empty()).then_some(OrbitCamera::free(0.85, 0.3));
        Self { robot: side_view.unwrap_or(Self::HOME.robot), ..Self::HOME }
    }
}

pub struct Screen {
    pub orbits: OrbitCameras,
    figure: Figure,
    figure_in_plan: Figure,
    handle: Handle,
    depth_image: DepthImage,
    is_closing: bool,
}

impl Screen {
    pub fn new(robot: Robot, handle: Handle, context: &Context) -> Self {
        theme::apply(context);
        Self {
            orbits: OrbitCameras::home_for(&robot),
            figure: Figure::new(&robot),
            figure_in_plan: Figure::new(&robot),
            handle,
            depth_image: DepthImage::default(),
            is_closing: false,
        }
    }

    /// Closing parks the robot, and the window stays to show that unless it is closed again.
    pub fn handle_close(&mut self, context: &Context) {
        let is_asked = context.input(|input| input.viewport().close_requested());
        if self.handle.is_over() {
            context.send_viewport_cmd(ViewportCommand::Close);
        } else if is_asked && !std::mem::replace(&mut self.is_closing, true) {
            self.handle.send(Command::Quit);
            context.send_viewport_cmd(ViewportCommand::CancelClose);
        }
    }

    pub fn show(&mut self, ui: &Ui, state: &ViewState) {
        let layout = Layout::new(ui.max_rect(), state);
        let mut actions = controls::show(ui, layout.footer, state);
        if let Some((row, status)) = layout.hand_keys.zip(state.status.as_ref()) {
            actions.extend(controls::show_hand_keys(ui, row, &status.hands));
        }
        for action in actions {
            match action {
                Action::Send(command) => self.handle.send(command),
                Action::ResetViews => self.orbits = OrbitCameras::home_for(&self.figure.robot),
                Action::FullScreen(on) => ui.send_viewport_cmd(ViewportCommand::Fullscreen(on)),
            }
        }
        let Self { orbits, figure, figure_in_plan, depth_image, .. } = self;
        banner::show(ui, layout.banner, &message::choose(state, &figure.robot));
        if let Some(people) = layout.people {
            camera_view::show(ui, people.camera, depth_image, state);
            if state.is_handover {
                plan_view::show(ui, people.skeleton, &mut orbits.plan, figure_in_plan, state);
            } else {
                skeleton_view::show(ui, people.skeleton, &mut orbits.skeleton, "Skeleton", state);
            }
            let sides = people.sides.into_iter().zip(&mut orbits.sides);
            for ((rect, orbit), name) in sides.zip(["Front", "Left", "Right"]) {
                skeleton_view::show(ui, rect, orbit, name, state);
            }
        }
        robot_view::show(ui, layout.robot, &mut orbits.robot, figure, state);
        motors::show(ui, layout.motors, &figure.robot, state);
    }
}
