//! A link's shapes, from its `<collision>` elements or else its `<visual>` ones.

use super::mesh::{MeshFiles, Unread};
use super::xml::{Element, LONGEST, Result};
use crate::geometry::{Capsule, Convex};
use crate::skeleton::Vec3;
use crate::text::{plain, quoted};

pub const MAX_SHAPES: usize = 1000;
/// Each shape must be kept from each other, so a link with more gets one hull around them all.
const MOST_SHAPES: usize = 4;
/// Our own attribute of `<mesh>`, which stands for its file: a radius, then x y z of each corner.
const HULL: &str = "hull";

type Shapes<'a> = (Vec<Convex>, Option<Element<'a>>);

pub struct ShapeReader {
    files: MeshFiles,
    /// The attributes to add to the text, and the byte at which each goes.
    hulls: Vec<(usize, String)>,
    /// Why the first link that lacks its shapes does so.
    pub unread: Option<String>,
    count: usize,
}

impl ShapeReader {
    pub fn new(files: MeshFiles) -> Self {
        Self { files, hulls: Vec::new(), unread: None, count: 0 }
    }

    /// The shapes and the first `<mesh>` among them. `None` if the link has a mesh that cannot be
    /// had, and nothing in its place.
    pub fn shapes<'a>(&mut self, link: Element<'a>) -> Result<Option<Shapes<'a>>> {
        let (earlier_cause, mut lacks_a_mesh) = (self.unread.clone(), false);
        for tag in ["collision", "visual"] {
            let shapes = link.children(tag).map(|element| self.shape(element));
            match shapes.collect::<Result<Option<Vec<_>>>>()? {
                None => lacks_a_mesh = true,
                Some(shapes) if shapes.is_empty() => {}
                Some(shapes) => {
                    self.unread = earlier_cause;
                    let mesh =
                        link.children(tag).filter_map(form).find(|form| form.tag() == "mesh");
                    return Ok(Some((merged(shapes), mesh)));
                }
            }
        }
        Ok((!lacks_a_mesh).then(Default::default))
    }

    /// The text that was read, with each mesh's hull in it. Every line keeps its number.
    pub fn standalone(&mut self, text: &str) -> String {
        self.hulls.sort();
        let (mut out, mut copied) = (String::new(), 0);
        for (at, attribute) in &self.hulls {
            out.extend([&text[copied..*at], attribute]);
            copied = *at;
        }
        out + &text[copied..]
    }

    fn shape(&mut self, element: Element) -> Result<Option<Convex>> {
        self.count += 1;
        if self.count > MAX_SHAPES {
            return Err(element.mistake(format!("it has over {MAX_SHAPES} shapes, the limit")));
        }
        let form = form(element).ok_or_else(|| {
            element.mistake(format!("<{}> has no shape. Add a <geometry>", element.tag()))
        })?;
        let size = |attribute| form.lengths(attribute).map(|[length]| length.abs());
        let shape = match form.tag() {
            "box" => Convex::cuboid(form.lengths("size")?.into()),
            "sphere" => Convex::new(vec![Vec3::zeros()], size("radius")?),
            "cylinder" => Convex::cylinder(size("radius")?, size("length")?),
            "capsule" => {
                let end = Vec3::z() * size("length")? / 2.0;
                Convex::capsule(Capsule { start: -end, end, radius: size("radius")? })
            }
            "mesh" => match self.mesh(form)? {
                Some(hull) => hull,
                None => return Ok(None),
            },
            other => {
                self.unread.get_or_insert(format!("<{}> is no shape of a URDF", plain(other)));
                return Ok(None);
            }
        };
        Ok(Some(shape.moved(&element.origin()?)))
    }

    fn mesh(&mut self, mesh: Element) -> Result<Option<Convex>> {
        let name = mesh_name(mesh);
        if let Some((&radius, numbers)) = mesh.list(HULL)?.split_first() {
            let (corners, rest) = numbers.as_chunks::<3>();
            let is_sound = rest.is_empty() && numbers.iter().all(|it| it.abs() <= LONGEST);
            if corners.is_empty() || !is_sound || !(0.0..=LONGEST).contains(&radius) {
                return Err(mesh.mistake("its hull is damaged. Run init --from again"));
            }
            let corners = corners.iter().map(|&corner| corner.into());
            return Ok(Some(Convex::enclosing(corners.collect(), radius)));
        }
        let filename = mesh.text("filename")?;
        let scale = match mesh.list("scale")?[..] {
            [all] => [all; 3],
            _ => mesh.numbers("scale")?.unwrap_or([1.0; 3]),
        };
        let mut vertices = match self.files.vertices(filename) {
            Ok(vertices) => vertices,
            Err(Unread::Missing(cause)) => {
                self.unread.get_or_insert(format!("the mesh {name} {cause}"));
                return Ok(None);
            }
            Err(Unread::Unusable(message)) => return Err(mesh.mistake(message)),
        };
        vertices.iter_mut().for_each(|vertex| vertex.component_mul_assign(&Vec3::from(scale)));
        // No link of a robot is this long, but nearly each is in millimetres.
        if vertices.iter().any(|vertex| vertex.amax() > LONGEST / 20.0) {
            return Err(mesh.mistake(format!(
                "the mesh {name} would be over {} m long\n  \
                 If it is in millimetres, give it scale=\"0.001 0.001 0.001\"",
                LONGEST / 20.0
            )));
        }
        let hull = Convex::enclosing(vertices, 0.0);
        let numbers = hull.corners().iter().flatten().map(|number| format!(" {number:.5}"));
        let attribute = format!(" {HULL}=\"{:.5}{}\"", hull.radius(), String::from_iter(numbers));
        let end = mesh.0.attributes().map(|it| it.range().end).max().unwrap_or_default();
        if !mesh.0.has_attribute(HULL) {
            self.hulls.push((end, attribute));
        }
        Ok(Some(hull))
    }
}

/// What is inside the `<geometry>` of a `<collision>` or a `<visual>`.
fn form(element: Element) -> Option<Element> {
    element.child("geometry")?.elements().next()
}

/// Its file's name, without the folders and in quotes.
pub fn mesh_name(mesh: Element) -> String {
    quoted(mesh.text("filename").unwrap_or_default().rsplit(['/', '\\']).next().unwrap_or_default())
}

fn merged(shapes: Vec<Convex>) -> Vec<Convex> {
    if shapes.len() <= MOST_SHAPES {
        return shapes;
    }
    let corners = shapes.iter().flat_map(|shape| {
        let padding = Convex::cuboid(Vec3::repeat(2.0 * shape.radius()));
        let padded = move |corner| Vec::from_iter(padding.corners().iter().map(|by| corner + by));
        shape.corners().iter().flat_map(padded)
    });
    vec![Convex::enclosing(corners.collect(), 0.0)]
}
