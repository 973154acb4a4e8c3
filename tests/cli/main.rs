//! Tests that run the real binary. They are one crate, so that they are linked once.

mod calibrate;
mod check;
mod doctor;
mod files;
mod following;
mod handover;
mod help;
mod modes;
mod recording;
mod run;
mod servos;
mod support;
mod talk;
mod urdf;
