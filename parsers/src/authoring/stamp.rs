//! Telling that a file has changed without reading it.

use std::fs::{self, Metadata};
use std::path::Path;
use std::time::SystemTime;

/// What a path leads to just now. It is of the path and not of an open file, so it notices a save
/// that renames a new file over the old one.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Stamp {
    modified: Option<SystemTime>,
    size: u64,
    identity: (u64, i64, i64),
}

impl Stamp {
    /// A file that is missing has the default stamp.
    pub fn of(path: impl AsRef<Path>) -> Self {
        let stamp = |file: Metadata| Self {
            modified: file.modified().ok(),
            size: file.len(),
            identity: identity(&file),
        };
        fs::metadata(path).map(stamp).unwrap_or_default()
    }

    /// Whether the file looks as it does in the middle of a save: missing, empty, or written up to
    /// the end of a block.
    pub fn looks_unfinished(&self) -> bool {
        self.size.is_multiple_of(4096)
    }
}

#[cfg(unix)]
fn identity(file: &Metadata) -> (u64, i64, i64) {
    use std::os::unix::fs::MetadataExt;
    (file.ino(), file.ctime(), file.ctime_nsec())
}

#[cfg(not(unix))]
fn identity(_: &Metadata) -> (u64, i64, i64) {
    Default::default()
}
