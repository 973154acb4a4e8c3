//! The elements and attributes of a URDF, with mistakes reported by line.

use nalgebra::{Isometry3, Quaternion, UnitQuaternion};
use roxmltree::{Document, Error, Node, ParsingOptions};

use crate::skeleton::Vec3;
use crate::text::{self, plain, quoted};

/// Metres. Anything further from its frame is in other units.
pub const LONGEST: f64 = 100.0;

/// A mistake, and the byte of the text at which its element begins.
pub struct Mistake(pub usize, pub String);

pub type Result<T> = std::result::Result<T, Mistake>;

pub fn parse(text: &str) -> std::result::Result<Document<'_>, Error> {
    let options = ParsingOptions { allow_dtd: !text.contains("<!ENTITY"), ..<_>::default() };
    Document::parse_with_options(text, options)
}

/// ROS reads a URDF with no regard for namespaces, so makers' files have tags such as
/// `<sensor:camera>` with no declaration. This makes them `<sensor_camera>`, and moves no byte.
pub fn without_undeclared_prefixes(text: &str) -> String {
    const MOST_PREFIXES: usize = 16;
    let mut text = text.to_owned();
    for _ in 0..MOST_PREFIXES {
        let prefix = match parse(&text) {
            Err(Error::UnknownNamespace(prefix, _)) if prefix != "xacro" => prefix,
            _ => break,
        };
        for before in ["<", "</", " ", "\t", "\n"] {
            text = text.replace(&format!("{before}{prefix}:"), &format!("{before}{prefix}_"));
        }
    }
    text
}

#[derive(Clone, Copy)]
pub struct Element<'a>(pub Node<'a, 'a>);

impl<'a> Element<'a> {
    pub fn tag(self) -> &'a str {
        self.0.tag_name().name()
    }

    pub fn elements(self) -> impl Iterator<Item = Self> {
        self.0.children().filter(Node::is_element).map(Self)
    }

    pub fn children(self, tag: &str) -> impl Iterator<Item = Self> {
        self.elements().filter(move |child| child.tag() == tag)
    }

    pub fn child(self, tag: &str) -> Option<Self> {
        self.children(tag).next()
    }

    pub fn mistake(self, message: impl Into<String>) -> Mistake {
        Mistake(self.0.range().start, message.into())
    }

    pub fn text(self, attribute: &str) -> Result<&'a str> {
        self.0.attribute(attribute).filter(|text| !text.trim().is_empty()).ok_or_else(|| {
            self.mistake(format!("<{}> has no {attribute}. Add it", plain(self.tag())))
        })
    }

    /// All the numbers of an attribute: none if it is absent.
    pub fn list(self, attribute: &str) -> Result<Vec<f64>> {
        let words = self.0.attribute(attribute).unwrap_or_default().split_whitespace();
        let numbers = words
            .map(|word| text::number(word.strip_suffix(',').unwrap_or(word)))
            .collect::<std::result::Result<_, _>>();
        numbers.map_err(|cause| self.mistake(format!("{attribute}: {cause}")))
    }

    pub fn numbers<const N: usize>(self, attribute: &str) -> Result<Option<[f64; N]>> {
        let numbers = self.list(attribute)?;
        let count = numbers.len();
        let wrong = |_| self.mistake(format!("{attribute} has {count} numbers, and needs {N}"));
        (count > 0).then(|| numbers.try_into().map_err(wrong)).transpose()
    }

    pub fn number(self, attribute: &str) -> Result<Option<f64>> {
        Ok(self.numbers(attribute)?.map(|[number]| number))
    }

    /// Metres, which must be given.
    pub fn lengths<const N: usize>(self, attribute: &str) -> Result<[f64; N]> {
        let text = self.text(attribute)?;
        let lengths = self.numbers(attribute)?;
        lengths.filter(|it| it.iter().all(|it| it.abs() <= LONGEST)).ok_or_else(|| {
            self.mistake(format!(
                "{attribute} is {}, which is over the limit of {LONGEST} m\n  \
                 A URDF's lengths are metres. Export it again in those",
                quoted(text)
            ))
        })
    }

    /// The pose in its `<origin>`.
    pub fn origin(self) -> Result<Isometry3<f64>> {
        let Some(origin) = self.child("origin") else { return Ok(Isometry3::identity()) };
        let shift = if origin.text("xyz").is_ok() { origin.lengths("xyz")? } else { [0.0; 3] };
        let rotation = match origin.numbers("quat_xyzw")? {
            Some(parts) => UnitQuaternion::try_new(Quaternion::from(parts), 1e-9)
                .filter(|rotation| (rotation.norm() - 1.0).abs() < 1e-6)
                .ok_or_else(|| origin.mistake("quat_xyzw is no rotation: its length must be 1"))?,
            None => {
                let [roll, pitch, yaw] = origin.numbers("rpy")?.unwrap_or_default();
                UnitQuaternion::from_euler_angles(roll, pitch, yaw)
            }
        };
        Ok(Isometry3::from_parts(Vec3::from(shift).into(), rotation))
    }
}
