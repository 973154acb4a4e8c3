//! What the planner is given: a room, its obstacles, a person and a robot.

mod keys;
mod read;
#[cfg(test)]
mod tests;
mod write;

use crate::geometry::floor::{Cuboid, Pose2d, Rect, Vec2};

/// Of the file's format.
const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq)]
pub struct Scene {
    /// The corner opposite (0, 0).
    pub size: Vec2,
    /// The side of the grid's cells.
    pub cell: f64,
    pub human: Human,
    pub robot: SceneRobot,
    pub obstacles: Vec<Obstacle>,
    pub costs: Costs,
}

impl Scene {
    /// An empty room, with the usual grid and costs.
    pub fn new(size: Vec2, human: Human, robot: SceneRobot) -> Self {
        Self { size, cell: 0.05, human, robot, obstacles: Vec::new(), costs: Costs::default() }
    }

    /// All that a body can bump into: the obstacles that are not flat, and the room's four walls.
    pub fn blocks(&self) -> Vec<Cuboid> {
        let outside = Rect::between(Vec2::zeros(), self.size).grown(10.0);
        let walls = [
            Rect { max: Vec2::new(0.0, outside.max.y), ..outside },
            Rect { max: Vec2::new(outside.max.x, 0.0), ..outside },
            Rect { min: Vec2::new(self.size.x, outside.min.y), ..outside },
            Rect { min: Vec2::new(outside.min.x, self.size.y), ..outside },
        ];
        let walls = walls.map(|footprint| Cuboid { footprint, height: f64::INFINITY });
        let solid = self.obstacles.iter().filter(|obstacle| !obstacle.is_flat());
        solid.map(|obstacle| obstacle.block).chain(walls).collect()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Obstacle {
    pub name: String,
    pub block: Cuboid,
}

impl Obstacle {
    /// Feet and wheels pass over a rug or a threshold.
    pub fn is_flat(&self) -> bool {
        self.block.height <= 0.02
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Human {
    pub pose: Pose2d,
    pub standing: bool,
    /// When standing.
    pub height: f64,
    pub width: f64,
    /// Metres a second, of the walk and of the reaching hand.
    pub speed: f64,
    /// Seconds that standing up takes.
    pub rise_time: f64,
    /// How urgently they need the object, from 0 to 1.
    pub necessity: f64,
}

impl Human {
    /// A standing adult.
    pub fn at(pose: Pose2d) -> Self {
        let (height, width) = (1.8, 0.45);
        Self { pose, standing: true, height, width, speed: 1.0, rise_time: 1.5, necessity: 0.5 }
    }

    /// Whether they could be sitting on a block that surrounds them, or at it with their legs under.
    pub fn may_be_within(&self, block: &Cuboid) -> bool {
        !self.standing && block.height <= 1.2
    }
}

/// A round base with one arm of two equal links, whose shoulder is above the base's centre.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SceneRobot {
    pub pose: Pose2d,
    /// Metres a second. At 0 the base neither moves nor turns.
    pub speed: f64,
    pub width: f64,
    /// From the shoulder to the object, with the arm straight.
    pub reach: f64,
    /// The shoulder's least and greatest height above the floor; they differ if the torso lifts.
    pub shoulder: [f64; 2],
    /// How far the arm swings to either side of the heading, in radians.
    pub sweep: f64,
}

impl SceneRobot {
    /// A robot about the size of a PR2.
    pub fn at(pose: Pose2d) -> Self {
        let sweep = 135_f64.to_radians();
        Self { pose, speed: 0.5, width: 0.67, reach: 1.0, shoulder: [0.8, 1.1], sweep }
    }

    /// A small torso on a stand, as Acroban is. `pose` is under the shoulder of the giving arm.
    pub fn fixed(pose: Pose2d, shoulder: f64, reach: f64, sweep: f64) -> Self {
        Self { pose, speed: 0.0, width: 0.2, reach, shoulder: [shoulder; 2], sweep }
    }

    pub fn is_mobile(&self) -> bool {
        self.speed > 0.0
    }

    /// Whether it could be standing on a block that surrounds it.
    pub fn may_be_within(&self, block: &Cuboid) -> bool {
        !self.is_mobile() && block.height < self.shoulder[1]
    }
}

/// The weights of the cost terms. `docs/handover.md` gives the formulas.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Costs {
    /// α: how far the joints move from rest.
    pub displacement: f64,
    /// β: the potential energy that the arm gains.
    pub energy: f64,
    /// γ: how far the joints are from the middle of their ranges.
    pub joints: f64,
    /// How near the object comes to the body.
    pub distance: f64,
    /// How far the object is from the line of sight.
    pub visibility: f64,
    /// ρ: the cost of the least comfortable exchange point.
    pub posture: f64,
    /// The cost of the robot's most awkward place.
    pub stance: f64,
    /// ψ: of the first metre walked.
    pub walk: f64,
    /// What each metre walked adds to the cost of the next.
    pub tiring: f64,
    /// δ: of a half turn.
    pub turn: f64,
    pub rise: f64,
    /// Of a second.
    pub time: f64,
    /// The radius of the zone behind the person that the robot avoids.
    pub behind: f64,
}

impl Default for Costs {
    fn default() -> Self {
        Self {
            displacement: 0.8,
            energy: 0.6,
            joints: 10.0,
            distance: 3.0,
            visibility: 3.0,
            posture: 0.3,
            stance: 0.05,
            walk: 0.6,
            tiring: 0.5,
            turn: 0.15,
            rise: 2.5,
            time: 1.0,
            behind: 1.4,
        }
    }
}
