//! A plan in a few sentences.

use crate::geometry::floor::{Vec2, wrap};
use crate::handover::{Plan, Scene};
use crate::text::quoted;

fn point(at: Vec2) -> String {
    format!("({:.2}, {:.2})", at.x, at.y)
}

pub fn account(scene: &Scene, plan: &Plan) -> String {
    let (human, robot) = (&plan.human, &plan.robot);
    let [from, to] = [human.goal.at, robot.goal.at];
    let passed = (scene.obstacles.iter().filter(|obstacle| !obstacle.is_flat()))
        .filter(|obstacle| {
            let (footprint, object) = (obstacle.block.footprint, plan.exchange.xy());
            let is_passed = |end| footprint.crossing(end, object).is_some();
            [from, to].into_iter().any(|end| is_passed(end) && !footprint.surrounds(end))
        })
        .max_by(|a, b| a.block.height.total_cmp(&b.block.height));
    let over = passed.map(|obstacle| format!(", passing over {}", quoted(&obstacle.name)));

    let walk = format!("walks {:.2} m to {}", human.distance(), point(from));
    let turn = wrap(human.goal.heading - scene.human.pose.heading).to_degrees().round();
    let way = if turn > 0.0 { "left" } else { "right" };
    let turn = if turn == 0.0 { String::new() } else { format!(", turns {}° {way}", turn.abs()) };
    let person = match (human.stays(), scene.human.standing) {
        (true, true) => format!("stays where they are{turn}"),
        (true, false) => format!("stays seated{turn}"),
        (false, true) => walk,
        (false, false) => format!("stands up, {walk}"),
    };
    let hand = human.posture.side;
    let base = if robot.stays() {
        "stays where it is".to_owned()
    } else {
        format!("drives {:.2} m to {}", robot.distance(), point(to))
    };
    format!(
        "The exchange is at {}, {:.2} m above the floor{}.\n\
         The person {person} and takes the object with their {hand} hand.\n\
         The robot {base}.\n\
         Time: {:.2} s. Cost: {:.3}, at necessity {}.",
        point(plan.exchange.xy()),
        plan.exchange.z,
        over.unwrap_or_default(),
        plan.time,
        plan.cost,
        scene.human.necessity,
    )
}
