//! The real networks on simulated people, whose shapes they were not trained on.

mod desk;
mod hands;

use super::*;
use crate::depth::Camera;
use crate::sim::scene::{Arm, Block, Leg, Person as Actor, Renderer, Room, Viewpoint};
use crate::skeleton::{Joint, Skeleton, User};

const BONES: [[Joint; 2]; 4] = [
    [Joint::LeftShoulder, Joint::LeftElbow],
    [Joint::LeftElbow, Joint::LeftWrist],
    [Joint::RightShoulder, Joint::RightElbow],
    [Joint::RightElbow, Joint::RightWrist],
];
const UNEVEN: [Arm; 2] = [Arm::RAISED, Arm::new([1.0, 0.1, -0.9], [1.0, 0.3, -0.7])];

fn posing(x: f64, y: f64) -> Actor {
    Actor { arms: UNEVEN, ..Actor::standing(x, y) }
}

fn bare_room() -> Renderer {
    Renderer::new(&Room::bare(), Viewpoint::default())
}

/// The users in the last of some frames of people who keep still.
fn watch(scene: &mut Renderer, people: &[Actor], frames: u64) -> Vec<User> {
    let mut tracker = Tracker { hands_of: HandsOf::Everybody, ..Tracker::new().unwrap() };
    let mut users = Vec::new();
    for index in 0..frames {
        users = tracker.track(&scene.render(index, people)).unwrap().users;
    }
    users
}

fn worst_bone(seen: &Skeleton, truth: &Skeleton) -> f64 {
    let direction = |body: &Skeleton, [a, b]: [Joint; 2]| body[b].position - body[a].position;
    let errors = BONES.map(|bone| direction(seen, bone).angle(&direction(truth, bone)));
    errors.into_iter().fold(0.0, f64::max).to_degrees()
}

#[test]
fn finds_somebody_in_a_furnished_room_in_the_first_frame_and_nobody_in_an_empty_one() {
    let mut scene = Renderer::new(&Room::furnished(), Viewpoint::default());
    assert_eq!(watch(&mut scene, &[Actor::standing(0.0, 2.7)], 1).len(), 1);
    assert!(watch(&mut scene, &[], 10).is_empty());
}

#[test]
fn follows_the_arms_of_any_body_from_any_viewpoint() {
    let level = Viewpoint::default();
    let view = |height, tilt: f64| Viewpoint { height, tilt: tilt.to_radians() };
    let close = [Arm::new([0.3, 0.15, -1.0], [0.1, 0.5, 1.0]); 2];
    let pointing = [Arm::new([0.1, 1.0, 0.0], [0.0, 1.0, 0.0]), Arm::HANGING];
    let crossed = [0.45, 0.7].map(|ahead| Arm::new([0.1, ahead, -1.0], [-1.0, 0.35, 0.5]));
    let mut wrong = Vec::new();
    for (name, viewpoint, actor) in [
        ("at 0.9 m", view(1.35, 0.0), Actor { arms: close, ..Actor::standing(0.0, 0.9) }),
        ("at 4 m", level, posing(0.4, 4.0)),
        ("against the wall", level, posing(0.0, 4.42)),
        ("seated", level, Actor { legs: [Leg::SEATED; 2], ..posing(0.0, 2.4) }),
        ("a child", level, Actor { height: 1.15, ..posing(0.0, 2.2) }),
        ("a small child", level, Actor { height: 0.95, ..posing(0.0, 2.0) }),
        ("large", level, Actor { height: 1.98, girth: 1.35, ..posing(0.0, 3.0) }),
        ("turned left", level, Actor { turn: 1.05, ..posing(0.0, 2.7) }),
        ("turned right", level, Actor { turn: -1.05, ..posing(0.0, 2.7) }),
        ("from the floor", view(0.1, -25.0), posing(0.0, 2.5)),
        ("from above", view(2.3, 25.0), posing(0.0, 2.5)),
        ("pointing", level, Actor { arms: pointing, ..Actor::standing(0.0, 2.5) }),
        ("arms crossed", level, Actor { arms: crossed, ..Actor::standing(0.0, 2.5) }),
    ] {
        let mut scene = Renderer::new(&Room::bare(), viewpoint);
        let truth = scene.skeleton(&actor);
        let users = watch(&mut scene, &[actor], 4);
        let errors: Vec<f64> =
            users.iter().map(|user| worst_bone(&user.skeleton, &truth)).collect();
        if !matches!(errors[..], [degrees] if degrees < 25.0) {
            wrong.push((name, errors));
        }
    }
    assert!(wrong.is_empty(), "each user's worst bone, in degrees: {wrong:.0?}");
}

#[test]
fn finds_somebody_at_the_side_of_a_wide_lens() {
    // A Kinect's image at the right of a wider one, which puts the person 37° off the axis.
    let narrow = bare_room().render(0, &[Actor::standing(0.0, 2.7)]);
    let camera = Camera { width: 1200, cx: 440.0, ..Camera::KINECT };
    let rows = narrow.millimetres.chunks(640);
    let millimetres = rows.flat_map(|row| [&[0; 560], row].concat()).collect();
    let somebody = DepthFrame { camera, millimetres, ..narrow };
    assert_eq!(Tracker::new().unwrap().track(&somebody).unwrap().users.len(), 1);

    let mut tracker = Tracker::new().unwrap();
    tracker.track(&DepthFrame { millimetres: vec![0; 1200 * 480], ..somebody }).unwrap();
    let later = |index| DepthFrame { index, time: index as f64 / 30.0, ..somebody.clone() };
    let counts = [1, 2, 3].map(|index| tracker.track(&later(index)).unwrap().users.len());
    assert_eq!(counts[2], 1, "{counts:?}");
}

#[test]
fn follows_six_users_and_no_more() {
    // One row, so that all seven are in full view.
    let crowd: Vec<Actor> = (-3..=3).map(|n| Actor::standing(0.6 * f64::from(n), 3.9)).collect();
    assert_eq!(watch(&mut bare_room(), &crowd, 20).len(), MOST_USERS);
}

#[test]
fn a_newcomer_is_looked_for_after_the_user_is_delivered_unless_frames_are_few() {
    let people = [Actor::standing(-0.6, 2.7), Actor::standing(0.6, 2.7)];
    let counts = |indices: &[u64]| {
        let (mut scene, mut tracker) = (bare_room(), Tracker::new().unwrap());
        let count = |&index: &u64| {
            let frame = scene.render(index, &people[..if index == 0 { 1 } else { 2 }]);
            tracker.track(&frame).unwrap().users.len()
        };
        indices.iter().map(count).collect::<Vec<_>>()
    };
    // A search is due at frame 6.
    assert_eq!(counts(&[0, 2, 4, 6, 7]), [1, 1, 1, 1, 2]);
    assert_eq!(counts(&[0, 6]), [1, 2]);
}

#[test]
fn people_keep_their_ids_while_one_passes_behind_the_other() {
    let (mut scene, mut tracker) = (bare_room(), Tracker::new().unwrap());
    let mut ids = [Vec::new(), Vec::new()];
    for index in 0..66 {
        let walked = index as f64 / 30.0;
        let legs = Leg::walking(walked, 1.0);
        let walker = Actor { turn: 1.2, legs, ..Actor::standing(walked - 1.1, 3.2) };
        let frame = scene.render(index, &[Actor::standing(0.0, 2.3), walker]);
        for user in tracker.track(&frame).unwrap().users {
            ids[usize::from(user.skeleton[Joint::Torso].position.z > 2.75)].push(user.id);
        }
    }
    assert!(ids[0].len() >= 65 && ids[1].len() >= 35, "{ids:?}");
    ids.iter_mut().for_each(Vec::dedup);
    assert!(ids[0].len() == 1 && ids[1].len() == 1 && ids[0] != ids[1], "{ids:?}");
}

#[test]
fn confidence_falls_where_a_joint_is_hidden_or_out_of_view() {
    let counter = Block::new([-1.0, 1.0], [1.9, 2.2], [0.0, 1.0]);
    let room = Room { furniture: vec![counter], ..Room::bare() };
    let users = watch(&mut Renderer::new(&room, Viewpoint::default()), &[posing(0.0, 2.7)], 3);
    let confidence = |joint| users[0].skeleton[joint].confidence;
    assert!(confidence(Joint::LeftHand) > 0.8, "{}", confidence(Joint::LeftHand));
    assert!(confidence(Joint::LeftKnee) < 0.5, "{}", confidence(Joint::LeftKnee));

    let at_the_edge = Actor { arms: [Arm::SIDEWAYS; 2], ..Actor::standing(1.0, 2.5) };
    let users = watch(&mut bare_room(), &[at_the_edge], 3);
    assert!(!users[0].skeleton[Joint::LeftHand].is_usable());
    assert!(users[0].skeleton[Joint::RightHand].is_usable());
}

#[test]
fn broken_frames_give_no_panic_and_no_nan() {
    let good = bare_room().render(0, &[posing(0.0, 2.5)]);
    let with = |change: &dyn Fn(usize, u16) -> u16| DepthFrame {
        millimetres: good.millimetres.iter().enumerate().map(|(n, &z)| change(n, z)).collect(),
        ..good.clone()
    };
    let sized = |width: usize, height: usize| DepthFrame {
        camera: Camera { width, height, ..Camera::KINECT },
        millimetres: good.millimetres[..width * height].to_vec(),
        ..good.clone()
    };
    let frames = [
        with(&|_, _| 0),
        with(&|_, _| 1),
        with(&|_, _| u16::MAX),
        with(&|n, z| if n % 640 < 320 { 0 } else { z }),
        with(&|n, z| if n < 640 * 240 { 0 } else { z }),
        with(&|n, _| fastrand::Rng::with_seed(n as u64).u16(..5000)),
        sized(0, 0),
        sized(1, 1),
        sized(333, 77),
        DepthFrame { time: f64::NAN, ..good.clone() },
        DepthFrame { time: -5.0, ..good.clone() },
    ];
    let mut tracker = Tracker::new().unwrap();
    for (n, broken) in frames.iter().enumerate() {
        for frame in [&good, broken] {
            let users = tracker.track(frame).unwrap().users;
            for landmark in users.iter().flat_map(|user| Joint::ALL.map(|j| user.skeleton[j])) {
                assert!(landmark.position.norm().is_finite(), "frame {n}");
                assert!((0.0..=1.0).contains(&landmark.confidence), "frame {n}");
            }
        }
    }
    assert_eq!(tracker.track(&good).unwrap().users.len(), 1);
    let short = DepthFrame { millimetres: vec![0; 7], ..good.clone() };
    assert!(tracker.track(&short).unwrap_err().to_string().contains("7 pixels, not 640x480"));
}
