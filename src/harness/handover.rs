//! What `benches/handover.rs` times. Both functions panic on a faulty scene.

use super::sampling_planner::sampled_cost;
use crate::handover::{Scene, plan};
use crate::text::Document;

fn parse(text: &str) -> Scene {
    Scene::parse(&Document::new("benchmark", text)).expect("the benchmark's scene is valid")
}

/// Reads a scene, and returns a function that plans it and gives the cost.
pub fn handover_planner(scene: &str) -> impl Fn() -> Option<f64> + use<> {
    let scene = parse(scene);
    move || plan(&scene).ok().map(|plan| plan.cost)
}

/// The same for the paper's sampling algorithm.
pub fn handover_sampler(scene: &str, samples: usize) -> impl Fn() -> Option<f64> + use<> {
    let scene = parse(scene);
    move || sampled_cost(&scene, samples, 0)
}
