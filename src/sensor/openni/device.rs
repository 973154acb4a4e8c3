//! An open camera or recording.
//!
//! The library is never shut down. That waits for its drivers' threads while it holds a lock, which
//! one of them needs if a camera is being plugged in.

use std::ffi::{CStr, CString, c_int};
use std::ptr::null_mut;

use anyhow::{Result, anyhow};

use super::library::{self, Handle, Library, VideoMode};

/// A file plays once, at the speed -1, which reads each frame when it is asked for. At 0, "fastest",
/// frames are dropped.
const PLAYBACK: [(c_int, u32); 2] =
    [(library::PLAYBACK_SPEED, (-1_f32).to_bits()), (library::PLAYBACK_REPEATS, 0)];
const IF_UNPLAYABLE: &str = "\n  It may be cut short, or no recording by OpenNI. Copy it again.";

/// The first camera in the library's list.
pub struct Listed {
    uri: CString,
    pub model: String,
    /// The length of that list.
    cameras: c_int,
}

impl Listed {
    /// Whether it was unplugged, given the list's new first entry. In a longer list it may have moved.
    fn is_gone_from(&self, first: Option<&Self>) -> bool {
        first.is_none_or(|first| first.uri != self.uri && first.cameras <= self.cameras)
    }
}

pub struct Device {
    pub library: Library,
    pub handle: Handle,
    /// `None` for a file.
    pub camera: Option<Listed>,
}

impl Device {
    /// The recording, or else the first camera if there is one.
    pub fn open(oni: &Library, file: Option<&CStr>) -> Result<Option<Self>> {
        // SAFETY: it has no preconditions. After the first call, it only counts.
        oni.check(unsafe { (oni.Initialize)(library::API_VERSION) })?;
        let camera = if file.is_none() { first_listed(oni)? } else { None };
        let Some(uri) = file.or(camera.as_ref().map(|camera| &*camera.uri)) else {
            return Ok(None);
        };
        let mut handle = null_mut();
        // SAFETY: the name is a C string.
        let opened = oni.check(unsafe { (oni.DeviceOpen)(uri.as_ptr(), &mut handle) });
        opened.map_err(|error| anyhow!("{error}{}", file.map_or("", |_| IF_UNPLAYABLE)))?;
        let device = Self { library: oni.clone(), handle, camera };
        for (property, value) in PLAYBACK.into_iter().filter(|_| file.is_some()) {
            let value = (&raw const value).cast();
            // SAFETY: the device is open, and each value has the property's type, of four bytes.
            oni.check(unsafe { (oni.DeviceSetProperty)(handle, property, value, 4) })?;
        }
        Ok(Some(device))
    }

    pub fn is_unplugged(&self) -> Result<bool> {
        let Some(camera) = &self.camera else { return Ok(false) };
        Ok(camera.is_gone_from(first_listed(&self.library)?.as_ref()))
    }

    /// Empty if it has no depth sensor.
    pub fn depth_modes(&self) -> Vec<VideoMode> {
        // SAFETY: the device is open, and what it describes lasts as long as that.
        unsafe {
            let info = (self.library.DeviceGetSensorInfo)(self.handle, library::SENSOR_DEPTH);
            let Some(info) = info.as_ref() else { return Vec::new() };
            (0..info.count.max(0) as usize).map(|n| *info.modes.add(n)).collect()
        }
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // SAFETY: its stream has been destroyed, and the handle is not used again.
        unsafe { (self.library.DeviceClose)(self.handle) };
    }
}

fn first_listed(library: &Library) -> Result<Option<Listed>> {
    let text = |bytes: [u8; 256]| CStr::from_bytes_until_nul(&bytes).unwrap_or_default().to_owned();
    let (mut list, mut cameras) = (null_mut(), 0);
    // SAFETY: the library is initialised, and the list has that many entries until it is released.
    unsafe {
        library.check((library.GetDeviceList)(&mut list, &mut cameras))?;
        let first = (cameras > 0).then(|| {
            let [uri, vendor, name] = [(*list).uri, (*list).vendor, (*list).name].map(text);
            let model = format!("{} {}", vendor.to_string_lossy(), name.to_string_lossy());
            Listed { uri, model, cameras }
        });
        (library.ReleaseDeviceList)(list);
        Ok(first)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_of_a_list_and_its_length_tell_that_a_camera_has_gone() {
        let listed =
            |uri: &CStr, cameras| Listed { uri: uri.into(), model: String::new(), cameras };
        let ours = listed(c"a", 2);
        assert!(ours.is_gone_from(None));
        for (first, cameras, is_gone) in [(c"a", 1, false), (c"b", 1, true), (c"b", 3, false)] {
            assert_eq!(ours.is_gone_from(Some(&listed(first, cameras))), is_gone);
        }
    }
}
