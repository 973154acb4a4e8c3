//! The floor, the map and the person, in frames of plain boxes.

use std::f64::consts::PI;

use crate::depth::Camera;
use crate::geometry::floor::{Cuboid, Pose2d, Rect, wrap};
use crate::handover::live::*;
use crate::handover::plan;
use crate::skeleton::{Joint, Landmark, Skeleton};
use crate::text::Document;

const CAMERA: Camera = Camera { width: 160, height: 120, fx: 144.0, fy: 144.0, cx: 80.0, cy: 60.0 };

fn block([x1, y1, x2, y2, height]: [f64; 5]) -> Cuboid {
    Cuboid { footprint: Rect::between(Vec2::new(x1, y1), Vec2::new(x2, y2)), height }
}

const WALL: [f64; 5] = [6.53, 0.0, 7.0, 7.0, 3.0];
const CHEST: [f64; 5] = [4.43, 2.23, 5.17, 2.97, 0.75];
/// Where [`person`] stands.
const BODY: [f64; 5] = [4.4, 3.8, 4.6, 4.2, 1.75];

fn floor() -> Floor {
    Floor::measured(1.3, 0.25)
}

fn beside_sensor(ahead: f64, left: f64, heading: f64) -> Pose2d {
    Pose2d { at: SENSOR_AT + Vec2::new(ahead, left), heading }
}

fn robot() -> SceneRobot {
    SceneRobot::fixed(beside_sensor(0.0, -0.5, 0.0), 1.05, 0.3, 70_f64.to_radians())
}

fn render(time: f64, boxes: &[[f64; 5]]) -> DepthFrame {
    let reading = |pixel: usize| {
        let pixel = [pixel % CAMERA.width, pixel / CAMERA.width].map(|place| place as f64);
        let [eye, far] = [0.0, 8.0].map(|depth| floor().to_room(CAMERA.unproject(pixel, depth)));
        let descends_to = |z: f64| if far.z < eye.z { (eye.z - z) / (eye.z - far.z) } else { 9.0 };
        let hits = boxes.iter().map(|&corners| block(corners)).filter_map(|block| {
            let [enter, leave] = block.footprint.crossing(eye.xy(), far.xy())?;
            let is_side = eye.lerp(&far, enter).z < block.height;
            let share = if is_side { enter } else { descends_to(block.height) };
            (enter..=leave).contains(&share).then_some(share)
        });
        let share = hits.fold(descends_to(0.0), f64::min);
        if share < 1.0 { (share * 8000.0) as u16 } else { 0 }
    };
    let millimetres = (0..CAMERA.width * CAMERA.height).map(reading).collect();
    DepthFrame { index: 0, time, camera: CAMERA, millimetres }
}

/// Someone 1.75 m tall at (4.5, 4).
fn person(heading: f64, standing: bool) -> Skeleton {
    let pose = Pose2d { at: Vec2::new(4.5, 4.0), heading };
    let (hip, knee) = if standing { (0.53, 0.0) } else { (0.285, 0.245) };
    let mut skeleton = Skeleton::default();
    for (joint, ahead, left, up) in [
        (Joint::Head, 0.0, 0.0, hip + 0.405),
        (Joint::Torso, 0.0, 0.0, hip + 0.15),
        (Joint::LeftShoulder, 0.0, 0.11, hip + 0.29),
        (Joint::LeftHip, 0.0, 0.05, hip),
        (Joint::LeftKnee, knee, 0.05, 0.285),
        (Joint::LeftAnkle, knee, 0.05, 0.04),
    ] {
        for (joint, left) in [(joint, left), (joint.opposite(), -left)] {
            let position = floor().to_camera(pose.to_room(Vec3::new(ahead, left, up) * 1.75));
            skeleton[joint] = Landmark { position, confidence: 0.9 };
        }
    }
    skeleton
}

fn watch(skeleton: &Skeleton) -> Human {
    PersonFilter::default().update(0.0, skeleton, &floor()).unwrap()
}

/// The map's height at a point, with the person out of the way.
fn height_at(map: &ObstacleMap, x: f64, y: f64) -> f64 {
    let obstacles = map.obstacles(&Human::at(beside_sensor(-1.0, 0.0, 0.0)), &robot());
    let there = obstacles.iter().filter(|it| it.block.footprint.gap(Vec2::new(x, y)).max() == 0.0);
    there.map(|obstacle| obstacle.block.height).fold(0.0, f64::max)
}

#[test]
fn the_rooms_y_is_the_sensors_left() {
    let point = Floor::measured(1.0, 0.0).to_room(Vec3::new(-0.5, 0.25, 2.0));
    assert!((point - (SENSOR_AT + Vec2::new(2.0, 0.5)).push(0.75)).norm() < 1e-9);
}

#[test]
fn the_floor_is_found_even_behind_a_larger_table() {
    for furniture in [CHEST, [2.5, 2.0, 3.9, 3.8, 0.75]] {
        let found = Floor::find(&render(0.0, &[WALL, furniture])).unwrap();
        let far = Vec3::new(1.0, 0.5, 4.0);
        assert!((found.to_room(Vec3::zeros()).z - 1.3).abs() < 0.01);
        assert!((found.to_room(far) - floor().to_room(far)).norm() < 0.02);
    }
}

#[test]
fn a_wall_or_a_blank_frame_is_no_floor() {
    let mut frame = render(0.0, &[[3.0, 0.0, 3.1, 7.0, 3.0]]);
    assert_eq!(Floor::find(&frame), None);
    frame.millimetres.fill(0);
    assert_eq!(Floor::find(&frame), None);
}

#[test]
fn the_map_has_the_furniture_but_not_the_person() {
    let mut map = ObstacleMap::new(floor());
    map.update(&render(0.0, &[WALL, CHEST, BODY]), [&person(PI, true)], &[]);
    assert_eq!(height_at(&map, 4.45, 2.65), 0.8);
    assert!(height_at(&map, 6.55, 3.45) > 1.7);
    assert_eq!([height_at(&map, 4.42, 4.05), height_at(&map, 4.05, 3.45)], [0.0; 2]);
}

#[test]
fn the_map_keeps_what_is_hidden_and_forgets_what_has_gone() {
    let screen = [3.53, 2.0, 3.6, 3.5, 1.9];
    let mut map = ObstacleMap::new(floor());
    let mut time = 0.0;
    let mut show = |boxes: &[[f64; 5]], frames: usize| {
        let mut frame = render(0.0, boxes);
        for _ in 0..frames {
            frame.time = time;
            map.update(&frame, [], &[]);
            time += 0.1;
        }
        [height_at(&map, 4.45, 2.65) > 0.0, height_at(&map, 3.55, 3.05) > 0.0]
    };
    assert_eq!(show(&[WALL, CHEST], 1), [true, false]);
    assert_eq!(show(&[WALL, CHEST, screen], 1), [true, false]);
    assert_eq!(show(&[WALL, CHEST, screen], 5), [true, true]);
    assert_eq!(show(&[WALL], 5), [false, false]);
}

#[test]
fn a_skeleton_gives_place_heading_height_and_posture() {
    for (heading, standing) in [(PI, true), (PI / 2.0, false), (-2.5, true)] {
        let whole = person(heading, standing);
        let mut without_legs = whole.clone();
        for joint in [Joint::LeftKnee, Joint::RightKnee] {
            without_legs[joint].confidence = 0.0;
        }
        for human in [watch(&whole), watch(&without_legs)] {
            assert_eq!(human.pose.at, Vec2::new(4.5, 4.0));
            assert!(wrap(human.pose.heading - heading).abs() < 0.01);
            assert_eq!((human.height, human.standing), (1.75, standing));
        }
    }
    assert_eq!(PersonFilter::default().update(0.0, &Skeleton::default(), &floor()), None);
}

#[test]
fn a_new_posture_must_last_to_be_believed() {
    let mut watch = PersonFilter::default();
    let sightings = [(0.0, true), (0.1, false), (0.2, true), (0.3, false), (0.7, false)];
    let believed = sightings.map(|(time, standing)| {
        watch.update(time, &person(PI, standing), &floor()).unwrap().standing
    });
    assert_eq!(believed, [true, true, true, true, false]);
}

#[test]
fn a_seen_scene_has_a_plan_and_reads_back_the_same() {
    let mut map = ObstacleMap::new(floor());
    // Untracked at first, so that the person is in the map.
    map.update(&render(0.0, &[WALL, CHEST, BODY]), [], &[]);
    let scene = scene(&map, watch(&person(3.0, true)), robot()).unwrap();
    let read = Scene::parse(&Document::new("seen.ini", &scene.to_string())).unwrap();
    assert_eq!(read, scene);
    assert!((plan(&scene).unwrap().human.goal.at - robot().pose.at).norm() < 1.2);
}
