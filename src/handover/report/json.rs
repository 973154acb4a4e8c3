//! A plan for other programs, in metres, seconds and degrees.

use serde_json::{Value, json};

use crate::handover::Plan;
use crate::handover::planner::{AgentPlan, TwoLinkArm};

/// Without the noise of binary fractions, and without -0.
fn tidy(value: f64) -> f64 {
    (value * 1e6).round() / 1e6 + 0.0
}

fn list<'a>(values: impl IntoIterator<Item = &'a f64>) -> Value {
    values.into_iter().copied().map(tidy).collect()
}

fn part<P>(part: &AgentPlan<P>, arm: &TwoLinkArm) -> Value {
    let degrees = |radians: f64| tidy(radians.to_degrees());
    json!({
        "goal": list(&[part.goal.at.x, part.goal.at.y, part.goal.heading.to_degrees()]),
        "path": part.path.iter().map(list).collect::<Value>(),
        "posture": {
            "shoulder": list(&arm.shoulder),
            "elbow": list(&arm.elbow),
            "hand": list(&arm.hand),
            "swing": degrees(arm.swing(part.goal.heading)),
            "lift": degrees(arm.lift()),
            "fold": degrees(arm.fold()),
        },
    })
}

pub fn json(plan: &Plan) -> Value {
    let posture = &plan.human.posture;
    let mut human = part(&plan.human, &posture.arm);
    human["posture"]["standing"] = json!(posture.standing);
    human["posture"]["side"] = json!(posture.side.to_string());
    human["posture"]["lean"] = json!(tidy(posture.lean.to_degrees()));
    json!({
        "exchange": list(&plan.exchange),
        "time": tidy(plan.time),
        "cost": tidy(plan.cost),
        "human": human,
        "robot": part(&plan.robot, &plan.robot.posture),
    })
}
