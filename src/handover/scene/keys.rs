//! The keys of a scene file that hold one number, for both reading and writing.

use super::Scene;

pub struct SceneKey {
    pub section: &'static str,
    pub name: &'static str,
    pub range: [f64; 2],
    /// Follows the range in messages.
    pub unit: &'static str,
    pub field: fn(&mut Scene) -> &mut f64,
}

pub const METRES: &str = " metres";
const SPEED: &str = " metres a second";

const fn key(
    [section, name]: [&'static str; 2],
    range: [f64; 2],
    unit: &'static str,
    field: fn(&mut Scene) -> &mut f64,
) -> SceneKey {
    SceneKey { section, name, range, unit, field }
}

const fn weight(name: &'static str, field: fn(&mut Scene) -> &mut f64) -> SceneKey {
    key(["costs", name], [0.0, 1000.0], "", field)
}

pub const KEYS: [SceneKey; 22] = [
    key(["room", "cell"], [0.02, 0.25], METRES, |scene| &mut scene.cell),
    key(["human", "height"], [0.5, 2.6], METRES, |scene| &mut scene.human.height),
    key(["human", "width"], [0.2, 1.5], METRES, |scene| &mut scene.human.width),
    key(["human", "speed"], [0.05, 5.0], SPEED, |scene| &mut scene.human.speed),
    key(["human", "riseTime"], [0.0, 600.0], " seconds", |scene| &mut scene.human.rise_time),
    key(["human", "necessity"], [0.0, 1.0], "", |scene| &mut scene.human.necessity),
    key(["robot", "speed"], [0.0, 100.0], SPEED, |scene| &mut scene.robot.speed),
    key(["robot", "width"], [0.2, 3.0], METRES, |scene| &mut scene.robot.width),
    key(["robot", "reach"], [0.1, 3.0], METRES, |scene| &mut scene.robot.reach),
    weight("displacement", |scene| &mut scene.costs.displacement),
    weight("energy", |scene| &mut scene.costs.energy),
    weight("joints", |scene| &mut scene.costs.joints),
    weight("distance", |scene| &mut scene.costs.distance),
    weight("visibility", |scene| &mut scene.costs.visibility),
    weight("posture", |scene| &mut scene.costs.posture),
    weight("stance", |scene| &mut scene.costs.stance),
    weight("walk", |scene| &mut scene.costs.walk),
    weight("tiring", |scene| &mut scene.costs.tiring),
    weight("turn", |scene| &mut scene.costs.turn),
    weight("rise", |scene| &mut scene.costs.rise),
    weight("time", |scene| &mut scene.costs.time),
    key(["costs", "behind"], [0.0, 5.0], METRES, |scene| &mut scene.costs.behind),
];
