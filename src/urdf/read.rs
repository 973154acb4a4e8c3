//! From a URDF's text to its tree of links.

use std::collections::HashSet;
use std::path::Path;

use nalgebra::{Isometry3, Matrix3};

use super::geometry::{MAX_SHAPES, ShapeReader};
use super::mesh::MeshFiles;
use super::tree::{self, TreeNode};
use super::xml::{self, Element, Mistake, Result};
use super::{Inertial, JointKind, Link, Urdf, centres, estimate, fingers, joint, scale};
use crate::text::{self, Document, Problems, plain};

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
        let locate = |Mistake(byte, message)| Problems::one(file, Some(line(byte)), message);
        let robot = Element(xml.root_element());
        check_kind_of_file(robot, file).map_err(locate)?;
        let mut shapes = ShapeReader::new(MeshFiles::beside(path));
        let (links, meshes) = links(robot, &mut shapes, locate).map_err(locate)?;
        let standalone = text[..start].to_owned() + &shapes.standalone(&text[start..]);
        let mut urdf = Self { file: file.into(), links, standalone, unread_shape: shapes.unread };
        scale::check(&mut urdf, &meshes).map_err(locate)?;
        fingers::couple(&mut urdf);
        estimate::drop_misplaced_masses(&mut urdf);
        centres::locate(&mut urdf);
        estimate::shapes(&mut urdf);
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

/// The links in the tree's order, and for each the first `<mesh>` among its shapes.
fn links<'a>(
    robot: Element<'a>,
    reader: &mut ShapeReader,
    locate: impl Fn(Mistake) -> Problems,
) -> Result<(Vec<Link>, Vec<Option<Element<'a>>>)> {
    let (tree, has_limits) = (tree::read(robot)?, joint::has_limits(robot));
    let (mut links, mut meshes, mut motors) = (Vec::new(), Vec::new(), HashSet::new());
    for &TreeNode { link, joint: element, parent } in &tree {
        let mut joint = match element {
            Some(element) => joint::read(element, &tree, has_limits)?,
            None => joint::fixed("", Isometry3::identity()),
        };
        if !matches!(joint.kind, JointKind::Fixed | JointKind::Mimic { .. }) {
            joint.motor = text::unique_name(&joint.name, &mut motors);
        }
        let (inertial, found) = (inertial(link)?, reader.shapes(link)?);
        // A link that has no shape and hardly any mass is only a frame.
        let is_massive = inertial.is_some_and(|inertial| inertial.mass > 0.002);
        let is_estimated = found.as_ref().is_none_or(|(shapes, _)| shapes.is_empty() && is_massive);
        let (name, (shapes, mesh)) = (link.text("name")?.to_owned(), found.unwrap_or_default());
        let in_degrees = element.map(joint::angles_in_degrees).unwrap_or_default();
        let in_degrees = in_degrees.map(|found| found.map(&locate));
        links.push(Link { name, parent, joint, inertial, shapes, is_estimated, in_degrees });
        meshes.push(mesh);
    }
    // In a file with no shapes and no masses, the parts are the links on either side of a joint.
    if links.iter().all(|link| link.shapes.is_empty() && !link.is_estimated) {
        for number in 0..links.len() {
            links[number].is_estimated = links[number].joint.kind != JointKind::Fixed
                || links.iter().any(|link| link.parent == Some(number) && link.limits().is_some());
        }
    }
    Ok((links, meshes))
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
