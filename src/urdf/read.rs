//! From a URDF's text to its tree of links.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use nalgebra::{Isometry3, Matrix3};

use super::geometry::{MAX_SHAPES, MeshUse, ShapeReader};
use super::mesh::MeshFiles;
use super::xml::{self, Element, Mistake, Result};
use super::{Inertial, JointKind, Link, SuspectedDegrees, Urdf, centres, estimate, joint, scale};
use crate::text::{self, Document, Problems, did_you_mean, plain, quoted};

// A full-size humanoid with hands and skin has about 250 links, 25 deep.
const MAX_LINKS: usize = 1000;
const MAX_DEPTH: usize = 100;

impl Urdf {
    pub fn read(path: &Path) -> std::result::Result<Self, Problems> {
        // A program may have written it all on one line.
        Self::parse(&Document::read_with_line_limit(path, usize::MAX)?, path)
    }

    /// Its meshes are sought as if it were the file at `path`.
    pub fn parse(document: &Document, path: &Path) -> std::result::Result<Self, Problems> {
        let (file, text) = (document.name(), document.text());
        // Nothing but a declaration may begin an XML file, but editors put blank lines before it.
        let start = text.len() - text.trim_start().len();
        let line = |byte: usize| 1 + text[..start + byte].matches('\n').count();
        let readable = xml::without_undeclared_prefixes(&text[start..]);
        let xml = xml::parse(&readable);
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
        let locate = |Mistake(byte, message)| Problems::one(file, Some(line(byte)), message);
        let robot = Element(xml.root_element());
        check_kind_of_file(robot, file).map_err(locate)?;
        let tree = tree(robot).map_err(locate)?;
        let LinksRead { links, meshes, mut bare } =
            links(&tree, joint::has_limits(robot), &mut shapes).map_err(locate)?;
        let suspect = |(link, node): (usize, &TreeNode)| {
            let [in_origin, in_limits] =
                joint::angles_in_degrees(node.joint?).map(|found| found.map(locate));
            Some(SuspectedDegrees { link, in_origin, in_limits })
        };
        let mut urdf = Self {
            file: file.to_owned(),
            links,
            standalone: text[..start].to_owned() + &shapes.standalone(&text[start..]),
            unread_shapes: shapes.unread,
            suspected_degrees: tree.iter().enumerate().filter_map(suspect).collect(),
        };
        bare.extend(scale::check(&urdf, &meshes, &bare).map_err(locate)?);
        centres::locate(&mut urdf);
        estimate::shapes(&mut urdf, &bare);
        if urdf.links.iter().map(|link| link.shapes.len()).sum::<usize>() > MAX_SHAPES {
            let message = format!("it has over {MAX_SHAPES} shapes, the limit. Remove small parts");
            return Err(Problems::one(file, None, message));
        }
        Ok(urdf)
    }
}

fn xacro(file: &str) -> String {
    format!(
        "this is a xacro file, which must be expanded first\n  \
         Run: xacro {file} > expanded.urdf. That program comes with ROS, or by: pip install xacro"
    )
}

/// The links in the tree's order.
struct LinksRead {
    links: Vec<Link>,
    /// For each link, the first mesh among its shapes.
    meshes: Vec<Option<MeshUse>>,
    /// The links that need their shapes estimated.
    bare: Vec<usize>,
}

fn links(tree: &[TreeNode], has_limits: bool, reader: &mut ShapeReader) -> Result<LinksRead> {
    let mut motors = HashSet::new();
    let (mut links, mut meshes, mut bare) = (Vec::new(), Vec::new(), Vec::new());
    for &TreeNode { link, joint: element, parent } in tree {
        let mut joint = match element {
            Some(element) => joint::read(element, tree, has_limits)?,
            None => joint::fixed("", Isometry3::identity()),
        };
        if let JointKind::Revolute(_) | JointKind::Locked(_) | JointKind::Unsupported = joint.kind {
            joint.motor = text::unique_name(&joint.name, &mut motors);
        }
        let (inertial, shapes) = (inertial(link)?, reader.shapes(link)?);
        meshes.push(reader.first_mesh.take().filter(|_| shapes.is_some()));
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
    Ok(LinksRead { links, meshes, bare })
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
    // A simulator's or a controller's settings are not read, whatever they hold.
    let is_read =
        |element: &Element| !["gazebo", "ros2_control", "transmission"].contains(&element.tag());
    let mut nodes = robot.elements().filter(is_read).flat_map(|element| element.0.descendants());
    let unexpanded = nodes.find(|&node| is_macro(node));
    unexpanded.map_or(Ok(()), |node| Err(Element(node).mistake(xacro(file))))
}

pub struct TreeNode<'a> {
    link: Element<'a>,
    pub joint: Option<Element<'a>>,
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
