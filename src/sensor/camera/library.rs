//! Loading a camera's C library at run time.

use std::ffi::{CStr, c_char};
use std::path::{Path, PathBuf};
use std::sync::Once;

use anyhow::Result;

use super::usb::UsbDevice;
use super::{Backend, CameraKind, CameraLibrary, Libraries, OpenError};
use crate::platform;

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
            $(pub $name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
            $(pub $extra: Option<unsafe extern "C" fn($($extra_argument),*) -> $extra_result>,)*
        }

        impl Library {
            pub fn bind(handle: &libloading::Library) -> anyhow::Result<Self> {
                use anyhow::Context as _;
                // SAFETY: the types are the headers', and no library is ever unloaded.
                unsafe {
                    Ok(Self {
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

impl Backend {
    /// Bare names come first, because fakenect takes a library's place through the search path.
    fn names(&self) -> Vec<PathBuf> {
        if cfg!(windows) {
            let installed = self.windows_folders.iter().filter_map(|(variable, folder)| {
                Some(Path::new(&std::env::var_os(variable)?).join(folder).join(self.windows))
            });
            [self.windows.into()].into_iter().chain(installed).collect()
        } else if cfg!(target_os = "macos") {
            // Homebrew's folders are not searched by default.
            let folders = ["", "/opt/homebrew/lib", "/usr/local/lib"];
            folders.map(|folder| Path::new(folder).join(self.macos)).into()
        } else {
            (self.linux)()
        }
    }

    /// The first that loads, from the system or else from the active conda environment.
    fn find(&self) -> Result<(PathBuf, &'static libloading::Library), String> {
        let (Self { sensor, title, option, package, .. }, names) = (self, self.names());
        let folder = if cfg!(windows) { r"Library\bin" } else { "lib" };
        let conda = std::env::var_os("CONDA_PREFIX").map(|prefix| Path::new(&prefix).join(folder));
        let conda = conda.filter(|folder| folder.is_absolute());
        let in_conda = conda.iter().flat_map(|folder| names.iter().map(|name| folder.join(name)));
        let mut broken = None;
        for name in names.iter().cloned().chain(in_conda) {
            let cause = match open(&name) {
                Ok(handle) => return Ok((name, handle)),
                Err(error) => error.root_cause().to_string(),
            };
            // glibc's reason begins with the name of the file that it could not find.
            let lacks_another = cfg!(all(target_os = "linux", target_env = "gnu"))
                && !cause.starts_with(&format!("{}: ", name.display()));
            if lacks_another || (name.is_absolute() && name.is_file()) {
                broken.get_or_insert(format!(
                    "{title} is installed, as {}, but does not load: {cause}\n  Install or update \
                     the library that it needs, or name another {title} with {option}.",
                    name.display()
                ));
            }
        }
        Err(broken.unwrap_or(format!(
            "{title}, the {sensor}'s driver, is not installed\n  Install {package}, or name its \
             file with {option}."
        )))
    }
}

impl CameraKind {
    /// Loads the file that the user named, or else the system's library, and gives its name too.
    pub(super) fn load(
        self,
        libraries: &Libraries,
        on_usb: &[UsbDevice],
    ) -> Result<(PathBuf, Box<dyn CameraLibrary>), OpenError> {
        let backend @ Backend { title, option, oldest_version: oldest, .. } = self.backend();
        // These libraries print with `printf`, which would land amid our CSV.
        static REDIRECTION: Once = Once::new();
        REDIRECTION.call_once(platform::send_c_output_to_stderr);
        if let Some(path) =
            [&libraries.freenect, &libraries.realsense, &libraries.openni][self as usize]
        {
            let unusable = format!("cannot use {} as {title} (check {option})", path.display());
            let unusable = |error| OpenError::Failed(format!("{unusable}: {error:#}"));
            return Ok((path.clone(), open(path).and_then(backend.bind).map_err(unusable)?));
        }
        // The lack of a library is a failure only if USB shows a camera that needs it.
        let failure = |reason| match backend.clue(on_usb) {
            Some(OpenError::Failed(_)) => OpenError::Failed(reason),
            clue => clue.unwrap_or(OpenError::Absent(reason)),
        };
        let (path, handle) = backend.find().map_err(failure)?;
        let name = path.display();
        log::debug!("{title} loads, as {name}");
        let library = (backend.bind)(handle).map_err(|error| {
            failure(format!("{name} is too old ({error})\n  Install {title} {oldest} or later."))
        })?;
        Ok((path, library))
    }
}

/// The library stays loaded, since threads of its own may outlive our last call.
fn open(name: &Path) -> Result<&'static libloading::Library> {
    // A DLL that is named by its path finds those beside it, such as libusb, only with this flag.
    #[cfg(windows)]
    if name.is_file() {
        use libloading::os::windows::{LOAD_WITH_ALTERED_SEARCH_PATH, Library};
        let path = std::path::absolute(name)?;
        // SAFETY: as below.
        let library = unsafe { Library::load_with_flags(path, LOAD_WITH_ALTERED_SEARCH_PATH) }?;
        return Ok(Box::leak(Box::new(library.into())));
    }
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
