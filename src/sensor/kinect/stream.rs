//! One opening of the device, from `freenect_init` to `freenect_shutdown`.

use std::cell::{Cell, RefCell};
use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::null_mut;
use std::sync::Arc;

use super::failure::OpenFailure;
use super::library::{self, Context, FreenectDevice, Library};
use super::{KinectLink, Poll, RawFrame};
use crate::depth::Camera;
use crate::sensor::Optics;

const PIXELS: usize = Camera::KINECT.width * Camera::KINECT.height;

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
    library: Arc<Library>,
    context: Context,
    device: FreenectDevice,
    optics: Optics,
    /// The library unpacks frames into this, for as long as the device is open.
    buffer: Vec<u16>,
    /// What the library said while opening, which may have been on another thread.
    opening_log: String,
}

// SAFETY: a context may be used from any thread, one at a time, which `&mut self` ensures.
unsafe impl Send for DepthStream {}

impl DepthStream {
    pub fn open(library: &Arc<Library>) -> Result<Self, OpenFailure> {
        LOG.take();
        let mut context = null_mut();
        // SAFETY: a null USB context asks the library to make its own.
        if unsafe { (library.init)(&mut context, null_mut()) } < 0 {
            return Err(OpenFailure::NoUsb);
        }
        let mut stream = Self {
            library: Arc::clone(library),
            context,
            device: null_mut(),
            optics: Optics::TYPICAL,
            buffer: vec![0; PIXELS],
            opening_log: String::new(),
        };
        stream.open_camera()?;
        stream.optics = stream.own_optics().unwrap_or(Optics::TYPICAL);
        stream.start()?;
        stream.opening_log = LOG.take();
        log::debug!("the Kinect is open, through {}: {:?}", library.name.display(), stream.optics);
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

impl KinectLink for DepthStream {
    fn optics(&self) -> Optics {
        self.optics
    }

    fn poll(&mut self) -> Poll {
        // A 32-bit library may have been built with 32- or 64-bit times, as from Debian 13 on.
        // One whole second followed by zeros reads the same either way.
        let (tv_sec, tv_usec) =
            if cfg!(target_pointer_width = "32") { (1, 0) } else { (0, 100_000) };
        let mut timeout =
            [libc::timeval { tv_sec, tv_usec }, libc::timeval { tv_sec: 0, tv_usec: 0 }];
        // SAFETY: the context is live.
        let code =
            unsafe { (self.library.process_events_timeout)(self.context, timeout.as_mut_ptr()) };
        let frame = ARRIVED.take();
        if frame.is_some() {
            // What came before a frame cannot be why the next is missing.
            self.take_log();
        }
        Poll { code, frame }
    }

    fn take_log(&mut self) -> String {
        std::mem::take(&mut self.opening_log) + &LOG.take()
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
