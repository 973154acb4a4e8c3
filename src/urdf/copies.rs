//! The text of a URDF that holds two copies of a robot, side by side.

use std::fmt::Write;

use super::Urdf;
use super::xml::{self, Element};
use crate::skeleton::Vec3;

/// Each element that names a link or a joint, and the attribute that does so.
const NAMES: [(&str, &str); 5] = [
    ("link", "name"),
    ("joint", "name"),
    ("parent", "link"),
    ("child", "link"),
    ("mimic", "joint"),
];

impl Urdf {
    /// The copies' names begin with `left_` and `right_`, and the left one is at `offset` from the
    /// right. Read back, it has a new root, then the left copy's links in their order, then the right's.
    pub fn text_of_two(&self, offset: Vec3) -> String {
        let text = xml::without_undeclared_prefixes(self.standalone.trim_start());
        let document = xml::parse(&text).expect("it was read before");
        let robot = Element(document.root_element());
        let first = robot.elements().next().expect("it has links");
        let mut out = text[..first.0.range().start].to_owned() + "<link name=\"table\"/>\n";
        for material in robot.children("material") {
            let _ = writeln!(out, "  {}", &text[material.0.range()]);
        }
        let is_root = |link: &Element| link.0.attribute("name") == Some(&self.links[0].name);
        let root = robot.children("link").find(is_root).and_then(|it| it.0.attribute_node("name"));
        let root = root.expect("the root is one of its links").range_value();
        // The root's name keeps its own quotes, which suit the characters in it.
        let (quote, root) = (&text[root.end..=root.end], &text[root]);
        for (side, share) in [("left", 0.5), ("right", -0.5)] {
            let [x, y, z] = (offset * share).data.0[0].map(|number| number + 0.0);
            let _ = writeln!(
                out,
                "  <joint name=\"table_to_{side}\" type=\"fixed\"><parent link=\"table\"/>\
                 <child link={quote}{side}_{root}{quote}/><origin xyz=\"{x} {y} {z}\"/></joint>"
            );
            for part in robot.elements().filter(|part| ["link", "joint"].contains(&part.tag())) {
                let _ = writeln!(out, "  {}", prefixed(&text, part, side));
            }
        }
        out + "</robot>\n"
    }
}

/// An element's text, with the side before each name of a link or a joint.
fn prefixed(text: &str, part: Element, side: &str) -> String {
    let (mut out, mut copied) = (String::new(), part.0.range().start);
    for element in [part].into_iter().chain(part.elements()) {
        let attribute = NAMES.iter().find(|(tag, _)| *tag == element.tag());
        if let Some(name) = attribute.and_then(|(_, name)| element.0.attribute_node(*name)) {
            out.extend([&text[copied..name.range_value().start], side, "_"]);
            copied = name.range_value().start;
        }
    }
    out + &text[copied..part.0.range().end]
}
