mod behaviour;
mod check;
mod random;

use super::{NoPlan, Plan, plan};
use crate::handover::Scene;
use crate::text::Document;

fn parse(text: &str) -> Scene {
    Scene::parse(&Document::new("scene.ini", text)).unwrap()
}

/// The plan at that necessity, checked for collisions.
fn plan_at(scene: &Scene, necessity: f64) -> Result<Plan, NoPlan> {
    let mut scene = scene.clone();
    scene.human.necessity = necessity;
    plan(&scene).inspect(|plan| check::assert_sound(&scene, plan))
}
