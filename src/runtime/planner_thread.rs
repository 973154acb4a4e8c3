//! The thread that plans for a live hand-over.

use std::sync::Arc;

use anyhow::Result;
use crossbeam_channel::Receiver;

use super::Handle;
use super::newest::{self, NewestSender};
use crate::handover::Scene;
use crate::handover::live::{OnlinePlanner, PlanUpdate};
use crate::skeleton::SkeletonFrame;
use crate::telemetry::{Event, Stamped, Task};

/// Seconds between plans, and between two looks for a frame to plan by.
const PERIOD: f64 = 0.2;
const POLL: f64 = 0.01;
/// A plan lists every obstacle, so the telemetry keeps few.
const KEPT_PLANS: u64 = 25;

/// Returns the plans as they come and, when the run is over, the last scene, if there was a floor.
pub fn start_planner(
    mut planner: OnlinePlanner,
    handle: &Handle,
) -> Result<(Receiver<PlanUpdate>, Receiver<Scene>)> {
    let ((out, update), (mut last, scene)) = (newest::channel(), newest::channel());
    handle.spawn(Task::Planner, move |handle| {
        keep_planning(&mut planner, out, handle);
        planner.scene().and_then(|scene| last.send(scene));
        Ok(())
    })?;
    Ok((update, scene))
}

fn keep_planning(planner: &mut OnlinePlanner, mut out: NewestSender<PlanUpdate>, handle: &Handle) {
    let (telemetry, clock) = (&handle.telemetry, handle.clock);
    let (mut depths, motions) = (telemetry.depth.forward_reader(), telemetry.motion.reader());
    let [mut last, mut planned] = [f64::NEG_INFINITY; 2];
    while let Some(frame) = skeletons_after(last, handle) {
        last = frame.time;
        // A source that runs slower than the clock needs no more plans for that.
        if (frame.item.time - planned).abs() < 0.75 * PERIOD {
            continue;
        }
        planned = frame.item.time;
        let depth = depths.unread().find(|depth| depth.time >= frame.time);
        let Some(motion) = motions.nearest(frame.time) else { continue };

        let (began, mut events) = (clock.now(), Vec::new());
        let depth = depth.as_ref().map(|depth| &depth.item);
        let update = planner.observe(depth, &frame.item, &motion.item.goals.pose, &mut events);
        for event in events {
            telemetry.events.push(began, Event::Handover(event));
        }
        out.send(update);
        if let Some(view) = planner.take_view() {
            telemetry.handover.push(frame.time, view);
            telemetry.handover.trim(began, KEPT_PLANS);
        }
        telemetry.record_run(Task::Planner, began, clock.now());
        std::thread::sleep(clock.until(began + PERIOD));
    }
}

/// Waits for skeletons stamped after that time. `None` once the run is over.
fn skeletons_after(time: f64, handle: &Handle) -> Option<Arc<Stamped<SkeletonFrame>>> {
    while !handle.is_over() {
        match handle.telemetry.skeletons.newest() {
            Some(frame) if frame.time > time => return Some(frame),
            _ => handle.clock.sleep(POLL),
        }
    }
    None
}
