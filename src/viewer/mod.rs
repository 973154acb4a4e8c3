//! The window. It reads the history and sends commands, so nothing ever waits for it.
//!
//! `watch` gathers what there is to show into a `Sight`, `screen` draws one, and `native` joins the
//! two to a real window.

mod banner;
mod camera_view;
mod controls;
mod depth_image;
mod framing;
mod layout;
mod lens;
mod lost_display;
mod message;
mod motors;
mod native;
mod pictogram;
mod plan_view;
mod robot_view;
mod screen;
mod sight;
mod skeleton_view;
mod solid;
#[cfg(test)]
mod tests;
mod theme;
mod watch;

pub use self::native::show;
