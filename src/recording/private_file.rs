//! Files that hold people's images or movements, and so are for their owner alone.

use std::fs::File;
use std::io;
use std::path::Path;

/// On Unix nobody else can read it, at any time. On Windows it has the rights of its folder.
/// A pipe or a device is opened as it is.
pub fn create(path: &Path, may_overwrite: bool) -> io::Result<File> {
    let mut options = File::options();
    options.write(true).create(true).truncate(true).create_new(!may_overwrite);
    #[cfg(unix)]
    {
        use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
        const OWNER_ALONE: u32 = 0o600;
        if may_overwrite && path.is_file() {
            let mode = path.metadata()?.permissions().mode() & OWNER_ALONE;
            std::fs::set_permissions(path, PermissionsExt::from_mode(mode))?;
        }
        options.mode(OWNER_ALONE);
    }
    options.open(path)
}
