//! ROS's `camera_info.yaml`: as its calibration tool saves it, or as the topic is echoed.

use yaml_rust2::parser::{Event, Parser};

use crate::depth::Camera;
use crate::text::{self, Document, Problems};

pub const NAMES: [&str; 2] = ["camera_info.yaml", "camera_info.yml"];

/// A value, the keys that lead to it in lower case, and its line.
struct Scalar {
    path: String,
    text: String,
    line: usize,
}

/// The lens for frames of that size. Distortion is not read: depth images are rectified, or nearly.
pub fn parse(document: &Document, [width, height]: [usize; 2]) -> Result<Camera, Problems> {
    let (scalars, mut problems) = (scalars(document)?, document.problems());
    let mut numbers = |paths: [&str; 2]| {
        let found = scalars.iter().filter(|scalar| paths.contains(&scalar.path.as_str()));
        let line = found.clone().next().map(|scalar| scalar.line);
        let number = |scalar: &Scalar| problems.check(scalar.line, text::number(&scalar.text));
        (line, Vec::from_iter(found.filter_map(number)))
    };
    let (line, matrix) = numbers(["camera_matrix.data", "k"]);
    let (size_line, widths) = numbers(["image_width", "width"]);
    let (_, heights) = numbers(["image_height", "height"]);
    problems.or(())?;
    let refuse = |line, message: String| Err(Problems::one(document.name(), line, message));

    let [fx @ 1.0..=1e5, _, cx @ -1e5..=1e5, 0.0, fy @ 1.0..=1e5, cy @ -1e5..=1e5, 0.0, 0.0, 1.0] =
        matrix[..]
    else {
        let message = "the camera's matrix must be nine numbers: fx, 0, cx, 0, fy, cy, 0, 0, 1\n  \
                       Give them as data under camera_matrix, or give fx, fy, cx and cy in camera.ini.";
        return refuse(line, message.to_owned());
    };
    let (&[described_width], &[described_height]) = (&widths[..], &heights[..]) else {
        return Ok(Camera { width, height, fx, fy, cx, cy });
    };
    let scale = width as f64 / described_width;
    if !(0.01..=100.0).contains(&scale) || (described_height * scale - height as f64).abs() > 1.0 {
        return refuse(
            size_line,
            format!(
                "it describes images of {described_width}x{described_height}, and the frames are \
                 {width}x{height}\n  Use the depth camera's own file, or give fx, fy, cx and cy in \
                 camera.ini."
            ),
        );
    }
    let [cx, cy] = [cx, cy].map(|centre| (centre + 0.5) * scale - 0.5);
    Ok(Camera { width, height, fx: fx * scale, fy: fy * scale, cx, cy })
}

/// The values of the first YAML document. Reading events leaves aliases unexpanded, so a file
/// cannot fill the memory.
fn scalars(document: &Document) -> Result<Vec<Scalar>, Problems> {
    const DEEPEST: usize = 16;
    // OpenCV begins its files with `%YAML:1.0`, which is not YAML.
    let lines = document.lines().map(|(_, line)| line);
    let lines = lines
        .map(|line| if line.starts_with('%') || text::is_code_fence(line) { "" } else { line });
    let text = Vec::from_iter(lines).join("\n");
    let refuse = |line, cause: &str| {
        let message = format!("{cause}\n  Save it again from ROS, or give the lens in camera.ini.");
        Problems::one(document.name(), Some(line), message)
    };
    let (mut parser, mut found) = (Parser::new_from_str(&text), Vec::new());
    // For each open collection: whether it is a mapping, and the key whose value is being read.
    let mut open: Vec<(bool, Option<String>)> = Vec::new();
    loop {
        let (event, mark) =
            parser.next_token().map_err(|error| refuse(error.marker().line(), error.info()))?;
        match event {
            Event::StreamEnd | Event::DocumentEnd => return Ok(found),
            Event::MappingStart(..) | Event::SequenceStart(..) if open.len() == DEEPEST => {
                return Err(refuse(mark.line(), "it is nested too deeply"));
            }
            Event::MappingStart(..) | Event::SequenceStart(..) => {
                open.push((matches!(event, Event::MappingStart(..)), None));
                continue;
            }
            Event::MappingEnd | Event::SequenceEnd => drop(open.pop()),
            Event::Scalar(text, ..) => {
                if let Some((true, key @ None)) = open.last_mut() {
                    *key = Some(text.chars().take(40).collect::<String>().to_lowercase());
                    continue;
                }
                let path = Vec::from_iter(open.iter().filter_map(|it| it.1.as_deref())).join(".");
                found.push(Scalar { path, text, line: mark.line() });
            }
            _ => {}
        }
        // A value has ended.
        if let Some((_, key)) = open.last_mut() {
            *key = None;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAVED: &str = "image_width: 640\nimage_height: 480\ncamera_name: depth\ncamera_matrix:\n  \
        rows: 3\n  cols: 3\n  data: [384., 0., 319.5,\n    0., 386, 241.5, 0., 0., 1.]\n\
        projection_matrix:\n  data: [1, 2, 3]\n";

    fn read(text: &str, size: [usize; 2]) -> Result<[f64; 4], String> {
        let camera = parse(&Document::new("c.yaml", text), size).map_err(|it| it.to_string())?;
        Ok([camera.fx, camera.fy, camera.cx, camera.cy])
    }

    #[test]
    fn each_tools_form_gives_the_same_lens_and_smaller_frames_a_scaled_one() {
        let ros_1 = "header: \n  frame_id: \"depth\"\nheight: 480\nwidth: 640\nD: []\n\
            K: [384.0, 0.0, 319.5, 0.0, 386.0, 241.5, 0.0, 0.0, 1.0]\nroi: \n  height: 0\n  width: 0\n\
            ---\nheight: 480\nK: [38";
        let ros_2 = "height: 480\nwidth: 640\nk:\n- 384.0\n- 0.0\n- 319.5\n- 0.0\n- 386.0\n- 241.5\n\
            - 0.0\n- 0.0\n- 1.0\n---\n";
        let opencv = format!("%YAML:1.0\n---\n{}", SAVED.replace("x:\n", "x: !!opencv-matrix\n"));
        for text in [SAVED, ros_1, ros_2, &opencv] {
            assert_eq!(read(text, [640, 480]), Ok([384.0, 386.0, 319.5, 241.5]), "{text}");
        }
        assert_eq!(read(SAVED, [320, 240]), Ok([192.0, 193.0, 159.5, 120.5]));
    }

    #[test]
    fn each_mistake_is_named_by_its_line() {
        for (text, size, expected) in [
            (SAVED.to_owned(), [848, 480], "c.yaml:1: it describes images of 640x480"),
            (SAVED.replace("384.", "0"), [640, 480], "c.yaml:7: the camera's matrix must be"),
            (SAVED.replace("386", "3B6"), [640, 480], "c.yaml:8: \"3B6\" is not a number"),
            (SAVED.replace("1.]", "1."), [640, 480], "c.yaml:9: "),
            ("[".repeat(99), [640, 480], "c.yaml:"),
            (String::new(), [640, 480], "c.yaml: the camera's matrix must be"),
        ] {
            let error = read(&text, size).unwrap_err();
            assert!(error.starts_with(expected), "{error}");
        }
    }
}
