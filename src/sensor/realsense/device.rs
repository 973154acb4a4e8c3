//! A camera or a recording, and the mode in which its depth is best read.

use std::ffi::{CStr, c_int};

use anyhow::Result;

use super::library::{self, Handle, Library, Owned};
use crate::sensor::camera::library::string;

/// Newer releases can look for cameras on the network, with DDS. These settings forbid that,
/// whatever the user's `realsense-config.json` says. Releases that cannot take them have no DDS.
const NO_NETWORK: &CStr = cr#"{"dds":{"enabled":false}}"#;

pub struct Device {
    pub library: Library,
    pub is_file: bool,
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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Format {
    pub width: c_int,
    pub height: c_int,
    pub fps: c_int,
}

impl Format {
    /// The least is best: 30 frames a second or just over, then the nearest to the 848×480 at
    /// which a D400 measures best.
    fn cost(self) -> (bool, u32, u64) {
        let pixels = i64::from(self.width) * i64::from(self.height);
        (self.fps < 30, self.fps.abs_diff(30), pixels.abs_diff(848 * 480))
    }
}

fn new_context(rs: &Library) -> Result<Owned> {
    let version = rs.api_version();
    // SAFETY: the settings are a C string.
    rs.own(rs.delete_context, |error| unsafe {
        match rs.create_context_ex {
            Some(create) => create(version, NO_NETWORK.as_ptr(), error),
            None => (rs.create_context)(version, error),
        }
    })
}

impl Device {
    /// The first that measures depth, which a tracking camera does not.
    pub fn first_camera(rs: &Library) -> Result<Option<Self>> {
        let mut context = new_context(rs)?;
        // SAFETY: each handle is live, and the index is within the list.
        unsafe {
            let list = rs.own(rs.delete_device_list, |e| (rs.query_devices)(context.handle, e))?;
            for index in 0..rs.call(|e| (rs.get_device_count)(list.handle, e))? {
                let device =
                    rs.own(rs.delete_device, |e| (rs.create_device)(list.handle, index, e))?;
                let camera = Self { library: rs.clone(), is_file: false, device, context };
                if camera.depth_mode()?.is_some() {
                    return Ok(Some(camera));
                }
                context = camera.context;
            }
        }
        Ok(None)
    }

    pub fn from_file(rs: &Library, file: &CStr) -> Result<Self> {
        let context = new_context(rs)?;
        // SAFETY: each handle is live, and the name is a C string.
        unsafe {
            let add = |error| (rs.context_add_device)(context.handle, file.as_ptr(), error);
            let device = rs.own(rs.delete_device, add)?;
            // It then waits for each frame to be taken.
            rs.call(|error| (rs.playback_device_set_real_time)(device.handle, 0, error))?;
            Ok(Self { library: rs.clone(), is_file: true, device, context })
        }
    }

    pub fn info(&self, which: c_int) -> Option<String> {
        let (rs, device) = (&self.library, self.device.handle);
        // SAFETY: the device is live, and its texts last as long as it does.
        unsafe {
            rs.call(|e| (rs.supports_device_info)(device, which, e))
                .ok()
                .filter(|&has| has != 0)?;
            rs.call(|e| (rs.get_device_info)(device, which, e)).ok().map(|text| string(text))
        }
    }

    pub fn is_connected(&self) -> Result<bool> {
        let rs = &self.library;
        // SAFETY: each handle is live.
        unsafe {
            let list =
                rs.own(rs.delete_device_list, |e| (rs.query_devices)(self.context.handle, e))?;
            Ok(rs.call(|e| (rs.device_list_contains)(list.handle, self.device.handle, e))? != 0)
        }
    }

    pub fn has_stopped_playing(&self) -> bool {
        let rs = &self.library;
        // SAFETY: the device is live. One that is no file gives an error.
        let status =
            rs.call(|e| unsafe { (rs.playback_device_get_current_status)(self.device.handle, e) });
        status.is_ok_and(|status| status == library::PLAYBACK_STOPPED)
    }

    /// The best that it has, if it measures depth.
    pub fn depth_mode(&self) -> Result<Option<DepthMode>> {
        let rs = &self.library;
        // SAFETY: each handle is live, and each index is within its list.
        unsafe {
            let list =
                rs.own(rs.delete_sensor_list, |e| (rs.query_sensors)(self.device.handle, e))?;
            for index in 0..rs.call(|e| (rs.get_sensors_count)(list.handle, e))? {
                let sensor =
                    rs.own(rs.delete_sensor, |e| (rs.create_sensor)(list.handle, index, e))?;
                let profiles = rs.own(rs.delete_stream_profiles_list, |e| {
                    (rs.get_stream_profiles)(sensor.handle, e)
                })?;
                let mut offered = Vec::new();
                for index in 0..rs.call(|e| (rs.get_stream_profiles_count)(profiles.handle, e))? {
                    let profile =
                        rs.call(|e| (rs.get_stream_profile)(profiles.handle, index, e))?;
                    offered.extend(depth_format(rs, profile)?.map(|format| (profile, format)));
                }
                if let Some(&(profile, format)) = offered.iter().min_by_key(|it| it.1.cost()) {
                    return Ok(Some(DepthMode { profile, format, _profiles: profiles, sensor }));
                }
            }
        }
        Ok(None)
    }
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
    Ok(Some(Format { width, height, fps }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rate_matters_more_than_the_size() {
        let best = |offered: &[[c_int; 3]]| {
            let cost = |&[width, height, fps]: &[c_int; 3]| Format { width, height, fps }.cost();
            offered.iter().copied().min_by_key(cost).unwrap()
        };
        let usb_3 =
            [[1280, 720, 30], [848, 480, 90], [848, 480, 30], [640, 480, 30], [848, 100, 300]];
        assert_eq!(best(&usb_3), [848, 480, 30]);
        let usb_2 = [[1280, 720, 6], [848, 480, 10], [640, 480, 30], [480, 270, 60]];
        assert_eq!(best(&usb_2), [640, 480, 30]);
        assert_eq!(best(&[[848, 480, 15], [480, 270, 60]]), [480, 270, 60]);
    }
}
