//! One opening of the device, from `freenect_init` to `freenect_shutdown`.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::null_mut;

use super::failure::{self, OpenFailure};
use super::library::{self, Context, FreenectDevice, Library};
use crate::depth::Camera;
use crate::sensor::camera::{CameraLink, Capture, POLL_TIMEOUT, Poll};
use crate::sensor::{DepthTable, Optics};

const PIXELS: usize = Camera::KINECT.width * Camera::KINECT.height;
/// What the event call returns when a signal cut it short.
const INTERRUPTED: c_int = -10;

struct RawFrame {
    ticks: u32,
    pixels: Vec<u16>,
}

// The library calls back on the thread that called it, before that call returns.
thread_local! {
    static ARRIVED: Cell<Option<RawFrame>> = const { Cell::new(None) };
    static LOG: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Only copies, because USB queues no more than about one frame.
unsafe extern "C" fn on_depth(_: FreenectDevice, pixels: *mut c_void, ticks: u32) {
    let mut copy = vec![0_u16; PIXELS];
    // SAFETY: the library passes one whole frame of the mode whose size `DepthStream::start`
    // checked. Bytes are copied, since some versions of fakenect pass an odd address.
    unsafe { pixels.cast::<u8>().copy_to_nonoverlapping(copy.as_mut_ptr().cast(), 2 * PIXELS) };
    ARRIVED.set(Some(RawFrame { ticks, pixels: copy }));
}

unsafe extern "C" fn on_log(_: Context, _level: c_int, message: *const c_char) {
    const ENOUGH: usize = 2000;
    // SAFETY: the library passes a C string that lasts for this call.
    let message = unsafe { CStr::from_ptr(message) }.to_string_lossy();
    LOG.with_borrow_mut(|log| {
        if log.len() < ENOUGH {
            log::debug!("libfreenect: {}", message.trim_end());
            log.push_str(&message);
        }
    });
}

pub struct DepthStream {
    library: Library,
    context: Context,
    device: FreenectDevice,
    camera: Camera,
    table: DepthTable,
    /// The library unpacks frames into this, for as long as the device is open.
    buffer: Vec<u16>,
    /// What the library said while opening, which may have been on another thread.
    opening_log: String,
}

// SAFETY: a context may be used from any thread, one at a time, which `&mut self` ensures.
unsafe impl Send for DepthStream {}

impl DepthStream {
    pub fn open(library: &Library) -> Result<Self, OpenFailure> {
        LOG.take();
        let mut context = null_mut();
        // SAFETY: a null USB context asks the library to make its own.
        if unsafe { (library.init)(&mut context, null_mut()) } < 0 {
            return Err(OpenFailure::NoUsb);
        }
        let mut stream = Self {
            library: library.clone(),
            context,
            device: null_mut(),
            camera: Camera::KINECT,
            table: DepthTable::new(&Optics::TYPICAL),
            buffer: vec![0; PIXELS],
            opening_log: String::new(),
        };
        stream.open_camera()?;
        let optics = stream.own_optics().unwrap_or(Optics::TYPICAL);
        (stream.camera, stream.table) = (optics.camera(), DepthTable::new(&optics));
        stream.start()?;
        stream.opening_log = LOG.take();
        log::debug!("the Kinect is open, through {}: {optics:?}", library.name.display());
        Ok(stream)
    }

    fn open_camera(&mut self) -> Result<(), OpenFailure> {
        let (library, mut device) = (&self.library, null_mut());
        // SAFETY: the context is live, and the callback is a plain function.
        unsafe {
            (library.set_log_level)(self.context, library::LOG_WARNING);
            (library.set_log_callback)(self.context, on_log);
            // On models 1473 and 1517 the motor needs audio firmware, and can fail the opening.
            (library.select_subdevices)(self.context, library::SUBDEVICE_CAMERA);
            match (library.num_devices)(self.context) {
                ..0 => return Err(OpenFailure::NoUsb),
                0 => return Err(OpenFailure::no_camera()),
                1.. => check((library.open_device)(self.context, &mut device, 0))?,
            }
        }
        self.device = device;
        Ok(())
    }

    fn own_optics(&self) -> Option<Optics> {
        let (copy, destroy) =
            self.library.copy_registration.zip(self.library.destroy_registration)?;
        // SAFETY: the device is open. Destroying frees the copy's tables and leaves its numbers.
        let unit = unsafe {
            let mut unit = copy(self.device);
            destroy(&mut unit);
            unit
        };
        Optics::of_unit(
            unit.emitter_distance.into(),
            unit.reference_distance.into(),
            unit.reference_pixel_size.into(),
            unit.constant_shift,
        )
    }

    /// What the library has said since the last frame.
    fn take_log(&mut self) -> String {
        std::mem::take(&mut self.opening_log) + &LOG.take()
    }

    fn start(&mut self) -> Result<(), OpenFailure> {
        let library = &self.library;
        // SAFETY: the device is open, and the buffer holds a frame of this mode and outlives it.
        unsafe {
            let mode =
                (library.find_depth_mode)(library::RESOLUTION_640_480, library::DEPTH_11_BIT);
            if mode.is_valid == 0 || mode.bytes as usize != 2 * PIXELS {
                return Err(OpenFailure::Other("it offers no 640x480 11-bit depth".into()));
            }
            check((library.set_depth_mode)(self.device, mode))?;
            check((library.set_depth_buffer)(self.device, self.buffer.as_mut_ptr().cast()))?;
            (library.set_depth_callback)(self.device, on_depth);
            check((library.start_depth)(self.device))
        }
    }
}

fn check(code: c_int) -> Result<(), OpenFailure> {
    if code < 0 { Err(OpenFailure::from_library(code, &LOG.take())) } else { Ok(()) }
}

impl CameraLink for DepthStream {
    fn poll(&mut self) -> Poll {
        // A 32-bit library may have been built with 32- or 64-bit times, as from Debian 13 on.
        // One whole second followed by zeros reads the same either way.
        let (tv_sec, tv_usec) = if cfg!(target_pointer_width = "32") {
            (1, 0)
        } else {
            (0, (1000 * i32::from(POLL_TIMEOUT)).into())
        };
        let mut timeout =
            [libc::timeval { tv_sec, tv_usec }, libc::timeval { tv_sec: 0, tv_usec: 0 }];
        // SAFETY: the context is live.
        let code =
            unsafe { (self.library.process_events_timeout)(self.context, timeout.as_mut_ptr()) };
        match ARRIVED.take() {
            Some(RawFrame { ticks, pixels: mut millimetres }) => {
                // What came before a frame cannot be why the next is missing.
                self.take_log();
                millimetres.iter_mut().for_each(|pixel| *pixel = self.table.millimetres(*pixel));
                Poll::Frame(Capture { ticks, camera: self.camera, millimetres })
            }
            None if code < 0 && code != INTERRUPTED => Poll::Unplugged,
            None => Poll::Nothing,
        }
    }

    fn explain_silence(&mut self, has_ever_sent: bool) -> String {
        failure::silence_details(&self.take_log(), has_ever_sent)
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
