//! An open camera or recording.
//!
//! The library is never shut down. That waits for its drivers' threads while it holds a lock, which
//! one of them needs if a camera is being plugged in.

use std::ffi::{CStr, CString, c_int};
use std::ptr::null_mut;

use anyhow::Result;

use super::library::{self, DeviceInfo, Handle, Library, VideoMode};

/// A camera in the library's list.
pub struct Listed {
    uri: CString,
    pub model: String,
}

pub struct Device {
    pub library: Library,
    /// Null until it is open.
    pub handle: Handle,
    /// `None` for a file.
    pub camera: Option<Listed>,
}

impl Device {
    fn initialise(library: &Library) -> Result<Self> {
        // SAFETY: it has no preconditions. After the first call, it only counts.
        library.check(unsafe { (library.Initialize)(library::API_VERSION) })?;
        Ok(Self { library: library.clone(), handle: null_mut(), camera: None })
    }

    fn open(&mut self, uri: &CStr) -> Result<()> {
        let mut handle = null_mut();
        // SAFETY: the library is initialised, and the name is a C string.
        self.library.check(unsafe { (self.library.DeviceOpen)(uri.as_ptr(), &mut handle) })?;
        self.handle = handle;
        Ok(())
    }

    pub fn first_camera(library: &Library) -> Result<Option<Self>> {
        let mut device = Self::initialise(library)?;
        let Some(camera) = device.cameras()?.into_iter().next() else { return Ok(None) };
        device.open(&camera.uri)?;
        device.camera = Some(camera);
        Ok(Some(device))
    }

    pub fn from_file(library: &Library, file: &CStr) -> Result<Self> {
        /// Each frame is read when it is asked for. At 0, "fastest", frames are dropped.
        const MANUAL: f32 = -1.0;
        let mut device = Self::initialise(library)?;
        device.open(file)?;
        let (set, speed, repeats) = (library.DeviceSetProperty, MANUAL, 0 as c_int);
        // SAFETY: the device is open, and each value has the property's type, of four bytes.
        unsafe {
            library.check(set(
                device.handle,
                library::PLAYBACK_SPEED,
                (&raw const speed).cast(),
                4,
            ))?;
            library.check(set(
                device.handle,
                library::PLAYBACK_REPEATS,
                (&raw const repeats).cast(),
                4,
            ))?;
        }
        Ok(device)
    }

    fn cameras(&self) -> Result<Vec<Listed>> {
        let text = |bytes: &[u8]| CStr::from_bytes_until_nul(bytes).unwrap_or_default().to_owned();
        let describe = |info: &DeviceInfo| {
            let [vendor, name] = [&info.vendor, &info.name].map(|it| text(it));
            let model = format!("{} {}", vendor.to_string_lossy(), name.to_string_lossy());
            Listed { uri: text(&info.uri), model }
        };
        let (mut list, mut count) = (null_mut(), 0);
        // SAFETY: the list has `count` entries until it is released.
        unsafe {
            self.library.check((self.library.GetDeviceList)(&mut list, &mut count))?;
            let cameras = (0..count.max(0) as usize).map(|n| describe(&*list.add(n))).collect();
            (self.library.ReleaseDeviceList)(list);
            Ok(cameras)
        }
    }

    pub fn is_unplugged(&self) -> Result<bool> {
        let Some(camera) = &self.camera else { return Ok(false) };
        Ok(!self.cameras()?.iter().any(|listed| listed.uri == camera.uri))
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
        if !self.handle.is_null() {
            // SAFETY: its stream has been destroyed, and the handle is not used again.
            unsafe { (self.library.DeviceClose)(self.handle) };
        }
    }
}
