//! libfreenect's C interface, loaded at run time.

use std::ffi::{c_char, c_int, c_void};

use crate::sensor::camera::library::functions;

pub const SUBDEVICE_CAMERA: c_int = 2;
pub const RESOLUTION_640_480: c_int = 1;
pub const DEPTH_11_BIT: c_int = 0;
pub const LOG_WARNING: c_int = 2;

pub type Context = *mut c_void;
pub type FreenectDevice = *mut c_void;

/// `freenect_frame_mode`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct FrameMode {
    reserved: u32,
    resolution: c_int,
    format: c_int,
    pub bytes: i32,
    width: i16,
    height: i16,
    data_bits: i8,
    padding_bits: i8,
    frame_rate: i8,
    pub is_valid: i8,
}

/// `freenect_registration`.
#[repr(C)]
pub struct Registration {
    colour_mapping: [i32; 29],
    padding_lines: [u16; 3],
    /// The distances to the projector, the colour camera and the reference plane, and a pixel's size.
    pub zero_plane: [f32; 4],
    pub constant_shift: f64,
    tables: [*mut c_void; 3],
}

// From libfreenect.h and libfreenect_registration.h.
functions! {
    prefix "freenect_";
    required {
        init(*mut Context, *mut c_void) -> c_int;
        shutdown(Context) -> c_int;
        set_log_level(Context, c_int);
        set_log_callback(Context, unsafe extern "C" fn(Context, c_int, *const c_char));
        select_subdevices(Context, c_int);
        num_devices(Context) -> c_int;
        open_device(Context, *mut FreenectDevice, c_int) -> c_int;
        close_device(FreenectDevice) -> c_int;
        find_depth_mode(c_int, c_int) -> FrameMode;
        set_depth_mode(FreenectDevice, FrameMode) -> c_int;
        set_depth_buffer(FreenectDevice, *mut c_void) -> c_int;
        set_depth_callback(FreenectDevice, unsafe extern "C" fn(FreenectDevice, *mut c_void, u32));
        start_depth(FreenectDevice) -> c_int;
        stop_depth(FreenectDevice) -> c_int;
        process_events_timeout(Context, *mut libc::timeval) -> c_int;
    }
    optional {
        copy_registration(FreenectDevice) -> Registration;
        destroy_registration(*mut Registration) -> c_int;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_structures_have_the_headers_layout() {
        assert_eq!(size_of::<FrameMode>(), 24);
        assert_eq!(std::mem::offset_of!(Registration, zero_plane), 124);
        #[cfg(target_pointer_width = "64")]
        assert_eq!(std::mem::offset_of!(Registration, constant_shift), 144);
    }
}
