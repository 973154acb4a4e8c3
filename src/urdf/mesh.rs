//! Finding a mesh's file, and reading its vertices: STL in both forms, and OBJ.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use crate::skeleton::Vec3;

const MAX_BYTES: u64 = 100 << 20;
const MAX_BYTES_IN_ALL: u64 = 500 << 20;
/// How many folders above the URDF are searched.
const FOLDERS_UP: usize = 6;

pub struct MeshFiles {
    /// The URDF's.
    folder: PathBuf,
    bytes_read: u64,
    /// The entries of each folder that has been listed, by their names in lower case.
    listings: HashMap<PathBuf, HashMap<String, PathBuf>>,
}

/// Why a mesh gives no vertices.
pub enum Unread {
    /// The link can do without, by an estimate.
    Missing(&'static str),
    /// The URDF is refused.
    Unusable(String),
}

impl MeshFiles {
    pub fn beside(urdf: &Path) -> Self {
        // Some drives on Windows have no canonical paths, and the search needs the folders above.
        let path = dunce::canonicalize(urdf).or_else(|_| std::path::absolute(urdf));
        let path = path.unwrap_or_else(|_| urdf.to_owned());
        Self { folder: path.with_file_name(""), bytes_read: 0, listings: HashMap::new() }
    }

    pub fn vertices(&mut self, filename: &str) -> Result<Vec<Vec3>, Unread> {
        let read = match Path::new(filename.trim()).extension().map(|it| it.to_ascii_lowercase()) {
            Some(extension) if extension == "stl" => stl,
            Some(extension) if extension == "obj" => |bytes: &[u8]| listed(bytes, "v"),
            _ => return Err(Unread::Missing("is neither STL nor OBJ")),
        };
        let path = self.find(filename).ok_or(Unread::Missing("was not found"))?;
        let unusable =
            |cause: &str| Unread::Unusable(format!("the mesh {} {cause}", path.display()));
        let size = path.metadata().map_or(0, |metadata| metadata.len());
        self.bytes_read += size;
        if size > MAX_BYTES || self.bytes_read > MAX_BYTES_IN_ALL {
            let [each, all] = [MAX_BYTES, MAX_BYTES_IN_ALL].map(|bytes| bytes >> 20);
            return Err(unusable(&format!(
                "is past the limit of {each} MiB for one and {all} MiB for all\n  \
                 Simplify the collision meshes, or move them away to have the shapes estimated"
            )));
        }
        let bytes =
            fs::read(&path).map_err(|error| unusable(&format!("cannot be read: {error}")))?;
        if bytes.starts_with(b"version https://git-lfs") {
            return Err(Unread::Missing("is only a pointer, until you run: git lfs pull"));
        }
        let is_finite = |vertex: &Vec3| vertex.iter().all(|number| number.is_finite());
        let vertices = read(&bytes);
        (!vertices.is_empty() && vertices.iter().all(is_finite)).then_some(vertices).ok_or_else(
            || {
                unusable(
                    "is damaged\n  Fetch it again, or move it away to have its shape estimated",
                )
            },
        )
    }

    /// Some exporters escape the name as in a URI, and others do not.
    fn find(&mut self, filename: &str) -> Option<PathBuf> {
        let name = filename.trim().replace('\\', "/");
        let decoded = percent_decode_str(&name).decode_utf8_lossy();
        let mut places = self.places(&decoded);
        if decoded != name {
            places.extend(self.places(&name));
        }
        let exact = places.iter().find(|path| path.is_file()).cloned();
        let mut in_any_case = places.iter().filter_map(|path| self.in_any_case(path));
        exact.or_else(|| in_any_case.find(|path| path.is_file()))
    }

    /// What is at a path whose letter case may be wrong, as in a file that was made on Windows.
    fn in_any_case(&mut self, path: &Path) -> Option<PathBuf> {
        const DEEPEST: usize = 64;
        let lower = |name: &std::ffi::OsStr| name.to_string_lossy().to_lowercase();
        let mut found = PathBuf::new();
        for part in path.iter().take(DEEPEST) {
            found = match found.join(part) {
                exact if exact.exists() => exact,
                _ => {
                    let listing = self.listings.entry(found).or_insert_with_key(|folder| {
                        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
                        entries.map(|entry| (lower(&entry.file_name()), entry.path())).collect()
                    });
                    listing.get(&lower(part))?.clone()
                }
            };
        }
        Some(found)
    }

    /// With no ROS to ask for a package, it is sought in the folders above the URDF, under its own
    /// name or, if its folder was renamed, without.
    fn places(&self, name: &str) -> Vec<PathBuf> {
        let in_package = ["package://", "model://"].iter().find_map(|it| name.strip_prefix(it));
        let inner = in_package.and_then(|path| path.split_once('/')).map(|(_, inner)| inner);
        let whole = in_package.or(name.strip_prefix("file://")).unwrap_or(name);
        // A URI has a slash before a drive letter, as in `file:///C:/robot`, and a path has none.
        let ends = [Some(whole), inner, name.strip_prefix("file:///")];
        let folders = self.folder.ancestors().take(1 + FOLDERS_UP);
        let places = folders.flat_map(|folder| ends.iter().flatten().map(|end| folder.join(end)));
        // A path from the maker's own computer leads nowhere, but the file is often close by.
        let base = name.rsplit('/').next().unwrap_or_default();
        let close_by =
            ["", "meshes", "../meshes"].map(|folder| self.folder.join(folder).join(base));
        places.chain(close_by).collect()
    }
}

/// A binary file may begin with "solid" too, so only its length tells the two forms apart. A file
/// that is cut off gives no vertices.
fn stl(bytes: &[u8]) -> Vec<Vec3> {
    const TRIANGLE_BYTES: usize = 50;
    let binary =
        bytes.get(80..).and_then(|rest| rest.split_first_chunk()).and_then(|(count, rest)| {
            rest.get(..(u32::from_le_bytes(*count) as usize).checked_mul(TRIANGLE_BYTES)?)
        });
    let Some(triangles) = binary else {
        let is_whole =
            bytes.windows(8).rev().take(1000).any(|it| it.eq_ignore_ascii_case(b"endsolid"));
        return if is_whole { listed(bytes, "vertex") } else { Vec::new() };
    };
    // Each triangle has its normal first.
    let corners = triangles.chunks(TRIANGLE_BYTES).flat_map(|it| it[12..48].chunks(12));
    let vertex = |bytes: &[u8]| {
        Vec3::from_iterator(bytes.as_chunks().0.iter().map(|it| f32::from_le_bytes(*it).into()))
    };
    corners.map(vertex).collect()
}

/// The three numbers of each line that begins with that word. One that is unreadable is NaN.
fn listed(bytes: &[u8], word: &str) -> Vec<Vec3> {
    let text = String::from_utf8_lossy(bytes);
    let vertex = |line: &str| {
        let mut words = line.split_whitespace();
        words.next().filter(|first| first.eq_ignore_ascii_case(word))?;
        let mut next = || words.next().and_then(|it| it.parse().ok()).unwrap_or(f64::NAN);
        Some(Vec3::new(next(), next(), next()))
    };
    text.lines().filter_map(vertex).collect()
}
