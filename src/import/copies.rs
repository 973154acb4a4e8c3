//! Two copies of a single arm, side by side on one table.

use std::path::Path;
use std::sync::Arc;

use super::Findings;
use super::arm::Arm;
use super::branch::Branch;
use super::zero_pose::ZeroPose;
use crate::skeleton::Side;
use crate::text::{Document, Problems};
use crate::urdf::Urdf;

impl Findings {
    /// Puts two copies of the robot in its place, `distance` metres apart.
    pub(super) fn double(&mut self, distance: f64) -> Result<(), Problems> {
        let [(_, arm)] = &self.arms[..] else {
            return Err(self.refusal("it has two arms already. Leave out --two"));
        };
        let left = self.up.cross(&self.facing).normalize();
        let base = self.urdf.body(0);
        let extent = |way| base.shapes().map(|shape| shape.extent(way)).reduce(f64::max);
        let width = extent(left).zip(extent(-left)).map_or(0.0, |(left, right)| left + right);
        if distance <= width {
            return Err(self.refusal(&format!(
                "its base is {width:.3} m wide, so two of them {distance} m apart would overlap\n  \
                 Give --two the distance from the middle of one base to the middle of the other"
            )));
        }
        let name = format!("two copies of {}", self.urdf.file);
        let text = self.urdf.text_of_two(left * distance);
        let document = Document::decode_with_line_limit(&name, text.as_bytes(), usize::MAX)?;
        // Each mesh that could be read is in the text already.
        let two = Urdf::parse(&document, Path::new(&self.urdf.file))?;
        let (zero, count) = (ZeroPose::new(&two), self.urdf.links.len());
        let copy = |(side, root): (Side, usize)| {
            let branch = Branch::new(&zero, root + arm.joints[0]);
            Ok((side, Arm::new(&zero, &branch, true).map_err(|cause| self.refusal(&cause))?))
        };
        let arms = [(Side::Left, 1), (Side::Right, 1 + count)].into_iter().map(copy);
        self.arms = arms.collect::<Result<_, Problems>>()?;
        (self.urdf, self.right_copy) = (Arc::new(two), Some(1 + count));
        Ok(())
    }
}
