//! Tests that run the real binary. They are one crate, so that they are linked once.

mod check;
mod handover;
mod support;
