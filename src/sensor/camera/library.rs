//! Loading a camera's C library at run time.

use std::ffi::{CStr, c_char};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::OpenError;

/// Declares `Library`: the functions, named without their prefix, all from one file. Whoever uses
/// it vouches that the types are those of the library's headers.
macro_rules! functions {
    (
        prefix $prefix:literal;
        required { $($name:ident($($argument:ty),*) $(-> $result:ty)?;)* }
        optional { $($extra:ident($($extra_argument:ty),*) -> $extra_result:ty;)* }
    ) => {
        #[derive(Clone)]
        pub struct Library {
            pub name: std::path::PathBuf,
            $(pub $name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
            $(pub $extra: Option<unsafe extern "C" fn($($extra_argument),*) -> $extra_result>,)*
        }

        impl Library {
            fn bind(name: &std::path::Path, handle: &libloading::Library) -> anyhow::Result<Self> {
                use anyhow::Context as _;
                // SAFETY: the types are the headers', and no library is ever unloaded.
                unsafe {
                    Ok(Self {
                        name: name.to_owned(),
                        $($name: *handle
                            .get(concat!($prefix, stringify!($name)))
                            .context(concat!("it lacks ", $prefix, stringify!($name)))?,)*
                        $($extra: handle
                            .get(concat!($prefix, stringify!($extra)))
                            .ok()
                            .map(|symbol| *symbol),)*
                    })
                }
            }
        }
    };
}
pub(crate) use functions;

/// Where to find a library, and what to say if it is not there.
pub struct Search {
    pub title: &'static str,
    /// The option that names its file.
    pub option: &'static str,
    pub names: Vec<PathBuf>,
    pub oldest_version: &'static str,
    pub absence: &'static str,
    /// Whether USB shows a camera that needs it.
    pub is_needed: fn() -> bool,
}

impl Search {
    /// Loads the file that the user named, or else the system's library.
    pub fn load<T>(
        &self,
        chosen: Option<&Path>,
        bind: fn(&Path, &libloading::Library) -> Result<T>,
    ) -> Result<T, OpenError> {
        let Self { title, option, oldest_version, .. } = self;
        send_c_output_to_stderr();
        if let Some(path) = chosen {
            return open(path).and_then(|handle| bind(path, handle)).map_err(|error| {
                let path = path.display();
                OpenError::Failed(format!(
                    "cannot use {path} as {title} (check {option}): {error:#}"
                ))
            });
        }
        let failure = if (self.is_needed)() { OpenError::Failed } else { OpenError::Absent };
        let found = self.names.iter().find_map(|name| Some((name, open(name).ok()?)));
        let (name, handle) = found.ok_or_else(|| failure(self.absence.to_owned()))?;
        bind(name, handle).map_err(|error| {
            let name = name.display();
            failure(format!(
                "{name} is too old ({error})\n  Install {title} {oldest_version} or later."
            ))
        })
    }
}

/// The library stays loaded, since threads of its own may outlive our last call.
fn open(name: &Path) -> Result<&'static libloading::Library> {
    // SAFETY: loading runs the initialisers of the library and of libusb, which have no preconditions.
    Ok(Box::leak(Box::new(unsafe { libloading::Library::new(name) }?)))
}

/// # Safety
/// `text` is null, or a C string.
pub unsafe fn string(text: *const c_char) -> String {
    if text.is_null() {
        return String::new();
    }
    // SAFETY: the caller's promise.
    unsafe { CStr::from_ptr(text) }.to_string_lossy().trim().to_owned()
}

/// These libraries print with `printf`, which would land amid our CSV. Rust does not write through
/// C's `stdout` stream, so pointing that at `stderr` moves only their words.
fn send_c_output_to_stderr() {
    #[cfg(any(all(target_os = "linux", target_env = "gnu"), target_os = "macos"))]
    {
        use std::ffi::c_void;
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
