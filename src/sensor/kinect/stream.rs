//! One opening of the device, from `freenect_init` to `freenect_shutdown`.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::null_mut;
use std::sync::Mutex;

use anyhow::{Result, bail, ensure};

use super::library::{self, Context, FreenectDevice, Library};
use super::log_lines;
use crate::depth::{Camera, DepthFrame};
use crate::sensor::camera::{CameraLibrary, Connection, OpenError};
use crate::sensor::ticks::TICKS_PER_SECOND;
use crate::sensor::{DepthTable, Optics, READ_TIMEOUT, ReadOutcome, Source};

const NO_USB: &str = "no Kinect can be reached, because libfreenect cannot use USB on this machine\n  \
                      In a container or a virtual machine, pass /dev/bus/usb through.";
const PIXELS: usize = Camera::KINECT.width * Camera::KINECT.height;
/// What the event call returns when a signal cut it short.
const INTERRUPTED: c_int = -10;

// The library calls back on the thread that called it, before that call returns.
thread_local! {
    /// A frame's timestamp and raw values.
    static ARRIVED: Cell<Option<(u32, Vec<u16>)>> = const { Cell::new(None) };
}
/// What the library has said since the last frame.
static LOG: Mutex<String> = Mutex::new(String::new());

/// Only copies, because USB queues no more than about one frame.
unsafe extern "C" fn on_depth(_: FreenectDevice, pixels: *mut c_void, ticks: u32) {
    let mut copy = vec![0_u16; PIXELS];
    // SAFETY: the library passes one whole frame of the mode whose size `DepthStream::start`
    // checked. Bytes are copied, since some versions of fakenect pass an odd address.
    unsafe { pixels.cast::<u8>().copy_to_nonoverlapping(copy.as_mut_ptr().cast(), 2 * PIXELS) };
    ARRIVED.set(Some((ticks, copy)));
}

unsafe extern "C" fn on_log(_: Context, _level: c_int, message: *const c_char) {
    const ENOUGH: usize = 2000;
    // SAFETY: the library passes a C string that lasts for this call.
    let message = unsafe { CStr::from_ptr(message) }.to_string_lossy();
    if let Some(mut log) = LOG.lock().ok().filter(|log| log.len() < ENOUGH) {
        log::debug!("libfreenect: {}", message.trim_end());
        log.push_str(&message);
    }
}

fn take_log() -> String {
    LOG.lock().map(|mut log| std::mem::take(&mut *log)).unwrap_or_default()
}

struct DepthStream {
    library: Library,
    context: Context,
    device: FreenectDevice,
    camera: Camera,
    table: DepthTable,
    /// The library unpacks frames into this, for as long as the device is open.
    buffer: Vec<u16>,
}

// SAFETY: a context may be used from any thread, one at a time, which `&mut self` ensures.
unsafe impl Send for DepthStream {}

impl CameraLibrary for Library {
    fn open(&self, _file: Option<&CStr>) -> Result<Option<Connection>> {
        take_log();
        let mut context = null_mut();
        // SAFETY: a null USB context asks the library to make its own.
        if unsafe { (self.init)(&mut context, null_mut()) } < 0 {
            bail!(OpenError::Absent(NO_USB.to_owned()));
        }
        let mut stream = DepthStream {
            library: self.clone(),
            context,
            device: null_mut(),
            camera: Camera::KINECT,
            table: DepthTable::new(&Optics::TYPICAL),
            buffer: vec![0; PIXELS],
        };
        // SAFETY: the context is live, and the callback is a plain function.
        stream.device = unsafe {
            (self.set_log_level)(context, library::LOG_WARNING);
            (self.set_log_callback)(context, on_log);
            // On models 1473 and 1517 the motor needs audio firmware, and can fail the opening.
            (self.select_subdevices)(context, library::SUBDEVICE_CAMERA);
            let mut device = null_mut();
            match (self.num_devices)(context) {
                ..0 => bail!(OpenError::Absent(NO_USB.to_owned())),
                0 => return Ok(None),
                1.. => check((self.open_device)(context, &mut device, 0)).map(|()| device)?,
            }
        };
        let optics = stream.own_optics().unwrap_or(Optics::TYPICAL);
        (stream.camera, stream.table) = (optics.camera(), DepthTable::new(&optics));
        stream.start()?;
        log::debug!("the Kinect is open: {optics:?}");
        Ok(Some(Connection { stream: Box::new(stream), model: None, warning: None }))
    }
}

impl DepthStream {
    fn own_optics(&self) -> Option<Optics> {
        let (copy, destroy) = (self.library.copy_registration?, self.library.destroy_registration?);
        // SAFETY: the device is open. Destroying frees the copy's tables and leaves its numbers.
        unsafe {
            let mut unit = copy(self.device);
            destroy(&mut unit);
            let [baseline, _, distance, pixel_size] = unit.zero_plane.map(f64::from);
            Optics::of_unit(baseline, distance, pixel_size, unit.constant_shift)
        }
    }

    fn start(&mut self) -> Result<()> {
        let library = &self.library;
        // SAFETY: the device is open, and the buffer holds a frame of this mode and outlives it.
        unsafe {
            let mode =
                (library.find_depth_mode)(library::RESOLUTION_640_480, library::DEPTH_11_BIT);
            let is_offered = mode.is_valid != 0 && mode.bytes as usize == 2 * PIXELS;
            ensure!(is_offered, "it offers no 640x480 11-bit depth");
            check((library.set_depth_mode)(self.device, mode))?;
            check((library.set_depth_buffer)(self.device, self.buffer.as_mut_ptr().cast()))?;
            (library.set_depth_callback)(self.device, on_depth);
            check((library.start_depth)(self.device))
        }
    }
}

fn check(code: c_int) -> Result<()> {
    if code < 0 { bail!(log_lines::cause(code, &take_log())) } else { Ok(()) }
}

impl Source for DepthStream {
    fn read(&mut self, _now: f64) -> Result<ReadOutcome> {
        // A 32-bit library may have been built with 32- or 64-bit times, as from Debian 13 on.
        // One whole second followed by zeros reads the same either way.
        let is_32_bit = cfg!(target_pointer_width = "32");
        let (tv_sec, tv_usec) = if is_32_bit { (1, 0) } else { (0, READ_TIMEOUT.as_micros() as _) };
        let mut timeout =
            [libc::timeval { tv_sec, tv_usec }, libc::timeval { tv_sec: 0, tv_usec: 0 }];
        // SAFETY: the context is live.
        let code =
            unsafe { (self.library.process_events_timeout)(self.context, timeout.as_mut_ptr()) };
        let Some((ticks, mut millimetres)) = ARRIVED.take() else {
            let is_unplugged = code < 0 && code != INTERRUPTED;
            return Ok(if is_unplugged { ReadOutcome::End } else { ReadOutcome::NotYet });
        };
        // What came before a frame cannot be why the next is missing.
        take_log();
        millimetres.iter_mut().for_each(|pixel| *pixel = self.table.millimetres(*pixel));
        let time = f64::from(ticks) / TICKS_PER_SECOND;
        Ok(ReadOutcome::Frame(DepthFrame { index: 0, time, camera: self.camera, millimetres }))
    }

    fn explain_silence(&mut self, has_ever_sent: bool) -> String {
        log_lines::silence_details(&take_log(), has_ever_sent)
    }
}

impl Drop for DepthStream {
    fn drop(&mut self) {
        // SAFETY: each handle is live and is not used again. Stopping a stream that never started
        // only returns an error.
        unsafe {
            if !self.device.is_null() {
                (self.library.stop_depth)(self.device);
                (self.library.close_device)(self.device);
            }
            (self.library.shutdown)(self.context);
        }
        // Closing drains the USB queue, which may deliver a last, stale frame.
        ARRIVED.take();
    }
}
