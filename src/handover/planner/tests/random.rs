//! Seeded random scenes, with thin walls and with bodies that start anywhere that a file allows.

use fastrand::Rng;

use super::plan_at;
use crate::handover::Scene;
use crate::handover::planner::cost::Score;
use crate::handover::planner::problem::PlanningProblem;
use crate::handover::planner::search::BranchAndBound;
use crate::harness::sampling_planner::sampled_cost;
use crate::text::Document;

fn random_scene(seed: u64, longest_side: f64) -> Scene {
    let mut random = Rng::with_seed(seed);
    let mut between = |least: f64, most: f64| least + (most - least) * random.f64();
    loop {
        let [x, y] = [(); 2].map(|()| between(2.5, longest_side));
        let [human, robot] = [(); 2]
            .map(|()| format!("{} {} {}", between(0.0, x), between(0.0, y), between(0.0, 360.0)));
        let standing = between(0.0, 1.0) < 0.6;
        let height = between(1.2, 2.0);
        let speed = if between(0.0, 1.0) < 0.25 { 0.0 } else { between(0.1, 1.5) };
        let mut text = format!(
            "[room]\nsize = {x} {y}\n[human]\nat = {human}\nstanding = {standing}\n\
             height = {height}\n[robot]\nat = {robot}\nspeed = {speed}\n[obstacles]\n"
        );
        for index in 0..between(0.0, 8.0) as usize {
            let [left, near] = [between(0.0, x), between(0.0, y)];
            let [wide, deep, high] = match index % 4 {
                1 => [between(0.0, 0.1), between(1.0, y), between(0.8, 2.6)],
                3 => [between(1.0, x), between(0.0, 0.1), between(0.8, 2.6)],
                _ => [between(0.3, 1.5), between(0.3, 1.5), between(0.3, 1.6)],
            };
            text += &format!("o{index} = {left} {near} {} {} {high}\n", left + wide, near + deep);
        }
        if let Ok(scene) = Scene::parse(&Document::new("random.ini", &text)) {
            return scene;
        }
    }
}

#[test]
fn nothing_collides_and_sampling_never_does_better() {
    let (mut planned, mut compared) = (0, 0);
    for seed in 0..40 {
        let mut scene = random_scene(seed, 7.0);
        scene.human.necessity = (seed % 5) as f64 / 4.0;
        let plan = plan_at(&scene, scene.human.necessity);
        planned += usize::from(plan.is_ok());
        if let Some(sampled) = sampled_cost(&scene, 40, seed) {
            assert!(plan.is_ok_and(|plan| plan.cost <= sampled + 1e-9), "seed {seed}\n{scene}");
            compared += 1;
        }
    }
    assert!(planned >= 30 && compared >= 25, "{planned} {compared}");
}

#[test]
fn more_need_never_takes_longer_nor_means_less_walking() {
    for seed in 100..120 {
        let scene = random_scene(seed, 7.0);
        let plans = [0.0, 0.25, 0.5, 0.75, 1.0].map(|necessity| plan_at(&scene, necessity));
        assert!(plans.iter().all(|plan| plan.is_ok() == plans[0].is_ok()), "seed {seed}");
        let plans: Vec<_> = plans.into_iter().flatten().collect();
        for pair in plans.windows(2) {
            assert!(pair[1].time <= pair[0].time, "seed {seed}");
            let more = pair[1].human.distance() - pair[0].human.distance();
            assert!(more > -2.0 * scene.cell, "seed {seed}: {more}");
        }
    }
}

#[test]
fn the_bounds_hide_no_better_cell() {
    for seed in 200..208 {
        let mut scene = random_scene(seed, 3.5);
        scene.cell = 0.1;
        scene.human.necessity = [0.0, 0.7, 1.0][seed as usize % 3];
        let problem = PlanningProblem::new(&scene);
        let search = BranchAndBound::new(&problem);
        let cells = (0..problem.grid.len()).map(|cell| problem.place(cell));
        let places = cells.filter(|place| (place.at - scene.human.pose.at).norm() > 1e-9);
        let exhaustive = places.chain([problem.human_start()]).fold(Score::WORST, |best, place| {
            search.best_given(place, best, |_| Some(0.0)).map_or(best, |better| better.score)
        });
        assert_eq!(
            search.best().map_or(Score::WORST, |best| best.score),
            exhaustive,
            "seed {seed}"
        );
    }
}
