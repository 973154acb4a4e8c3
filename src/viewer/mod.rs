//! The window. It reads the telemetry and sends commands, so nothing ever waits for it.
//!
//! `updater` gathers what there is to show into a `ViewState`, `screen` draws one, and `native`
//! joins the two to a real window. `calibration` is the screen of the calibration's own window.

mod banner;
mod calibration;
mod camera_view;
mod controls;
mod depth_image;
mod figure;
mod framing;
mod hand_badge;
mod hand_box;
mod layout;
mod lost_display;
mod message;
mod motors;
mod native;
mod orbit;
mod pictogram;
mod plan_view;
mod robot_view;
mod screen;
mod skeleton_view;
mod solid;
mod state;
#[cfg(test)]
mod tests;
mod theme;
mod updater;

pub use self::native::{show, show_calibration};
