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

/// The share of its distance from the optical centre by which distortion may move the middle of
/// the image's side. A Kinect's and a RealSense's are within it.
const MOST_DISTORTION: f64 = 0.05;

pub struct Described {
    pub camera: Camera,
    /// Whether the frames are a region of interest, cut from the sensor's whole image.
    pub is_cropped: bool,
}

/// The lens for frames of that size.
///
/// ROS's matrix is for the sensor's whole image. The frames are its `roi`, made smaller by the
/// binning. With no `roi`, they may be the whole image at any scale.
pub fn parse(document: &Document, [width, height]: [usize; 2]) -> Result<Described, Problems> {
    const REMEDY: &str = "give fx, fy, cx and cy in camera.ini.";
    let (scalars, mut problems) = (scalars(document)?, document.problems());
    let mut numbers = |paths: &[&str]| {
        let found = scalars.iter().filter(|scalar| paths.contains(&scalar.path.as_str()));
        let line = found.clone().next().map(|scalar| scalar.line);
        let number = |scalar: &Scalar| problems.check(scalar.line, text::number(&scalar.text));
        (line, Vec::from_iter(found.filter_map(number)))
    };
    let (line, matrix) = numbers(&["camera_matrix.data", "k"]);
    let (distortion_line, distortion) = numbers(&["distortion_coefficients.data", "d"]);
    let mut pair = |paths: [&[&str]; 2]| {
        let [(line, across), (_, down)] = paths.map(&mut numbers);
        (line, [across, down].map(|values| values.first().copied().unwrap_or(0.0)))
    };
    let (size_line, whole) = pair([&["image_width", "width"], &["image_height", "height"]]);
    let (roi_line, roi) = pair([&["roi.width"], &["roi.height"]]);
    let (_, offset) = pair([&["roi.x_offset"], &["roi.y_offset"]]);
    let (_, binning) = pair([&["binning_x"], &["binning_y"]]);
    problems.or(())?;
    let refuse = |line, message: String| Err(Problems::one(document.name(), line, message));

    let [fx @ 1.0..=1e5, _, cx @ -1e5..=1e5, 0.0, fy @ 1.0..=1e5, cy @ -1e5..=1e5, 0.0, 0.0, 1.0] =
        matrix[..]
    else {
        let message = format!(
            "the camera's matrix must be nine numbers: fx, 0, cx, 0, fy, cy, 0, 0, 1\n  \
             Give them as data under camera_matrix, or {REMEDY}"
        );
        return refuse(line, message);
    };
    let offset = offset.map(|pixels| pixels.clamp(0.0, 1e5));
    let size = [width as f64, height as f64];
    let is_cropped = !roi.contains(&0.0) && roi != whole;
    let (region, offset) = match whole {
        _ if is_cropped => (roi, offset),
        [0.0, _] | [_, 0.0] => (size, [0.0; 2]),
        _ => (whole, [0.0; 2]),
    };
    let fits = |scale: &[f64; 2]| {
        (0..2).all(|n| {
            (0.01..=100.0).contains(&scale[n]) && (region[n] * scale[n] - size[n]).abs() <= 1.0
        })
    };
    let resized = (!is_cropped).then_some([size[0] / region[0]; 2]);
    let Some(scale) = resized.into_iter().chain([binning.map(|bin| 1.0 / bin.max(1.0))]).find(fits)
    else {
        let what = if is_cropped { "its roi is" } else { "it describes images of" };
        let message = format!(
            "{what} {}x{}, and the frames are {width}x{height}\n  Use the depth camera's own file, \
             or {REMEDY}",
            region[0], region[1]
        );
        return refuse(if is_cropped { roi_line } else { size_line }, message);
    };
    let is_fisheye =
        scalars.iter().any(|it| it.path == "distortion_model" && it.text == "equidistant");
    let error = (radial_stretch(region[0] / 2.0 / fx, &distortion, is_fisheye) - 1.0).abs();
    if error > MOST_DISTORTION {
        let message = format!(
            "its distortion moves the image's sides by {:.0}%, and is not corrected here\n  \
             Use rectified frames, and from its projection matrix {REMEDY}",
            100.0 * error
        );
        return refuse(distortion_line, message);
    }
    let [cx, cy] = [0, 1].map(|n| ([cx, cy][n] - offset[n] + 0.5) * scale[n] - 0.5);
    let camera = Camera { width, height, fx: fx * scale[0], fy: fy * scale[1], cx, cy };
    Ok(Described { camera, is_cropped })
}

/// How many times further from the centre the lens draws a point than a pinhole does, at `radius`
/// focal lengths. The coefficients are in OpenCV's order.
fn radial_stretch(radius: f64, coefficients: &[f64], is_fisheye: bool) -> f64 {
    let series = |x: f64, places: &[usize]| {
        let term = |(power, &place)| Some(coefficients.get(place)? * (x * x).powi(power));
        1.0 + (1..).zip(places).filter_map(term).sum::<f64>()
    };
    if is_fisheye {
        radius.atan() * series(radius.atan(), &[0, 1, 2, 3]) / radius
    } else {
        series(radius, &[0, 1, 4]) / series(radius, &[5, 6, 7])
    }
}

/// The values of the first YAML document. Reading events leaves aliases unexpanded, so a file
/// cannot fill the memory.
fn scalars(document: &Document) -> Result<Vec<Scalar>, Problems> {
    const DEEPEST: usize = 16;
    // OpenCV begins its files with `%YAML:1.0`, which is not YAML.
    let lines = document.lines().map(|(_, line)| if line.starts_with('%') { "" } else { line });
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
                let path =
                    Vec::from_iter(open.iter().filter_map(|level| level.1.as_deref())).join(".");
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
        let Described { camera, .. } =
            parse(&Document::new("c.yaml", text), size).map_err(|it| it.to_string())?;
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

    fn with_roi(binning: u8) -> String {
        format!(
            "{SAVED}binning_x: {binning}\nbinning_y: {binning}\n\
             roi:\n  x_offset: 100\n  y_offset: 20\n  height: 240\n  width: 320\n"
        )
    }

    #[test]
    fn a_roi_is_a_crop_and_only_binning_makes_it_smaller() {
        assert_eq!(read(&with_roi(0), [320, 240]), Ok([384.0, 386.0, 219.5, 221.5]));
        assert_eq!(read(&with_roi(2), [160, 120]), Ok([192.0, 193.0, 109.5, 110.5]));
        let narrowed = format!("{SAVED}binning_x: 2\nbinning_y: 1\n");
        assert_eq!(read(&narrowed, [320, 480]), Ok([192.0, 386.0, 159.5, 241.5]));
    }

    #[test]
    fn only_slight_distortion_is_passed_over() {
        let with = |lines: &str| read(&format!("{SAVED}{lines}"), [640, 480]);
        assert_eq!(with("D: [0.09, -0.27, 0, 0, 0.1]"), with(""));
        for lines in ["D: [-0.3, 0.1, 0, 0, 0]", "D: [0, 0, 0, 0]\ndistortion_model: equidistant"] {
            assert!(with(lines).unwrap_err().starts_with("c.yaml:11: its distortion moves"));
        }
    }

    #[test]
    fn each_mistake_is_named_by_its_line() {
        for (text, size, expected) in [
            (SAVED.to_owned(), [848, 480], "c.yaml:1: it describes images of 640x480"),
            (with_roi(1), [640, 480], "c.yaml:17: its roi is 320x240"),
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
