//! The paper's situations.

use super::{NoPlan, Plan, parse, plan_at};
use crate::geometry::distance_to_segment;
use crate::geometry::floor::{Vec2, wrap};
use crate::handover::Scene;
use crate::handover::planner::postures;
use crate::handover::planner::problem::PlanningProblem;
use crate::handover::scene::Costs;
use crate::skeleton::Side;

macro_rules! example {
    ($name:literal) => {
        parse(include_str!(concat!("../../../../examples/scenes/", $name, ".ini")))
    };
}

fn room(human: &str, robot: &str, obstacles: &str) -> Scene {
    parse(&format!(
        "[room]\nsize = 8 4\n[human]\nat = {human}\n[robot]\nat = {robot}\n[obstacles]\n{obstacles}"
    ))
}

/// The plans from necessity 0 to 1, by tenths.
fn sweep(scene: &Scene) -> Vec<Plan> {
    (0..=10).map(|tenths| plan_at(scene, f64::from(tenths) / 10.0).unwrap()).collect()
}

#[test]
fn the_best_exchange_point_is_in_front_at_about_elbow_height() {
    for height in [1.2, 1.8] {
        let best = postures::ranked(height, true, &Costs::default())[0].posture;
        let point = best.arm.hand / height;
        assert_eq!((best.side, best.lean), (Side::Right, 0.0));
        assert!(point.x > 0.22 && point.y.abs() < 0.1, "{point}");
        assert!((0.6..0.8).contains(&point.z), "{point}");
    }
}

#[test]
fn without_need_a_person_who_can_be_reached_does_not_walk() {
    for scene in [example!("table"), example!("counter"), example!("living-room")] {
        let plan = plan_at(&scene, 0.0).unwrap();
        assert!(plan.human.stays() && !plan.robot.stays());
        assert_eq!(plan.human.posture.standing, scene.human.standing);
    }
}

#[test]
fn with_more_need_the_person_walks_more_and_waits_less() {
    for scene in [room("1 2 0", "7 2 180", ""), example!("table"), example!("living-room")] {
        let plans = sweep(&scene);
        for pair in plans.windows(2) {
            assert!(pair[1].time <= pair[0].time);
            assert!(pair[1].human.distance() >= pair[0].human.distance() - 0.01, "{pair:#?}");
        }
        assert!(plans[10].human.distance() > 1.0 && plans[10].time < 0.7 * plans[0].time);
    }
}

#[test]
fn a_seated_person_stays_longer() {
    let stays = |posture| {
        let plans = sweep(&room(&format!("1 2 0\nstanding = {posture}"), "6 2 180", ""));
        plans.iter().take_while(|plan| plan.human.stays()).count()
    };
    let (standing, seated) = (stays("yes"), stays("no"));
    assert!(standing < seated && seated < 11, "{standing} {seated}");
}

#[test]
fn the_object_goes_over_a_table_when_going_round_is_slow() {
    let scene = example!("counter");
    let hurried = plan_at(&scene, 1.0).unwrap();
    assert!(hurried.human.goal.at.x < 3.0 && hurried.robot.goal.at.x > 3.8);
    assert!(hurried.exchange.z > 0.9);
    assert!(plan_at(&scene, 0.0).unwrap().robot.path.iter().any(|point| point.y > 3.8));
}

#[test]
fn the_object_goes_over_a_barrier_but_through_no_wall_however_thin() {
    let across = |obstacle: &str| plan_at(&room("3.4 2 0", "4.6 2 180", obstacle), 0.5);
    assert!(across("bar = 3.9 0 4.1 4 1.1").unwrap().exchange.z > 1.1);
    for wall in ["3.9 0 4.1 4 2.5", "4.012 0 4.013 4 2", "4.025 0 4.025 4 1.5", "3.45 0 3.46 4 2"] {
        let obstacles = vec!["wall".to_owned()];
        assert_eq!(across(&format!("wall = {wall}")), Err(NoPlan::Apart { obstacles }));
    }
    assert!(plan_at(&example!("walled-apart"), 1.0).is_err());
}

#[test]
fn only_the_person_fits_through_a_narrow_door() {
    let door = |width: f64| {
        let walls = format!("a = 4 0 4.1 1.7 2.5\nb = 4 {} 4.1 4 2.5", 1.7 + width);
        plan_at(&room("1 2 0", "7 2 180", &walls), 0.0).unwrap()
    };
    assert!(door(0.8).human.stays());
    assert!(!door(0.6).human.stays() && door(0.6).robot.goal.at.x > 4.1);
}

#[test]
fn the_robot_keeps_away_from_the_persons_back() {
    let mut scene = example!("behind");
    let nearest_behind = |scene: &Scene| {
        let plan = plan_at(scene, 0.0).unwrap();
        assert!(wrap(plan.human.goal.heading).abs() < 0.01, "the person need not turn");
        let person = scene.human.pose.at;
        let behind = plan.robot.path.windows(2).filter(|leg| leg[0].x < person.x);
        behind.map(|leg| distance_to_segment(person, leg[0], leg[1])).fold(9.0, f64::min)
    };
    assert!(nearest_behind(&scene) > 1.0);
    scene.costs.behind = 0.0;
    assert!(nearest_behind(&scene) < 0.7);
}

#[test]
fn a_little_need_makes_the_person_turn_round() {
    let plan = plan_at(&example!("behind"), 0.1).unwrap();
    assert!(plan.human.stays() && plan.human.goal.heading.abs() > 2.0);
}

#[test]
fn a_fixed_robot_neither_moves_nor_turns() {
    for scene in [example!("acroban"), room("1 2 0", "6.03 1.98 0\nspeed = 0", "")] {
        for plan in sweep(&scene) {
            assert!(plan.robot.stays() && !plan.human.stays());
            assert_eq!(plan.robot.goal, scene.robot.pose);
            assert!(plan.robot.posture.swing(plan.robot.goal.heading).abs() <= scene.robot.sweep);
        }
    }
}

#[test]
fn a_fixed_robot_serves_whoever_is_in_reach_where_they_are() {
    for x in [1.6, 1.8, 2.0, 2.4, 2.7] {
        let plan = plan_at(&room("1 2 0", &format!("{x} 2 180\nspeed = 0"), ""), 0.0).unwrap();
        assert!(plan.human.stays(), "{x}");
    }
}

#[test]
fn a_robot_too_low_for_the_person_is_told_so() {
    let robot = "3 2 180\nspeed = 0\nwidth = 0.2\nreach = 0.3\nshoulder = 0.3";
    assert!(matches!(plan_at(&room("1 2 0", robot, ""), 0.5), Err(NoPlan::Heights { .. })));
}

#[test]
fn two_who_fit_together_nowhere_are_not_tried_all_over_a_hall() {
    for (human, robot) in
        [("", "shoulder = 0.1\nreach = 0.45"), ("height = 1\nwidth = 1.5", "reach = 0.4")]
    {
        let mut scene = room(&format!("1 2 0\n{human}"), &format!("7 2 180\n{robot}"), "");
        (scene.size, scene.cell) = (Vec2::new(20.0, 20.0), 0.15);
        assert!(!PlanningProblem::new(&scene).fits_on_open_floor());
        assert!(plan_at(&scene, 0.5).is_err());
    }
}

#[test]
fn bodies_may_start_at_furniture_and_walls() {
    let desk = "chair = 0.75 1.75 1.2 2.25 0.9\ndesk = 1.1 1.4 1.8 2.6 0.75";
    for scene in [
        room("1 2 0\nstanding = no", "7.9 3.9 0", desk),
        room("0.05 0.05 225", "7 2 180", "shelf = 7.1 1 8 3 2"),
        room("0 2 0", "8 2 180", ""),
        room("1 2 0", "7 2 180", "table = 1 1 2 3 0.75"),
    ] {
        assert!(plan_at(&scene, 0.0).unwrap().human.stays(), "{scene}");
        assert!(!plan_at(&scene, 1.0).unwrap().human.stays(), "{scene}");
    }
}

#[test]
fn a_plan_does_not_depend_on_where_the_grid_falls() {
    let plan = plan_at(&room("1 2 0", "7 2 180", ""), 1.0).unwrap();
    let shifted = plan_at(&room("1.013 1.979 0", "7.013 1.979 180", ""), 1.0).unwrap();
    assert_eq!(plan.time, shifted.time);
    let shift = shifted.human.goal.at - plan.human.goal.at;
    assert!((shift - Vec2::new(0.013, -0.021)).norm() < 1e-6);
}
