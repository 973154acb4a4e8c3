//! Finds a clip's lens, and refuses one that cannot be that of its frames.

use std::path::Path;

use anyhow::{Context, Result, bail};

use super::camera_info;
use super::camera_ini::CameraIni;
use crate::depth::Camera;
use crate::text::Document;

/// From `camera.ini`, else from ROS's file, else a Kinect's, with a warning that says so.
pub fn find(folder: &Path, ini: &CameraIni, size: [usize; 2]) -> Result<(Camera, Option<String>)> {
    const REMEDY: &str = "under [camera] in its camera.ini, or add ROS's camera_info.yaml.";
    let ros_files = camera_info::NAMES.map(|name| folder.join(name));
    let ros_file = ros_files.into_iter().find(|file| file.symlink_metadata().is_ok());
    let (mut file, mut is_cropped, mut warning) = (folder.join("camera.ini"), ini.is_cropped, None);
    let (name, [width, height]) = (folder.display(), size);
    let camera = match (ini.lens(size), ros_file) {
        (Some(camera), _) => camera,
        (None, Some(ros_file)) => {
            let described = camera_info::parse(&Document::read(&ros_file)?, size)?;
            (file, is_cropped) = (ros_file, is_cropped || described.is_cropped);
            ini.with_own_centre(described.camera)
        }
        (None, None) => {
            let kinect = Camera::kinect_of_size(size).with_context(|| {
                format!(
                    "{name} does not give its lens, and frames of {width}x{height} are not a \
                     first-generation Kinect's\n  Write fx {REMEDY}"
                )
            })?;
            warning = Some(format!(
                "{name} does not give its lens, so a Kinect's is assumed: fx = {:.1}\n  For another \
                 camera, write fx {REMEDY}",
                kinect.fx
            ));
            ini.with_own_centre(kinect)
        }
    };
    let Camera { fx, fy, cx, cy, .. } = camera;
    // Focal lengths in millimetres, or for an image of another size, give an impossible view.
    let view = 2.0 * (width as f64 / fx).max(height as f64 / fy).atan2(2.0).to_degrees();
    // Resizing the image moves both of these alike. Cropping it seldom does.
    let [across, down] = [cx / width as f64, cy / height as f64];
    let is_resized = !(0.3..0.7).contains(&across) && (across / down - 1.0).abs() < 0.2;
    let is_outside = !(0.0..=1.0).contains(&across) || !(0.0..=1.0).contains(&down);
    let oddity = if view >= 140.0 || (view < 20.0 && !is_cropped) {
        format!("fx = {fx} and fy = {fy} make a view {view:.0}° wide")
    } else if (is_resized || is_outside) && !is_cropped {
        format!("cx = {cx} and cy = {cy} are far from the image's middle")
    } else {
        return Ok((camera, warning));
    };
    bail!(
        "{}: {oddity}\n  Give them in pixels, for frames of {width}x{height}. If those were cut \
         from larger ones, write cropped = yes under [camera] in camera.ini.",
        file.display()
    )
}
