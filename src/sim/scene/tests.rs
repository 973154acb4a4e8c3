use super::*;
use crate::skeleton::{Joint, Side};

impl Leg {
    pub const SEATED: Self = Self { hip: 1.5, knee: 1.5 };
}

fn depth_at(frame: &DepthFrame, point: Vec3) -> f64 {
    let [column, row] = frame.camera.project(point).unwrap().map(|value| value.round() as usize);
    f64::from(frame.millimetres[row * frame.camera.width + column]) / 1000.0
}

#[test]
fn every_joint_lies_just_under_the_surface_that_is_seen() {
    for viewpoint in [Viewpoint::default(), Viewpoint { height: 1.7, tilt: 0.25 }] {
        let mut scene = Renderer::new(&Room::bare(), viewpoint);
        let person = Person { arms: [Arm::RAISED, Arm::SIDEWAYS], ..Person::standing(0.2, 3.0) };
        let (skeleton, frame) = (scene.skeleton(&person), scene.render(0, &[person]));
        for joint in Joint::ALL.into_iter().filter(|joint| !joint.name().ends_with("fingertip")) {
            let position = skeleton[joint].position;
            let flesh = position.z - depth_at(&frame, position);
            assert!((-0.02..0.17).contains(&flesh), "{joint} is under {flesh} m");
        }
        assert!(skeleton[Joint::LeftHand].position.x > skeleton[Joint::RightHand].position.x);
        assert!(skeleton[Joint::Head].position.y < skeleton[Joint::Waist].position.y);
    }
}

#[test]
fn the_nearer_person_hides_the_farther_and_casts_a_shadow() {
    let mut scene = Renderer::new(&Room::bare(), Viewpoint::default());
    let frame = scene.render(0, &[Person::standing(0.0, 1.5), Person::standing(0.0, 3.0)]);
    assert!((1.3..1.45).contains(&depth_at(&frame, Vec3::z())));
    let row = &frame.millimetres[240 * 640..][..632];
    let (left, right) = row.split_at(320);
    let unread = |half: &[u16]| half.iter().filter(|&&depth| depth == 0).count();
    assert!(unread(left) > unread(right) + 5);
}

#[test]
fn a_reaching_hand_arrives() {
    let mut person = Person { turn: 0.5, bow: 0.2, ..Person::standing(0.0, 2.0) };
    let target = Vec3::new(0.1, 1.55, 1.15);
    person.arms[1] = person.reaching(Side::Right, target);
    assert!((person.joints()[Joint::RightHand as usize] - target).norm() < 1e-6);
}

#[test]
fn the_performer_never_jumps() {
    for frame in 0..2000 {
        let [before, after] = [frame, frame + 1].map(|at| performer(f64::from(at) / 30.0).joints());
        for joint in Joint::ALL {
            let step = (after[joint as usize] - before[joint as usize]).norm();
            assert!(step < 0.2, "{joint} moves {step} m at frame {frame}");
        }
    }
}
