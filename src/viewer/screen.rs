//! The window's content: it draws a [`Sight`], and turns keys and clicks into commands.

use std::f32::consts::FRAC_PI_2;

use eframe::egui::{Context, Theme, Ui, ViewportCommand};

use super::controls::{self, Action};
use super::depth_image::DepthImage;
use super::layout::Layout;
use super::lens::Lens;
use super::message::Message;
use super::sight::Sight;
use super::{banner, camera_view, motors, plan_view, robot_view, skeleton_view};
use crate::control::Command;
use crate::robot::Robot;
use crate::runtime::Handle;

const SIDES: [&str; 3] = ["Front", "Left", "Right"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lenses {
    pub skeleton: Lens,
    pub sides: [Lens; 3],
    pub robot: Lens,
    pub plan: Lens,
}

impl Lenses {
    /// Turned a little, so that an arm that points at the sensor has some length.
    pub const HOME: Lenses = Lenses {
        skeleton: Lens::free(0.35, 0.2),
        sides: [Lens::fixed(0.0), Lens::fixed(FRAC_PI_2), Lens::fixed(-FRAC_PI_2)],
        robot: Lens::free(0.35, 0.2),
        plan: Lens::free(0.9, 0.6),
    };
}

pub struct Screen {
    pub lenses: Lenses,
    robot: Robot,
    handle: Handle,
    depth_image: DepthImage,
    is_closing: bool,
}

impl Screen {
    pub fn new(robot: Robot, handle: Handle, context: &Context) -> Screen {
        context.set_theme(Theme::Dark);
        // The scale follows the window's size.
        context.options_mut(|options| options.zoom_with_keyboard = false);
        let depth_image = DepthImage::new();
        Screen { lenses: Lenses::HOME, robot, handle, depth_image, is_closing: false }
    }

    /// Closing parks the robot, and the window stays to show that unless it is closed again.
    pub fn mind_closing(&mut self, context: &Context) {
        let is_asked = context.input(|input| input.viewport().close_requested());
        if self.handle.is_over() {
            context.send_viewport_cmd(ViewportCommand::Close);
        } else if is_asked && !std::mem::replace(&mut self.is_closing, true) {
            self.handle.send(Command::Quit);
            context.send_viewport_cmd(ViewportCommand::CancelClose);
        }
    }

    pub fn show(&mut self, ui: &Ui, sight: &Sight) {
        let layout = Layout::new(ui.max_rect(), sight);
        for action in controls::show(ui, layout.footer, sight) {
            self.act(action, ui);
        }
        banner::show(ui, layout.banner, &Message::new(sight, &self.robot));
        if let Some(people) = layout.people {
            camera_view::show(ui, people.camera, &mut self.depth_image, sight);
            if sight.is_handover {
                plan_view::show(ui, people.skeleton, &mut self.lenses.plan, &self.robot, sight);
            } else {
                skeleton_view::show_main(ui, people.skeleton, &mut self.lenses.skeleton, sight);
            }
            for ((rect, lens), name) in
                people.sides.into_iter().zip(&mut self.lenses.sides).zip(SIDES)
            {
                skeleton_view::show_side(ui, rect, lens, name, sight);
            }
        }
        robot_view::show(ui, layout.robot, &mut self.lenses.robot, &self.robot, sight);
        motors::show(ui, layout.motors, &self.robot, sight);
    }

    fn act(&mut self, action: Action, ui: &Ui) {
        match action {
            Action::Freeze => self.handle.send(Command::ToggleFreeze),
            Action::Mirror => self.handle.send(Command::ToggleMirror),
            Action::Rearm => self.handle.send(Command::Rearm),
            Action::Quit => self.handle.send(Command::Quit),
            Action::ResetViews => self.lenses = Lenses::HOME,
            Action::FullScreen => {
                let command = ViewportCommand::Fullscreen(!controls::is_full_screen(ui));
                ui.ctx().send_viewport_cmd(command);
            }
        }
    }
}
