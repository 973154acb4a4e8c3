//! Why no exchange is possible.

use super::collision::ROBOT_STRETCH;
use super::search::BranchAndBound;
use super::spots::least_reach;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum NoPlan {
    #[error(
        "the robot can hold the object from {:.2} to {:.2} m above the floor, and the person can \
         take it from {:.2} to {:.2} m\n  Check the robot's shoulder and reach, and the person's height.",
        robot[0], robot[1], human[0], human[1]
    )]
    Heights { robot: [f64; 2], human: [f64; 2] },
    #[error(
        "the person has no room to leave their place, and the robot cannot reach them there\n  \
         Leave a gap of more than {width} m beside them."
    )]
    HemmedIn { width: f64 },
    #[error(
        "the person and the robot cannot get within reach of each other: {} between them\n  \
         Leave a way round that one of them fits through, or a place low and narrow enough to \
         reach over.",
        list(obstacles)
    )]
    Apart { obstacles: Vec<String> },
    #[error(
        "wherever the person and the robot can meet, an obstacle or a body is in an arm's way\n  \
         Clear some floor in front of the robot, or give it a longer reach."
    )]
    Cramped,
}

fn list(names: &[String]) -> String {
    const SHOWN: usize = 3;
    let quoted: Vec<_> = names.iter().take(SHOWN).map(|name| format!("{name:?}")).collect();
    match names.len() {
        1 => format!("{} is", quoted[0]),
        ..=SHOWN => format!("{} are", quoted.join(" and ")),
        count => format!("{} and {} more are", quoted.join(", "), count - SHOWN),
    }
}

impl NoPlan {
    /// The likeliest cause, for a search that found nothing.
    pub(super) fn explain(search: &BranchAndBound) -> Self {
        let (problem, scene) = (search.problem, search.problem.scene);
        let rise = (ROBOT_STRETCH * scene.robot.reach).powi(2) - least_reach(&scene.robot).powi(2);
        let rise = rise.max(0.0).sqrt();
        let robot = [(scene.robot.shoulder[0] - rise).max(0.0), scene.robot.shoulder[1] + rise];
        let levels = problem.standing.levels;
        if !levels.iter().any(|level| (robot[0]..=robot[1]).contains(level)) {
            return Self::Heights { robot, human: [levels[0], levels[levels.len() - 1]] };
        }
        let [from, to] = [scene.human.pose.at, scene.robot.pose.at];
        let obstacles: Vec<_> = (scene.obstacles.iter())
            .filter(|obstacle| {
                let footprint = obstacle.block.footprint;
                let is_under_one = footprint.surrounds(from) || footprint.surrounds(to);
                !obstacle.is_flat() && !is_under_one && footprint.crossing(from, to).is_some()
            })
            .map(|obstacle| obstacle.name.clone())
            .collect();
        if !obstacles.is_empty() {
            Self::Apart { obstacles }
        } else if problem.human.entrances().is_empty() {
            Self::HemmedIn { width: scene.human.width }
        } else {
            Self::Cramped
        }
    }
}
