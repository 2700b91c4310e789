//! Between paths and the addresses by which clients name files.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use std::path::{Path, PathBuf};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// The address of a text that has no file, such as `untitled:1`, serves as its path.
pub fn to_path(uri: &str) -> PathBuf {
    let local = ["file://localhost", "file://", "file:"].iter().find_map(|scheme| uri.strip_prefix(scheme));
    let Some(local) = local else { return uri.into() };
    let path = percent_decode_str(local).decode_utf8_lossy();
    let has_drive = cfg!(windows) && path.as_bytes().get(2) == Some(&b':');
    path[usize::from(has_drive)..].into()
}

pub fn of_path(path: &Path) -> String {
    let path = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn spaces_and_accents_are_escaped() {
        let (path, uri) = (Path::new("/a b/é#.cfg"), "file:///a%20b/%C3%A9%23.cfg");
        assert_eq!(of_path(path), uri);
        assert_eq!(to_path(uri), path);
    }
}
