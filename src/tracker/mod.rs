//! Finds people in depth frames and follows their skeletons.

use anyhow::Result;

use crate::depth::DepthFrame;
use crate::skeleton::SkeletonFrame;

pub struct Tracker;

impl Tracker {
    pub fn new() -> Result<Tracker> {
        anyhow::bail!("this build holds no trained models")
    }

    /// The users in this frame, in the order of their ids. Frames come in the order of their times.
    pub fn track(&mut self, frame: &DepthFrame) -> Result<SkeletonFrame> {
        Ok(SkeletonFrame { index: frame.index, time: frame.time, users: Vec::new() })
    }
}
