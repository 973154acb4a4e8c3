//! The person of `--demo` for an arm that follows a hand. They sit at a desk, raise a hand, pick
//! something up, put it down elsewhere, and let the hand fall, for ever.

use super::person::{Arm, Leg, Person};
use super::room::{Block, Room};
use super::script::smoothstep;
use super::{FRAME_RATE, Renderer, Viewpoint};
use crate::depth::DepthFrame;
use crate::skeleton::{Joint, Side, Vec3};

/// Metres along the floor to the shoulders. It keeps a working hand about 0.9 m off, where its
/// fingers are plain, and beyond 0.55 m, where a Kinect measures them.
const DISTANCE: f64 = 1.1;
/// It looks down, so that the desk is in view.
pub const VIEWPOINT: Viewpoint = Viewpoint { height: 1.5, tilt: 0.5 };

#[derive(Clone, Copy)]
enum Posture {
    Bones(Arm),
    /// The hand's place from its shoulder, in metres outwards, forwards and upwards.
    Hand([f64; 3]),
}

const HANGING: Posture = Posture::Bones(Arm::HANGING);
/// The start gesture.
const RAISED: Posture = Posture::Bones(Arm::new([0.4, 0.55, -0.65], [0.0, 0.1, 1.0]));
/// On the way up and down, the hand passes behind the desk's edge.
const DRAWN_BACK: Posture = Posture::Bones(Arm::new([0.35, -0.65, -0.7], [0.2, 1.0, 0.0]));
const READY: Posture = Posture::Hand([0.03, 0.35, -0.02]);
const OVER_OBJECT: Posture = Posture::Hand([0.13, 0.38, -0.02]);
const AT_OBJECT: Posture = Posture::Hand([0.13, 0.38, -0.2]);
const OVER_GOAL: Posture = Posture::Hand([-0.05, 0.36, -0.02]);
const AT_GOAL: Posture = Posture::Hand([-0.05, 0.36, -0.17]);

const OPEN: f64 = 1.0;
const FIST: f64 = 0.0;

/// The seconds taken to reach a posture, and how open the hand is there. It ends as it begins.
const ROUTINE: &[(f64, Posture, f64)] = &[
    (1.0, HANGING, OPEN),
    (0.5, DRAWN_BACK, OPEN),
    (0.7, RAISED, OPEN),
    (1.5, RAISED, OPEN),
    (0.8, READY, OPEN),
    (2.5, READY, OPEN),
    (1.2, OVER_OBJECT, OPEN),
    (1.5, AT_OBJECT, OPEN),
    (0.6, AT_OBJECT, OPEN),
    (0.3, AT_OBJECT, FIST),
    (1.0, AT_OBJECT, FIST),
    (1.2, OVER_OBJECT, FIST),
    (1.8, OVER_GOAL, FIST),
    (1.4, AT_GOAL, FIST),
    (0.5, AT_GOAL, FIST),
    (0.3, AT_GOAL, OPEN),
    (0.9, AT_GOAL, OPEN),
    (1.1, OVER_GOAL, OPEN),
    (1.0, READY, OPEN),
    (0.6, READY, OPEN),
    (0.5, DRAWN_BACK, OPEN),
    (0.4, HANGING, OPEN),
    (1.5, HANGING, OPEN),
];

/// Frames of somebody who works with the hands on those sides.
pub fn demonstration(sides: Vec<Side>) -> impl Iterator<Item = DepthFrame> {
    let mut renderer = Renderer::new(&room(), VIEWPOINT);
    (0..).map(move |index| renderer.render(index, &[operator(&sides, index as f64 / FRAME_RATE)]))
}

/// The furnished room, with a desk and a chair before the sensor.
pub fn room() -> Room {
    let mut room = Room::furnished();
    room.furniture.extend(Block::table([-0.7, 0.7], [0.1, DISTANCE - 0.33], 0.72));
    room.furniture.extend(Block::table([-0.21, 0.21], [DISTANCE - 0.3, DISTANCE + 0.17], 0.43));
    room.furniture.push(Block::new([-0.19, 0.19], [DISTANCE + 0.13, DISTANCE + 0.17], [0.43, 0.9]));
    room
}

pub fn operator(sides: &[Side], time: f64) -> Person {
    let mut person = Person { legs: [Leg::SEATED; 2], ..Person::standing(0.0, DISTANCE) };
    let mut time = time % ROUTINE.iter().map(|&(seconds, ..)| seconds).sum::<f64>();
    let mut before = (HANGING, OPEN);
    for &(seconds, posture, openness) in ROUTINE {
        if time < seconds {
            let share = smoothstep(time / seconds);
            for &side in sides {
                let [from, to] = [before.0, posture].map(|posture| posture.arm(&person, side));
                person.arms[side as usize] = from.towards(&to, share);
                person.openness[side as usize] = before.1 + (openness - before.1) * share;
            }
            break;
        }
        time -= seconds;
        before = (posture, openness);
    }
    person
}

impl Posture {
    /// For somebody who faces the sensor.
    fn arm(self, person: &Person, side: Side) -> Arm {
        match self {
            Self::Bones(arm) => arm,
            Self::Hand([outwards, forwards, upwards]) => {
                let shoulder = person.joints()[side.joint(Joint::LeftShoulder) as usize];
                let way = Vec3::new(side.sign() * outwards, -forwards, upwards);
                person.reaching(side, shoulder + way)
            }
        }
    }
}
