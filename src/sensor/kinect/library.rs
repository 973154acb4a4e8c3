//! libfreenect's C interface, loaded at run time.

use std::ffi::{c_char, c_int, c_void};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail};

/// Bare names come first, because fakenect takes the library's place through the search path.
const NAMES: [&str; 6] = [
    "libfreenect.so.0.5",
    "libfreenect.so.0",
    "libfreenect.so",
    "libfreenect.dylib",
    "/opt/homebrew/lib/libfreenect.dylib",
    "/usr/local/lib/libfreenect.dylib",
];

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
    pub emitter_distance: f32,
    colour_camera_distance: f32,
    pub reference_distance: f32,
    pub reference_pixel_size: f32,
    pub constant_shift: f64,
    tables: [*mut c_void; 3],
}

macro_rules! functions {
    (
        required { $($name:ident($($argument:ty),*) $(-> $result:ty)?;)* }
        optional { $($extra:ident($($extra_argument:ty),*) -> $extra_result:ty;)* }
    ) => {
        /// The functions, named without their `freenect_` prefix, all from one library.
        pub struct Library {
            pub name: PathBuf,
            $(pub $name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
            $(pub $extra: Option<unsafe extern "C" fn($($extra_argument),*) -> $extra_result>,)*
            _handle: libloading::Library,
        }

        impl Library {
            fn bind(name: &Path, handle: libloading::Library) -> Result<Library> {
                // SAFETY: the types are those of libfreenect.h and libfreenect_registration.h, and
                // the handle lives as long as the pointers beside it.
                unsafe {
                    Ok(Library {
                        name: name.to_owned(),
                        $($name: *handle
                            .get(concat!("freenect_", stringify!($name)))
                            .context(concat!("it lacks freenect_", stringify!($name)))?,)*
                        $($extra: handle
                            .get(concat!("freenect_", stringify!($extra)))
                            .ok()
                            .map(|symbol| *symbol),)*
                        _handle: handle,
                    })
                }
            }
        }
    };
}

functions! {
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

impl Library {
    /// Loads the file that the user named, or else the system's library.
    pub fn load(chosen: Option<&Path>) -> Result<Self> {
        send_c_output_to_stderr();
        if let Some(path) = chosen {
            let library =
                open(path).map_err(Into::into).and_then(|handle| Self::bind(path, handle));
            return library.with_context(|| {
                let path = path.display();
                format!("cannot use {path} as libfreenect (check --freenect, or try --demo)")
            });
        }
        for name in NAMES.map(Path::new) {
            if let Ok(handle) = open(name) {
                return Self::bind(name, handle).with_context(|| {
                    format!("{} is too old: install libfreenect 0.5 or later", name.display())
                });
            }
        }
        bail!(
            "libfreenect, the Kinect's driver, is not installed\n  \
             Install libfreenect0.5 (Debian, Ubuntu) or libfreenect (Fedora, Arch, Homebrew), or \
             name its file with --freenect.\n  To try the program with no hardware, use --demo."
        )
    }
}

fn open(name: &Path) -> Result<libloading::Library, libloading::Error> {
    // SAFETY: loading runs the initialisers of libfreenect and libusb, which have no preconditions.
    unsafe { libloading::Library::new(name) }
}

/// fakenect prints with `printf`, which would land amid our CSV. Rust does not write through C's
/// `stdout` stream, so pointing that at `stderr` moves only the library's words.
fn send_c_output_to_stderr() {
    #[cfg(any(all(target_os = "linux", target_env = "gnu"), target_os = "macos"))]
    {
        unsafe extern "C" {
            #[cfg_attr(target_os = "macos", link_name = "__stdoutp")]
            static mut stdout: *mut c_void;
            #[cfg_attr(target_os = "macos", link_name = "__stderrp")]
            static mut stderr: *mut c_void;
        }
        static ONCE: std::sync::Once = std::sync::Once::new();
        // SAFETY: both are plain variables in these C libraries, and no C code is printing yet.
        ONCE.call_once(|| unsafe { stdout = stderr });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_structures_have_the_headers_layout() {
        assert_eq!(size_of::<FrameMode>(), 24);
        assert_eq!(std::mem::offset_of!(Registration, emitter_distance), 124);
        #[cfg(target_pointer_width = "64")]
        assert_eq!(std::mem::offset_of!(Registration, constant_shift), 144);
    }

    #[test]
    fn a_missing_library_is_named() {
        let error = Library::load(Some(Path::new("/no/such/libfreenect.so"))).err().unwrap();
        assert!(error.to_string().contains("/no/such/libfreenect.so"));
    }
}
