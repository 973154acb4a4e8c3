//! From a URDF's text to its tree of links.

use std::collections::{HashMap, HashSet};
use std::f64::consts::{PI, TAU};
use std::path::Path;

use nalgebra::{Isometry3, Matrix3, UnitVector3};
use roxmltree::ParsingOptions;

use super::geometry::{MAX_SHAPES, ShapeReader};
use super::mesh::MeshFiles;
use super::xml::{Element, Mistake, Result};
use super::{Inertial, Joint, JointKind, Limits, Link, Urdf, estimate};
use crate::skeleton::Vec3;
use crate::text::{self, Document, Problems, did_you_mean, plain, quoted};

// A full-size humanoid with hands and skin has about 250 links, 25 deep.
const MAX_LINKS: usize = 1000;
const MAX_DEPTH: usize = 100;

impl Urdf {
    pub fn read(path: &Path) -> std::result::Result<Self, Problems> {
        Self::parse(&Document::read_whole(path)?, path)
    }

    /// Its meshes are sought as if it were the file at `path`.
    pub fn parse(document: &Document, path: &Path) -> std::result::Result<Self, Problems> {
        let (file, text) = (document.name(), document.text());
        // Nothing but a declaration may begin an XML file, but editors put blank lines before it.
        let start = text.len() - text.trim_start().len();
        let line = |byte: usize| 1 + text[..start + byte].matches('\n').count();
        let options = ParsingOptions { allow_dtd: !text.contains("<!ENTITY"), ..<_>::default() };
        let xml = roxmltree::Document::parse_with_options(&text[start..], options);
        let xml = xml.map_err(|error| {
            let at = line(0) - 1 + error.pos().row as usize;
            let message = match text.contains("<xacro:") {
                true => xacro(file),
                false => format!(
                    "it is not sound XML: {}\n  Correct it there, if this is the robot's URDF file and is whole",
                    plain(&error.to_string())
                ),
            };
            Problems::one(file, Some(at), message)
        })?;
        let mut shapes = ShapeReader::new(MeshFiles::beside(path));
        let (links, bare) = links(Element(xml.root_element()), file, &mut shapes)
            .map_err(|Mistake(byte, message)| Problems::one(file, Some(line(byte)), message))?;
        let doubts = suspected_degrees(Element(xml.root_element()))
            .map(|Mistake(byte, message)| format!("{file}:{}: {message}", line(byte)));
        let doubts = doubts.into_iter().collect();
        let standalone = text[..start].to_owned() + &shapes.standalone(&text[start..]);
        let mut urdf =
            Self { file: file.to_owned(), links, standalone, unread_shapes: shapes.unread, doubts };
        estimate::shapes(&mut urdf, &bare);
        if urdf.links.iter().map(|link| link.shapes.len()).sum::<usize>() > MAX_SHAPES {
            let message = format!("it has over {MAX_SHAPES} shapes, the limit. Remove small parts");
            return Err(Problems::one(file, None, message));
        }
        Ok(urdf)
    }
}

/// The first angle of over two turns. It may be meant so, as a limit that is never reached.
fn suspected_degrees(robot: Element) -> Option<Mistake> {
    let turning = robot.children("joint").filter(|it| it.0.attribute("type") != Some("prismatic"));
    turning.flat_map(Element::elements).find_map(|element| {
        let mut angles = ["rpy", "lower", "upper"]
            .into_iter()
            .flat_map(|it| element.list(it).unwrap_or_default());
        let angle = angles.find(|angle| (2.0 * TAU + 0.1..=360.0).contains(&angle.abs()))?;
        Some(element.mistake(format!(
            "{angle} is many turns. If the angles are degrees, make them radians"
        )))
    })
}

fn xacro(file: &str) -> String {
    format!(
        "this is a xacro file, which must be expanded first\n  \
         Run: xacro {file} > expanded.urdf. That program comes with ROS, or by: pip install xacro"
    )
}

/// The links in the tree's order, and which of them need their shapes estimated.
fn links(robot: Element, file: &str, reader: &mut ShapeReader) -> Result<(Vec<Link>, Vec<usize>)> {
    check_kind_of_file(robot, file)?;
    let tree = tree(robot)?;
    // An exporter that was told no limits writes 0 for both ends of every joint.
    let mut revolute =
        robot.children("joint").filter(|it| it.0.attribute("type") == Some("revolute"));
    let has_limits = revolute.any(|it| !matches!(ends(it), Ok(None | Some((0.0, 0.0)))));
    let mut motors = HashSet::new();
    let (mut links, mut bare) = (Vec::new(), Vec::new());
    for &TreeNode { link, joint: element, parent } in &tree {
        let mut joint = match element {
            Some(element) => joint(element, &tree, has_limits)?,
            None => fixed("", Isometry3::identity()),
        };
        if let JointKind::Revolute(_) | JointKind::Unsupported = joint.kind {
            joint.motor = text::unique_name(&joint.name, &mut motors);
        }
        let (inertial, shapes) = (inertial(link)?, reader.shapes(link)?);
        // A link that has no shape and hardly any mass is only a frame.
        let is_massive = inertial.is_some_and(|it| it.mass > 0.002);
        if shapes.as_ref().is_none_or(|shapes| shapes.is_empty() && is_massive) {
            bare.push(links.len());
        }
        let (name, shapes) = (link.text("name")?.to_owned(), shapes.unwrap_or_default());
        links.push(Link { name, parent, joint, inertial, shapes, is_estimated: false });
    }
    if bare.is_empty() && links.iter().all(|link| link.shapes.is_empty()) {
        let is_part = |&it: &usize| {
            links[it].joint.kind != JointKind::Fixed
                || links.iter().any(|link| link.parent == Some(it) && link.limits().is_some())
        };
        bare = (0..links.len()).filter(is_part).collect();
    }
    Ok((links, bare))
}

fn check_kind_of_file(robot: Element, file: &str) -> Result<()> {
    if robot.tag() != "robot" {
        let kind = match robot.tag() {
            "mujoco" => "a MuJoCo model",
            "sdf" => "a Gazebo model",
            _ => "some other XML file",
        };
        return Err(robot.mistake(format!(
            "this is {kind}, and no URDF, which begins with <robot>\n  Look for the maker's .urdf file"
        )));
    }
    let is_macro = |node: roxmltree::Node| {
        node.tag_name().namespace().is_some_and(|name| name.contains("xacro"))
            || node.attributes().any(|it| it.value().contains("${"))
    };
    let unexpanded = robot.0.descendants().find(|&node| is_macro(node));
    unexpanded.map_or(Ok(()), |node| Err(Element(node).mistake(xacro(file))))
}

struct TreeNode<'a> {
    link: Element<'a>,
    joint: Option<Element<'a>>,
    parent: Option<usize>,
}

/// Depth first, so that each limb's links stand together.
fn tree(robot: Element<'_>) -> Result<Vec<TreeNode<'_>>> {
    let links = Vec::from_iter(robot.children("link"));
    if let Some(extra) = links.get(MAX_LINKS) {
        return Err(extra.mistake(format!("it has over {MAX_LINKS} links, the limit")));
    }
    let mut numbers = HashMap::new();
    for (number, link) in links.iter().enumerate() {
        let name = link.text("name")?;
        if numbers.insert(name, number).is_some() {
            return Err(link.mistake(format!("two links are named {}. Rename one", quoted(name))));
        }
    }
    let (mut joints, mut names) = (vec![None; links.len()], HashSet::new());
    let mut children = vec![Vec::new(); links.len()];
    for joint in robot.children("joint") {
        let name = joint.text("name")?;
        if !names.insert(name) {
            return Err(joint.mistake(format!("two joints are named {}. Rename one", quoted(name))));
        }
        let end = |tag: &str| {
            let lacking =
                || joint.mistake(format!("joint {} has no <{tag}>. Add it", quoted(name)));
            let end = joint.child(tag).ok_or_else(lacking)?;
            let link = end.text("link")?;
            numbers.get(link).copied().ok_or_else(|| {
                let hint = did_you_mean(link, links.iter().filter_map(|it| it.text("name").ok()));
                end.mistake(format!("there is no link {}{hint}", quoted(link)))
            })
        };
        let (parent, child) = (end("parent")?, end("child")?);
        if joints[child].replace(joint).is_some() {
            let link = quoted(links[child].text("name")?);
            return Err(joint.mistake(format!("a second joint leads to link {link}. Remove one")));
        }
        children[parent].push(child);
    }
    // A stray link that no joint names is no part of the robot.
    let mut roots = (0..links.len()).filter(|&it| joints[it].is_none() && !children[it].is_empty());
    let root = roots.next().ok_or_else(|| {
        robot.mistake("it has no joints, or they make a loop. Is it the whole robot's file?")
    })?;
    let (mut tree, mut pending) = (Vec::new(), vec![(root, None, 0)]);
    while let Some((number, parent, depth)) = pending.pop() {
        let link = links[number];
        if depth > MAX_DEPTH {
            return Err(link.mistake(format!("its links are over {MAX_DEPTH} deep, the limit")));
        }
        pending.extend(children[number].iter().rev().map(|&it| (it, Some(tree.len()), depth + 1)));
        tree.push(TreeNode { link, joint: joints[number].take(), parent });
    }
    match joints.into_iter().flatten().next() {
        Some(apart) => Err(apart.mistake(format!(
            "joint {} is not joined to link {}. The links must make one tree",
            quoted(apart.text("name")?),
            quoted(links[root].text("name")?)
        ))),
        None => Ok(tree),
    }
}

fn fixed(name: &str, origin: Isometry3<f64>) -> Joint {
    let (name, motor) = (name.to_owned(), String::new());
    Joint { name, motor, origin, axis: Vec3::x_axis(), kind: JointKind::Fixed }
}

fn joint(element: Element, tree: &[TreeNode], file_has_limits: bool) -> Result<Joint> {
    const TYPES: [&str; 7] =
        ["fixed", "revolute", "continuous", "prismatic", "floating", "planar", "spherical"];
    let mut joint = fixed(element.text("name")?, element.origin()?);
    let kind = element.text("type")?;
    if !TYPES.contains(&kind) {
        let hint = did_you_mean(kind, TYPES);
        return Err(element.mistake(format!("{} is no type of joint{hint}", quoted(kind))));
    }
    if kind != "revolute" && kind != "continuous" {
        joint.kind = if kind == "fixed" { JointKind::Fixed } else { JointKind::Unsupported };
        return Ok(joint);
    }
    if let Some(axis) = element.child("axis").filter(|axis| axis.text("xyz").is_ok()) {
        joint.axis = UnitVector3::try_new(axis.lengths("xyz")?.into(), 1e-9)
            .ok_or_else(|| axis.mistake("the axis has no direction. Give one, such as 0 0 1"))?;
    }
    let ends = if kind == "revolute" && file_has_limits { ends(element)? } else { None };
    joint.kind = match (element.child("mimic"), ends) {
        (Some(mimic), _) => mimic_joint(mimic, tree)?,
        (None, Some((lower, upper))) if upper - lower < 1e-3 => {
            joint.origin *= Isometry3::rotation(joint.axis.into_inner() * lower);
            JointKind::Unsupported
        }
        (None, Some((lower, upper))) if upper - lower <= TAU + 0.01 => {
            JointKind::Revolute(Limits { lower, upper, are_given: true })
        }
        (None, ends) => {
            let lower = ends.map_or(-PI, |(lower, upper)| (-PI).min(upper - TAU).max(lower));
            JointKind::Revolute(Limits { lower, upper: lower + TAU, are_given: false })
        }
    };
    Ok(joint)
}

/// A joint's limits, if it has any.
fn ends(joint: Element) -> Result<Option<(f64, f64)>> {
    let Some(limit) = joint.child("limit") else { return Ok(None) };
    let end = |name: &str| match limit.0.attribute(name).map(str::parse::<f64>) {
        Some(Ok(endless)) if endless.is_infinite() => Ok(Some(f64::MAX.copysign(endless) / 4.0)),
        _ => limit.number(name),
    };
    let (lower, upper) = match (end("lower")?, end("upper")?) {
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
    let turns = |it: &Element| matches!(it.0.attribute("type"), Some("revolute" | "continuous"));
    let (mut link, mut multiplier, mut offset) = mimicked(mimic, tree)?;
    for _ in 0..LONGEST_CHAIN {
        let Some(next) = tree[link].joint.filter(turns).and_then(|it| it.child("mimic")) else {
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

fn inertial(link: Element) -> Result<Option<Inertial>> {
    let Some(element) = link.child("inertial") else { return Ok(None) };
    let number = |tag, attribute| -> Result<f64> {
        Ok(element.child(tag).map(|it| it.number(attribute)).transpose()?.flatten().unwrap_or(0.0))
    };
    let entries = ["ixx", "ixy", "ixz", "ixy", "iyy", "iyz", "ixz", "iyz", "izz"];
    let entries = entries.into_iter().map(|entry| number("inertia", entry));
    let inertia = Matrix3::from_column_slice(&entries.collect::<Result<Vec<_>>>()?);
    Ok(Some(Inertial { origin: element.origin()?, mass: number("mass", "value")?, inertia }))
}
