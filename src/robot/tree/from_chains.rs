//! The tree that `[chains]`, `[body]` and `[trunk]` describe.
//!
//! Each joint of a chain is Rx(twist) · Ry(fold), and its bone runs along x.

use nalgebra::{Isometry3, UnitVector3};

use super::{Link, LinkPoint, Part, Revolute, Shape, Tree};
use crate::config::{Body, Chain, Config};
use crate::geometry::{Capsule, Convex};
use crate::robot::joint_positions::{JointPositions, MotorIndex};
use crate::robot::limb::{Bone, LimbLayout, TrunkJoint, standing};
use crate::robot::model::Structure;
use crate::robot::motor::{self, Motor};
use crate::robot::rotation::{JointAngles, Rotation};
use crate::skeleton::{Joint, Vec3};
use crate::text::{Problems, quoted};

pub fn build(config: &Config, motors: &[Motor]) -> Result<Structure, Problems> {
    let root = Link { parent: None, origin: Isometry3::identity(), joint: None };
    let mut builder = Builder {
        body: &config.body,
        motors,
        tree: Tree { links: vec![root], shapes: Vec::new() },
        hanging: motors.iter().map(|motor| motor.range.clamp(0.0)).collect(),
    };
    let (chest, trunk) = builder.trunk(config);
    let mut problems = config.document.problems();
    let limbs = config.chains.iter().filter_map(|chain| {
        let limb = builder.limb(chain, chest).ok_or_else(|| {
            format!(
                "the first three joints of chain {} are in line, so they give no frame of reference\n  \
                 Begin with three that make a corner, such as -head neck left_shoulder",
                quoted(&chain.name)
            )
        });
        problems.check(chain.line, limb)
    });
    let limbs = limbs.collect();
    let Builder { mut tree, hanging, .. } = builder;
    config.body.table_top.into_iter().for_each(|depth| tree.add_table(depth));
    problems.or(Structure { tree, limbs, trunk, hanging, table: None, bearing: Vec::new() })
}

struct Builder<'a> {
    body: &'a Body,
    motors: &'a [Motor],
    tree: Tree,
    hanging: JointPositions,
}

impl Builder<'_> {
    /// Returns the chest's link, whose frame is the robot's while it is upright.
    fn trunk(&mut self, config: &Config) -> (usize, Vec<TrunkJoint>) {
        let (mut chest, mut joints) = (0, Vec::new());
        let waist = Isometry3::from(standing(self.body, Joint::Waist));
        for spec in &config.trunk {
            let Some(motor) = motor::find(self.motors, &spec.motor) else { continue };
            let axis = UnitVector3::new_normalize(spec.movement.axis());
            let pivot =
                self.tree.add_link(chest, waist, Some(Revolute { axis, motor, ratio: 1.0 }));
            chest = self.tree.add_link(pivot, waist.inverse(), None);
            joints.push(TrunkJoint {
                motor,
                movement: spec.movement,
                sign: 1.0,
                limit: spec.limit,
            });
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
        let mut bones = Bone::all_of(chain);
        let reference = [bones.next()?, bones.next()?];
        let mut frame = Rotation::new(reference[0].vector(place), reference[1].vector(place))?;
        let root = place(reference[1].to);
        let is_leg = root.y >= body.trunk_height;
        let origin = Isometry3::from_parts(root.into(), frame.quaternion());
        let mut link = self.tree.add_link(if is_leg { 0 } else { chest }, origin, None);
        let (bones, mut motors) = (Vec::from_iter(bones), Vec::new());
        let mut points = vec![LinkPoint::origin_of(link)];
        for (bone, joint) in bones.iter().zip(&chain.joints[2..]) {
            let hanging = JointAngles::towards(frame.to_local(bone.vector(place)));
            frame = frame.rotated(hanging);
            let [fold, twist] =
                [&joint.fold, &joint.twist].map(|name| motor::find(self.motors, name.as_ref()?));
            motors.extend(fold.into_iter().chain(twist));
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
            bones,
            points,
            motors,
            follows_hand: false,
            lowest_hand: f64::INFINITY,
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
        self.tree.add_link(parent, Isometry3::new(at, turn), joint)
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
