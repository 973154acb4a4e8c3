//! A camera or a recording, and the mode in which its depth is best read.

use std::ffi::{CStr, c_int};

use anyhow::{Result, anyhow};

use super::library::{self, Handle, Library, Owned};
use crate::sensor::camera::library::string;

/// Newer releases can look for cameras on the network, with DDS. These settings forbid that,
/// whatever the user's `realsense-config.json` says. Releases that cannot take them have no DDS.
const NO_NETWORK: &CStr = cr#"{"dds":{"enabled":false}}"#;

/// Width, height and frames a second.
type Format = [c_int; 3];

pub struct Device {
    pub library: Library,
    pub is_file: bool,
    pub mode: DepthMode,
    device: Owned,
    context: Owned,
}

/// A sensor of the device, and one of its modes.
pub struct DepthMode {
    /// Lives as long as `_profiles`.
    pub profile: Handle,
    pub format: Format,
    _profiles: Owned,
    pub sensor: Owned,
}

impl Device {
    /// The recording, or else the first camera that measures depth, which a tracking camera does not.
    pub fn open(rs: &Library, file: Option<&CStr>) -> Result<Option<Self>> {
        let (version, library, is_file) = (rs.api_version(), rs.clone(), file.is_some());
        // SAFETY: each handle is live, each text is a C string, and the index is within the list.
        unsafe {
            let context = rs.own(rs.delete_context, |error| match rs.create_context_ex {
                Some(create) => create(version, NO_NETWORK.as_ptr(), error),
                None => (rs.create_context)(version, error),
            })?;
            if let Some(file) = file {
                let add = |error| (rs.context_add_device)(context.handle, file.as_ptr(), error);
                let device = rs.own(rs.delete_device, add).map_err(|error| {
                    anyhow!(
                        "{error}\n  It must be a whole recording by the RealSense SDK, and not one by \
                         ROS. This is librealsense {}, and a .db3 needs a newer one than 2.56.",
                        rs.version()
                    )
                })?;
                // It then waits for each frame to be taken.
                rs.call(|error| (rs.playback_device_set_real_time)(device.handle, 0, error))?;
                let mode = best_mode(rs, &device)?;
                return Ok(mode.map(|mode| Self { library, is_file, mode, device, context }));
            }
            let list = rs.own(rs.delete_device_list, |e| (rs.query_devices)(context.handle, e))?;
            for index in 0..rs.call(|e| (rs.get_device_count)(list.handle, e))? {
                let device =
                    rs.own(rs.delete_device, |e| (rs.create_device)(list.handle, index, e))?;
                if let Some(mode) = best_mode(rs, &device)? {
                    return Ok(Some(Self { library, is_file, mode, device, context }));
                }
            }
        }
        Ok(None)
    }

    /// `None` if the device does not tell that.
    pub fn info(&self, which: c_int) -> Option<String> {
        let (rs, device) = (&self.library, self.device.handle);
        // SAFETY: the device is live, and its texts last as long as it does.
        unsafe { rs.call(|e| (rs.get_device_info)(device, which, e)).ok().map(|text| string(text)) }
    }

    /// Whether a file has stopped playing, or a camera is unplugged.
    pub fn has_ended(&self) -> Result<bool> {
        let (rs, device, context) = (&self.library, self.device.handle, self.context.handle);
        // SAFETY: each handle is live.
        unsafe {
            if self.is_file {
                let status = rs.call(|e| (rs.playback_device_get_current_status)(device, e))?;
                return Ok(status == library::PLAYBACK_STOPPED);
            }
            let list = rs.own(rs.delete_device_list, |e| (rs.query_devices)(context, e))?;
            Ok(rs.call(|e| (rs.device_list_contains)(list.handle, device, e))? == 0)
        }
    }
}

/// `None` if the device measures no depth.
fn best_mode(rs: &Library, device: &Owned) -> Result<Option<DepthMode>> {
    // SAFETY: each handle is live, and each index is within its list.
    unsafe {
        let list = rs.own(rs.delete_sensor_list, |e| (rs.query_sensors)(device.handle, e))?;
        for index in 0..rs.call(|e| (rs.get_sensors_count)(list.handle, e))? {
            let sensor = rs.own(rs.delete_sensor, |e| (rs.create_sensor)(list.handle, index, e))?;
            let list_profiles = |error| (rs.get_stream_profiles)(sensor.handle, error);
            let profiles = rs.own(rs.delete_stream_profiles_list, list_profiles)?;
            let mut offered = Vec::new();
            for index in 0..rs.call(|e| (rs.get_stream_profiles_count)(profiles.handle, e))? {
                let profile = rs.call(|e| (rs.get_stream_profile)(profiles.handle, index, e))?;
                offered.extend(depth_format(rs, profile)?.map(|format| (profile, format)));
            }
            if let Some(&(profile, format)) = offered.iter().min_by_key(|mode| cost(&mode.1)) {
                return Ok(Some(DepthMode { profile, format, _profiles: profiles, sensor }));
            }
        }
    }
    Ok(None)
}

/// The least is best: 30 frames a second or just over, then the nearest to the 848×480 at which a
/// D400 measures best.
fn cost(&[width, height, fps]: &Format) -> (bool, u32, u64) {
    (fps < 30, fps.abs_diff(30), (i64::from(width) * i64::from(height)).abs_diff(848 * 480))
}

/// `None` for a profile of anything but 16-bit depth.
///
/// # Safety
/// The profile is live.
unsafe fn depth_format(rs: &Library, profile: Handle) -> Result<Option<Format>> {
    let [mut stream, mut pixels, mut index, mut id, mut width, mut height, mut fps] = [0; 7];
    // SAFETY: the caller's promise. A profile of depth is one of video.
    unsafe {
        let describe = rs.get_stream_profile_data;
        rs.call(|e| describe(profile, &mut stream, &mut pixels, &mut index, &mut id, &mut fps, e))?;
        if (stream, pixels) != (library::STREAM_DEPTH, library::FORMAT_Z16) {
            return Ok(None);
        }
        rs.call(|e| (rs.get_video_stream_resolution)(profile, &mut width, &mut height, e))?;
    }
    Ok(Some([width, height, fps]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rate_matters_more_than_the_size() {
        let best = |offered: &[Format]| offered.iter().copied().min_by_key(cost).unwrap();
        let usb_3 =
            [[1280, 720, 30], [848, 480, 90], [848, 480, 30], [640, 480, 30], [848, 100, 300]];
        assert_eq!(best(&usb_3), [848, 480, 30]);
        let usb_2 = [[1280, 720, 6], [848, 480, 10], [640, 480, 30], [480, 270, 60]];
        assert_eq!(best(&usb_2), [640, 480, 30]);
        assert_eq!(best(&[[848, 480, 15], [480, 270, 60]]), [480, 270, 60]);
    }
}
