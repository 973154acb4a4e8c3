use super::*;
use crate::sim::scene::{Arm, Person, Renderer, Room, Viewpoint};
use crate::skeleton::{Joint, User, UserId};
use crate::telemetry::Event::{self, Calibrating, NewUser, Ready, UserLeft};

const ONE: UserId = UserId(1);
const TWO: UserId = UserId(2);

fn scene(tilt: f64) -> Renderer {
    Renderer::new(&Room::bare(), Viewpoint { tilt, ..Viewpoint::default() })
}

fn user(id: UserId, distance: f64, arm: Arm) -> User {
    let person = Person { arms: [arm; 2], ..Person::standing(0.0, distance) };
    User { id, skeleton: scene(0.0).skeleton(&person) }
}

fn watch(leaders: &mut LeaderSelector, seconds: f64, users: &[User]) -> Vec<Event> {
    let mut events = Vec::new();
    (0..(seconds * 30.0) as usize).for_each(|_| leaders.observe(users, 1.0 / 30.0, &mut events));
    events
}

#[test]
fn the_start_pose_has_its_limits_however_the_sensor_is_tilted() {
    let arm = |upper: f64, fore: f64| {
        let [upper, fore] = [upper, fore].map(f64::to_radians).map(|up| [up.cos(), 0.0, up.sin()]);
        Arm::new(upper, fore)
    };
    for scene in [0.0, 0.4, -0.4].map(scene) {
        let margin = |arms| {
            let skeleton = scene.skeleton(&Person { arms, ..Person::standing(0.3, 2.5) });
            StartGesture::BothArms.margin(&skeleton).unwrap().round()
        };
        assert_eq!(margin([arm(-19.0, 31.0); 2]), 1.0);
        assert_eq!(margin([arm(80.0, 80.0); 2]), 50.0);
        assert_eq!(margin([arm(-22.0, 90.0), Arm::RAISED]), -2.0);
        assert_eq!(margin([Arm::RAISED, arm(0.0, 27.0)]), -3.0);
    }
}

#[test]
fn arms_that_are_only_guessed_are_no_start_pose() {
    let mut unsure = user(ONE, 2.0, Arm::RAISED);
    unsure.skeleton[Joint::RightElbow].confidence = 0.1;
    assert_eq!(watch(&mut LeaderSelector::new(true), 3.0, &[unsure]), [NewUser(ONE)]);
}

#[test]
fn a_passing_stretch_does_not_start_the_robot_but_a_wavering_pose_does() {
    let [raised, hanging] = [Arm::RAISED, Arm::HANGING].map(|arm| [user(ONE, 2.0, arm)]);
    let leaders = &mut LeaderSelector::new(true);
    assert_eq!(watch(leaders, 0.3, &raised), [NewUser(ONE), Calibrating(ONE)]);
    assert_eq!(watch(leaders, 1.0, &hanging), []);
    assert_eq!(leaders.phase(), Phase::AwaitingGesture);

    assert_eq!(watch(leaders, 0.4, &raised), [Calibrating(ONE)]);
    assert_eq!(watch(leaders, 0.2, &hanging), []);
    assert_eq!(watch(leaders, 0.4, &raised), [Ready(ONE)]);
}

#[test]
fn whoever_takes_the_pose_leads_until_they_leave() {
    let leaders = &mut LeaderSelector::new(true);
    let told = watch(leaders, 1.0, &[user(ONE, 1.5, Arm::HANGING), user(TWO, 3.0, Arm::RAISED)]);
    assert_eq!(told, [NewUser(ONE), NewUser(TWO), Calibrating(TWO), Ready(TWO)]);
    let users = [user(ONE, 1.5, Arm::RAISED), user(TWO, 3.0, Arm::HANGING)];
    assert_eq!(watch(leaders, 10.0, &users), []);
    assert_eq!(watch(leaders, 3.0, &users[..1]), [UserLeft(TWO), Calibrating(ONE), Ready(ONE)]);
}

#[test]
fn without_the_pose_the_nearest_leads_and_nobody_behind_takes_over() {
    let at = |id, distance| user(id, distance, Arm::HANGING);
    let leaders = &mut LeaderSelector::new(false);
    assert_eq!(watch(leaders, 0.1, &[at(ONE, 2.5)]), [NewUser(ONE), Ready(ONE)]);
    assert_eq!(watch(leaders, 10.0, &[at(ONE, 2.5), at(TWO, 3.0)]), []);
    // Nor while the leader is hidden for a moment, nor by walking past in front.
    assert_eq!(watch(leaders, 1.0, &[at(TWO, 3.0)]), []);
    assert_eq!(watch(leaders, 1.5, &[at(ONE, 2.5), at(TWO, 1.5)]), []);
    assert_eq!(watch(leaders, 1.0, &[at(ONE, 2.5), at(TWO, 1.5)]), [NewUser(TWO), Ready(TWO)]);
}
