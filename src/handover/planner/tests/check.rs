//! A collision check that shares no geometry with the planner: it samples points along everything.

use crate::geometry::floor::Vec2;
use crate::handover::scene::Obstacle;
use crate::handover::{Plan, Scene};
use crate::skeleton::Vec3;

fn along(chain: &[Vec3]) -> Vec<Vec3> {
    let mut points = vec![chain[0]];
    for link in chain.windows(2) {
        let count = ((link[1] - link[0]).norm() / 0.005).ceil();
        points.extend((1..=count as usize).map(|step| link[0].lerp(&link[1], step as f64 / count)));
    }
    points
}

fn along_floor(path: &[Vec2]) -> Vec<Vec2> {
    let chain: Vec<_> = path.iter().map(|point| point.push(0.0)).collect();
    along(&chain).iter().map(|point| point.xy()).collect()
}

fn gap(obstacle: &Obstacle, point: Vec2) -> f64 {
    let (min, max) = (obstacle.block.footprint.min, obstacle.block.footprint.max);
    (point.x - point.x.clamp(min.x, max.x)).hypot(point.y - point.y.clamp(min.y, max.y))
}

pub fn assert_sound(scene: &Scene, plan: &Plan) {
    let check = |holds: bool, what: &str| assert!(holds, "{what}\n{scene}\n{plan:?}");
    let (human, robot) = (&plan.human, &plan.robot);
    let to_walls = |point: Vec2| point.min().min((scene.size - point).min());

    // A body that starts too near something may get no nearer.
    for (path, start, goal, radius) in [
        (&human.path, scene.human.pose.at, human.goal.at, scene.human.width / 2.0),
        (&robot.path, scene.robot.pose.at, robot.goal.at, scene.robot.width / 2.0),
    ] {
        check(path[0] == start && path[path.len() - 1] == goal, "a path's ends are wrong");
        for point in along_floor(path) {
            check(to_walls(point) >= radius.min(to_walls(start)) - 1e-6, "a path meets a wall");
            for obstacle in &scene.obstacles {
                let least = radius.min(gap(obstacle, start)) - 1e-6;
                check(gap(obstacle, point) >= least, "a path meets an obstacle");
            }
        }
    }
    let touching = (scene.human.width + scene.robot.width) / 2.0;
    let least = touching.min((scene.human.pose.at - scene.robot.pose.at).norm()) - 1e-3;
    let drive = along_floor(&robot.path);
    for point in along_floor(&human.path).iter().step_by(4) {
        check(drive.iter().all(|other| (point - other).norm() >= least), "the paths meet");
    }

    let (posture, object) = (&human.posture, plan.exchange);
    let [shoulder, elbow, hand] = posture.arm.joints();
    let person = along(&[posture.eyes, posture.neck, shoulder, elbow, hand]);
    let arm = along(&robot.posture.joints());
    let carried = along(&[human.goal.at.push(object.z), object, robot.goal.at.push(object.z)]);
    for point in person.iter().chain(&arm).chain(&carried) {
        check(to_walls(point.xy()) >= 0.0 && point.z > 0.0, "an arm leaves the room");
        for obstacle in &scene.obstacles {
            let is_seat = !posture.standing && gap(obstacle, human.goal.at) == 0.0;
            let is_inside = gap(obstacle, point.xy()) < 0.003 && point.z < obstacle.block.height;
            check(is_seat || !is_inside, "an arm or the object meets an obstacle");
        }
    }
    let misses = |points: &[Vec3], axis: Vec2, width: f64| {
        points.iter().all(|point| (point.xy() - axis).norm() >= width / 2.0)
    };
    check(misses(&person, robot.goal.at, scene.robot.width), "the person touches the robot");
    check(misses(&arm, human.goal.at, scene.human.width), "the robot touches the person");

    check((hand - object).norm() < 1e-6 && robot.posture.hand == object, "the hands do not meet");
    let upper_arm = (robot.posture.elbow - robot.posture.shoulder).norm();
    let forearm = (robot.posture.elbow - object).norm();
    check((upper_arm + forearm - scene.robot.reach).abs() < 1e-6, "the robot's arm stretches");
    let length = (elbow - shoulder).norm() + (hand - elbow).norm();
    check((length / scene.human.height - 0.386).abs() < 1e-6, "the person's arm stretches");
    check(posture.standing == (scene.human.standing || !human.stays()), "the person walks seated");
    check(human.distance() <= plan.time * scene.human.speed, "the person is late");
    check(robot.distance() <= plan.time * scene.robot.speed + 1e-9, "the robot is late");
}
