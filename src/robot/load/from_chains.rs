//! The description that `[chains]`, `[body]` and `[trunk]` give.
//!
//! Each joint of a chain is Rx(twist) · Ry(fold), and its bone runs along x.

use nalgebra::{Isometry3, UnitVector3};

use super::assemble;
use crate::config::{Body, Chain, Config, TrunkSpec};
use crate::geometry::{Capsule, Convex};
use crate::robot::collision::pairs;
use crate::robot::description::Description;
use crate::robot::joint_positions::{JointPositions, MotorIndex};
use crate::robot::limb::{Bone, LimbLayout, TrunkJoint};
use crate::robot::motor::{self, Motor};
use crate::robot::rotation::{JointAngles, frame_of};
use crate::robot::tree::{Link, LinkPoint, Part, Revolute, Shape, Tree};
use crate::skeleton::{Joint, Side, Vec3};
use crate::text::{Problems, quoted};

pub fn describe(config: &Config, motors: Vec<Motor>) -> Result<Description, Problems> {
    let (body, root) = (
        &config.body,
        Link { parent: None, origin: Isometry3::identity(), joint: None, slide: None },
    );
    let tree = Tree { links: vec![root], ..Tree::default() };
    let hanging = motors.iter().map(|motor| motor.range.clamp(0.0)).collect();
    let mut builder = Builder { body, motors: &motors, tree, hanging };
    let (chest, trunk) = builder.trunk(config);
    let mut problems = config.document.problems();
    let mut limbs = Vec::new();
    for chain in &config.chains {
        let in_line = format!(
            "the first three joints of chain {} are in line, so they give no frame of reference\n  \
             Begin with three that make a corner, such as -head neck left_shoulder",
            quoted(&chain.name)
        );
        limbs.extend(problems.check(chain.line, builder.limb(chain, chest).ok_or(in_line)));
    }
    problems.or(())?;
    let Builder { mut tree, hanging, .. } = builder;
    body.table_top.into_iter().for_each(|depth| tree.add_table(depth));

    let mut robot = assemble(config, motors, tree, (limbs, trunk), &hanging);
    (robot.forearm, robot.margin) = (body.forearm, body.collision_margin);
    [robot.shapes_source, robot.table_source] = ["its sizes in [body]"; 2].map(str::to_owned);
    robot.pairs = pairs::of_capsules(&robot, &hanging);
    Ok(robot)
}

struct Builder<'a> {
    body: &'a Body,
    motors: &'a [Motor],
    tree: Tree,
    /// The pose in which the limbs hang. It may be out of range.
    hanging: JointPositions,
}

impl Builder<'_> {
    /// Returns the chest's link, whose frame is the robot's while it is upright.
    fn trunk(&mut self, config: &Config) -> (usize, Vec<TrunkJoint>) {
        let (mut chest, mut joints) = (0, Vec::new());
        let waist = Isometry3::from(standing(self.body, Joint::Waist));
        for &TrunkSpec { movement, ref motor, limit, .. } in &config.trunk {
            let Some(motor) = motor::find(self.motors, motor) else { continue };
            let axis = UnitVector3::new_normalize(movement.axis());
            let pivot = self.link(chest, waist, Some(Revolute { axis, motor, ratio: 1.0 }));
            chest = self.link(pivot, waist.inverse(), None);
            joints.push(TrunkJoint { motor, movement, sign: 1.0, limit });
        }
        for (part, capsule) in trunk_capsules(self.body) {
            self.tree.shapes.push(Shape { link: chest, part, convex: Convex::capsule(capsule) });
        }
        (chest, joints)
    }

    /// `None` if the chain's first three joints are in line on a standing body.
    fn limb(&mut self, chain: &Chain, chest: usize) -> Option<LimbLayout> {
        let body = self.body;
        let place = |joint| standing(body, joint);
        let mut bones = chain.joints.windows(2).map(|pair| Bone {
            from: pair[0].joint,
            to: pair[1].joint,
            sign: if pair[0].reversed { -1.0 } else { 1.0 },
        });
        let reference = [bones.next()?, bones.next()?];
        let frame = frame_of(reference[0].vector(place), reference[1].vector(place))?;
        let root = place(reference[1].to);
        let is_leg = root.y >= body.trunk_height;
        let origin = Isometry3::from_parts(root.into(), frame.into());
        let mut link = self.link(if is_leg { 0 } else { chest }, origin, None);
        let (bones, mut fold_and_twist, mut joint_frame) =
            (Vec::from_iter(bones), Vec::new(), frame);
        let mut points = vec![LinkPoint::origin_of(link)];
        for (bone, joint) in bones.iter().zip(&chain.joints[2..]) {
            let hanging = JointAngles::aim(&mut joint_frame, bone.vector(place));
            let [fold, twist] =
                [&joint.fold, &joint.twist].map(|name| motor::find(self.motors, name.as_ref()?));
            fold_and_twist.push([fold, twist]);
            link = self.joint(link, points.last()?.offset, Vec3::x_axis(), twist, hanging.twist);
            link = self.joint(link, Vec3::zeros(), Vec3::y_axis(), fold, hanging.fold);

            let end = Vec3::x() * bone.vector(place).norm() * bone.sign;
            let capsule = Capsule { start: Vec3::zeros(), end, radius: body.limb_radius };
            let part = Part::Bone(bone.from, bone.to);
            self.tree.shapes.push(Shape { link, part, convex: Convex::capsule(capsule) });
            points.push(LinkPoint { link, offset: end });
        }
        Some(LimbLayout {
            reference,
            frame,
            bones,
            points,
            motors: fold_and_twist.iter().flatten().flatten().copied().collect(),
            fold_and_twist,
            follows_hand: false,
        })
    }

    /// An angle without a motor stays as it hangs.
    fn joint(
        &mut self,
        parent: usize,
        at: Vec3,
        axis: UnitVector3<f64>,
        motor: Option<MotorIndex>,
        hanging: f64,
    ) -> usize {
        motor.into_iter().for_each(|motor| self.hanging[motor] = hanging);
        let turn = axis.scale(if motor.is_some() { 0.0 } else { hanging });
        let joint = motor.map(|motor| Revolute { axis, motor, ratio: 1.0 });
        self.link(parent, Isometry3::new(at, turn), joint)
    }

    fn link(&mut self, parent: usize, origin: Isometry3<f64>, joint: Option<Revolute>) -> usize {
        self.tree.links.push(Link { parent: Some(parent), origin, joint, slide: None });
        self.tree.links.len() - 1
    }
}

fn trunk_capsules(body: &Body) -> Vec<(Part, Capsule)> {
    let head = standing(body, Joint::Head);
    let mut capsules =
        vec![(Part::Head, Capsule { start: head, end: head, radius: body.head_radius })];
    for joint in [Joint::Head, Joint::LeftShoulder, Joint::RightShoulder] {
        let (start, end, radius) = (Vec3::zeros(), standing(body, joint), body.limb_radius);
        capsules.push((Part::Bone(Joint::Neck, joint), Capsule { start, end, radius }));
    }

    // The trunk is a row of upright capsules, close enough to leave no groove for a hand to catch in.
    let radius = body.trunk_width.min(body.trunk_depth) / 2.0;
    let half_row = Vec3::new(body.trunk_width / 2.0 - radius, 0.0, body.trunk_depth / 2.0 - radius);
    let gaps = (2.0 * half_row.norm() / radius).ceil().clamp(1.0, 8.0);
    let top = radius.min(body.trunk_height / 2.0);
    for index in 0..=gaps as usize {
        let centre = half_row * (2.0 * index as f64 / gaps - 1.0);
        let [start, end] = [top, body.trunk_height - top].map(|y| centre + Vec3::y() * y);
        capsules.push((Part::Trunk, Capsule { start, end, radius }));
    }
    capsules
}

/// Where a joint is on the upright robot with hanging limbs.
fn standing(body: &Body, joint: Joint) -> Vec3 {
    // A straight joint has no twist. A trace of the natural bend gives it the natural one:
    // elbows fold forwards and knees backwards.
    const BEND: f64 = 1e-5;
    if joint.side() == Some(Side::Right) {
        return standing(body, joint.opposite()).component_mul(&Vec3::new(-1.0, 1.0, 1.0));
    }
    let arm = |share: f64| {
        let reach = body.forearm * share;
        Vec3::new(body.shoulder_width / 2.0, body.upper_arm + reach, -BEND * reach)
    };
    let leg =
        |drop: f64, back: f64| Vec3::new(body.hip_width / 2.0, body.trunk_height + drop, back);
    match joint {
        Joint::Head => Vec3::y() * -body.head_height,
        Joint::Torso => Vec3::y() * body.trunk_height / 2.0,
        Joint::Waist => Vec3::y() * body.trunk_height,
        Joint::LeftCollar => Vec3::x() * body.shoulder_width / 4.0,
        Joint::LeftShoulder => Vec3::x() * body.shoulder_width / 2.0,
        Joint::LeftElbow => arm(0.0),
        Joint::LeftWrist => arm(0.8),
        Joint::LeftHand => arm(1.0),
        Joint::LeftFingertip => arm(1.2),
        Joint::LeftHip => leg(0.0, 0.0),
        Joint::LeftKnee => leg(body.thigh, 0.0),
        Joint::LeftAnkle => leg(body.thigh + 0.9 * body.shin, 0.9 * BEND * body.shin),
        Joint::LeftFoot => leg(body.thigh + body.shin, BEND * body.shin),
        _ => Vec3::zeros(),
    }
}
