//! The keys of a scene file that hold one number, for both reading and writing.

use super::Scene;

/// A key's name, its range, the unit that follows the range in messages, and its field.
type Key<'a> = (&'static str, [f64; 2], &'static str, &'a mut f64);

pub const METRES: &str = " metres";
const SPEED: &str = " metres a second";

/// Those of `[room]`, `[human]`, `[robot]` and `[costs]`.
pub fn of(Scene { cell, human, robot, costs, .. }: &mut Scene) -> [Vec<Key<'_>>; 4] {
    let weight = |name, field| (name, [0.0, 1000.0], "", field);
    let human = vec![
        ("height", [0.5, 2.6], METRES, &mut human.height),
        ("width", [0.2, 1.5], METRES, &mut human.width),
        ("speed", [0.05, 5.0], SPEED, &mut human.speed),
        ("riseTime", [0.0, 600.0], " seconds", &mut human.rise_time),
        ("necessity", [0.0, 1.0], "", &mut human.necessity),
    ];
    let robot = vec![
        ("speed", [0.0, 100.0], SPEED, &mut robot.speed),
        ("width", [0.2, 3.0], METRES, &mut robot.width),
        ("reach", [0.1, 3.0], METRES, &mut robot.reach),
    ];
    let costs = vec![
        weight("displacement", &mut costs.displacement),
        weight("energy", &mut costs.energy),
        weight("joints", &mut costs.joints),
        weight("distance", &mut costs.distance),
        weight("visibility", &mut costs.visibility),
        weight("posture", &mut costs.posture),
        weight("stance", &mut costs.stance),
        weight("walk", &mut costs.walk),
        weight("tiring", &mut costs.tiring),
        weight("turn", &mut costs.turn),
        weight("rise", &mut costs.rise),
        weight("time", &mut costs.time),
        ("behind", [0.0, 5.0], METRES, &mut costs.behind),
    ];
    [vec![("cell", [0.02, 0.25], METRES, cell)], human, robot, costs]
}
