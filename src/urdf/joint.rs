//! One `<joint>`: its kind, its axis and its limits.

use std::f64::consts::{PI, TAU};

use nalgebra::{Isometry3, UnitVector3};

use super::tree::TreeNode;
use super::xml::{Element, Mistake, Result};
use super::{Joint, JointKind, Limits};
use crate::skeleton::Vec3;
use crate::text::{did_you_mean, quoted};

/// Radians. A joint with less between its limits does not turn.
const LEAST_RANGE: f64 = 1e-3;

pub fn fixed(name: &str, origin: Isometry3<f64>) -> Joint {
    let (name, motor, kind) = (name.to_owned(), String::new(), JointKind::Fixed);
    Joint { name, motor, origin, axis: Vec3::x_axis(), centre: Vec3::zeros(), kind, slides: false }
}

/// False if both ends of every joint are 0, as an exporter that was told no limits writes them.
pub fn has_limits(robot: Element) -> bool {
    let mut revolute =
        robot.children("joint").filter(|joint| joint.0.attribute("type") == Some("revolute"));
    revolute.any(|joint| !matches!(ends(joint), Ok(None | Some((0.0, 0.0)))))
}

pub fn read(element: Element, tree: &[TreeNode], file_has_limits: bool) -> Result<Joint> {
    const TYPES: [&str; 7] =
        ["fixed", "revolute", "continuous", "prismatic", "floating", "planar", "spherical"];
    let mut joint = fixed(element.text("name")?, element.origin()?);
    let kind = element.text("type")?;
    if !TYPES.contains(&kind) {
        let hint = did_you_mean(kind, TYPES);
        return Err(element.mistake(format!("{} is no type of joint{hint}", quoted(kind))));
    }
    if kind == "prismatic" {
        // Most robots have no use for such a joint, so a mistake in it only leaves it fixed.
        joint.slides = true;
        joint.axis = axis(element).unwrap_or(joint.axis);
        joint.kind = sliding(element, tree).unwrap_or(JointKind::Unsupported);
        return Ok(joint);
    }
    if kind != "revolute" && kind != "continuous" {
        joint.kind = if kind == "fixed" { JointKind::Fixed } else { JointKind::Unsupported };
        return Ok(joint);
    }
    joint.axis = axis(element)?;
    let ends = if kind == "revolute" && file_has_limits { ends(element)? } else { None };
    let is_locked = kind == "revolute"
        && element.child("limit").is_some()
        && matches!(self::ends(element), Ok(None));
    joint.kind = match (element.child("mimic"), ends) {
        (Some(mimic), _) => mimic_joint(mimic, tree)?,
        (None, Some((lower, upper))) if upper - lower < LEAST_RANGE => {
            joint.origin *= Isometry3::rotation(joint.axis.into_inner() * lower);
            JointKind::Unsupported
        }
        (None, _) if is_locked => JointKind::Locked(limits(element, None)?),
        (None, ends) => JointKind::Revolute(limits(element, ends)?),
    };
    Ok(joint)
}

fn axis(joint: Element) -> Result<UnitVector3<f64>> {
    let Some(axis) = joint.child("axis").filter(|axis| axis.text("xyz").is_ok()) else {
        return Ok(Vec3::x_axis());
    };
    UnitVector3::try_new(axis.lengths("xyz")?.into(), 1e-9)
        .ok_or_else(|| axis.mistake("the axis has no direction. Give one, such as 0 0 1"))
}

fn sliding(joint: Element, tree: &[TreeNode]) -> Option<JointKind> {
    /// Metres between its limits. A longer way is a placeholder, or a vehicle's.
    const STROKE: std::ops::Range<f64> = 0.001..0.5;
    axis(joint).ok()?;
    if let Some(mimic) = joint.child("mimic") {
        return mimic_joint(mimic, tree).ok();
    }
    let ends = ends(joint).ok()?.filter(|(lower, upper)| STROKE.contains(&(upper - lower)))?;
    limits(joint, Some(ends)).ok().map(JointKind::Sliding)
}

/// Ends that are over a turn apart, or absent, give one turn.
fn limits(joint: Element, ends: Option<(f64, f64)>) -> Result<Limits> {
    let mut limits = match ends {
        Some((lower, upper)) if upper - lower <= TAU + 0.01 => Limits::between(lower, upper),
        _ => {
            let lower = ends.map_or(-PI, |(lower, upper)| (-PI).min(upper - TAU).max(lower));
            Limits { are_given: false, ..Limits::between(lower, lower + TAU) }
        }
    };
    if let Some(limit) = joint.child("limit") {
        // Exporters write 0 where they were told no velocity.
        limits.speed =
            unbounded(limit, "velocity")?.filter(|&speed| speed > 0.0).unwrap_or(f64::MAX);
    }
    if let Some(safety) = joint.child("safety_controller") {
        let lower = unbounded(safety, "soft_lower_limit")?;
        let upper = unbounded(safety, "soft_upper_limit")?;
        // Both are 0 where a controller has no soft limits.
        if lower.unwrap_or(0.0) != 0.0 || upper.unwrap_or(0.0) != 0.0 {
            limits.soft_lower = lower.map_or(limits.lower, |lower| lower.max(limits.lower));
            limits.soft_upper = upper.map_or(limits.upper, |upper| upper.min(limits.upper));
        }
        if limits.soft_upper - limits.soft_lower < LEAST_RANGE {
            let message = "the soft limits leave the joint no range within <limit>. Correct them";
            return Err(safety.mistake(message));
        }
    }
    Ok(limits)
}

/// An angle of over two turns in a joint's origin or its limits. It is most likely in degrees.
pub fn angles_in_degrees(joint: Element) -> [Option<Mistake>; 2] {
    let find = |tag: &str, attributes: &[&str], advice: &str| {
        let element = joint.child(tag)?;
        let mut angles = attributes.iter().flat_map(|name| element.list(name).unwrap_or_default());
        let angle = angles.find(|angle| (2.0 * TAU + 0.1..=360.0).contains(&angle.abs()))?;
        Some(element.mistake(format!(
            "{angle} radians is many turns\n  If the angles are degrees, make them radians{advice}"
        )))
    };
    let endless = ". If the joint has no ends, make it continuous";
    let is_revolute = joint.0.attribute("type") == Some("revolute");
    [
        find("origin", &["rpy"], ""),
        find("limit", &["lower", "upper"], endless).filter(|_| is_revolute),
    ]
}

/// A number that may be infinite.
fn unbounded(element: Element, attribute: &str) -> Result<Option<f64>> {
    match element.0.attribute(attribute).map(str::parse::<f64>) {
        Some(Ok(endless)) if endless.is_infinite() => Ok(Some(f64::MAX.copysign(endless) / 4.0)),
        _ => element.number(attribute),
    }
}

/// A joint's limits, if it has any.
fn ends(joint: Element) -> Result<Option<(f64, f64)>> {
    let Some(limit) = joint.child("limit") else { return Ok(None) };
    let (lower, upper) = match (unbounded(limit, "lower")?, unbounded(limit, "upper")?) {
        (None, None) => return Ok(None),
        (lower, upper) => (lower.unwrap_or(0.0), upper.unwrap_or(0.0)),
    };
    if lower > upper {
        return Err(limit.mistake("lower is above upper. Swap them"));
    }
    if lower > TAU || upper < -TAU {
        let message = format!("{lower} to {upper} is many turns. Limits are radians, not degrees");
        return Err(limit.mistake(message));
    }
    Ok(Some((lower, upper)))
}

/// A joint may mimic one that mimics a third. The result names the last, which a motor turns.
fn mimic_joint(mimic: Element, tree: &[TreeNode]) -> Result<JointKind> {
    const LONGEST_CHAIN: usize = 10;
    let moves = |it: &Element| {
        matches!(it.0.attribute("type"), Some("revolute" | "continuous" | "prismatic"))
    };
    let (mut link, mut multiplier, mut offset) = mimicked(mimic, tree)?;
    for _ in 0..LONGEST_CHAIN {
        let Some(next) = tree[link].joint.filter(moves).and_then(|it| it.child("mimic")) else {
            return Ok(JointKind::Mimic { link, multiplier, offset });
        };
        let (leader, factor, shift) = mimicked(next, tree)?;
        (link, multiplier, offset) = (leader, multiplier * factor, multiplier * shift + offset);
    }
    Err(mimic.mistake(format!(
        "the joints mimic each other in a loop, or over {LONGEST_CHAIN} deep\n  \
         Name the joint that a motor turns"
    )))
}

/// What one `<mimic>` says: the link that its joint leads to, the multiplier and the offset.
fn mimicked(mimic: Element, tree: &[TreeNode]) -> Result<(usize, f64, f64)> {
    let name = mimic.text("joint")?;
    let is_it = |node: &TreeNode| node.joint.is_some_and(|it| it.0.attribute("name") == Some(name));
    let is_another =
        |&link: &usize| tree[link].joint.is_some_and(|it| Some(it.0) != mimic.0.parent());
    let link = tree.iter().position(is_it).filter(is_another).ok_or_else(|| {
        mimic
            .mistake(format!("there is no other joint {} to mimic. Correct its name", quoted(name)))
    })?;
    let number = |name, default| match mimic.number(name)?.unwrap_or(default) {
        number if f64::abs(number) <= 1000.0 => Ok(number),
        number => Err(mimic.mistake(format!("{name} is {number}, and may be 1000 at most"))),
    };
    Ok((link, number("multiplier", 1.0)?, number("offset", 0.0)?))
}
