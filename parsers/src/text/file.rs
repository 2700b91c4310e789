//! Whole files.

use super::normal::unix_line_ends;
use super::{Encoding, clean};
use crate::limits::{Limits, refusal};
use chartlog_rules::{Diagnostic, Source};
use flate2::{Compression, read::MultiGzDecoder, write::GzEncoder};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

pub(super) const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// Reads a file into normal form. A byte-order mark overrules `encoding`, which overrules all else.
pub fn read(path: &Path, encoding: Option<Encoding>, limits: &Limits) -> Result<Source, Diagnostic> {
    Ok(Document::open(path, encoding, limits)?.source())
}

/// A file as an editor needs it: decoded, but otherwise as written, and with the way to save it back.
#[derive(Clone, Debug)]
pub struct Document {
    name: String,
    /// The content, with `\n` line ends.
    pub text: String,
    /// How it was stored.
    pub style: Style,
}

/// How a text is stored. The default is plain UTF-8 with `\n`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Style {
    encoding: Encoding,
    marked: bool,
    line_end: &'static str,
    gzipped: bool,
}

impl Document {
    /// Reads the file at `path`, as [`read`] does.
    pub fn open(path: &Path, encoding: Option<Encoding>, limits: &Limits) -> Result<Self, Diagnostic> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        Self::from_reader(&name, file, encoding, limits)
    }

    /// Reads `reader` to its end. Messages call it `name`.
    pub fn from_reader(
        name: &str,
        reader: impl Read,
        encoding: Option<Encoding>,
        limits: &Limits,
    ) -> Result<Self, Diagnostic> {
        let mut bytes = read_bounded(name, reader, limits)?;
        let gzipped = bytes.starts_with(&GZIP_MAGIC);
        if gzipped {
            bytes = read_bounded(name, MultiGzDecoder::new(&bytes[..]), limits)?;
        }
        let (settled, mark) = Encoding::from_start(&bytes, encoding);
        let bytes = &bytes[mark..];
        let encoding =
            settled.or_else(|| Encoding::declared(bytes)).unwrap_or_else(|| Encoding::guess(bytes));
        let text = encoding.decode(bytes).map_err(|before| {
            let source = Source::new(name, unix_line_ends(&before));
            let end = source.text().len();
            (source.error(end..end, format!("the bytes here are not valid {encoding}")))
                .with_help("name the file's encoding with --encoding")
        })?;
        if text.contains('\0') {
            return Err(Diagnostic::error(format!("{name} is not a text file: it holds NUL bytes")));
        }
        let line_end = match text.find(['\r', '\n']).map(|at| &text.as_bytes()[at..]) {
            Some([b'\r', b'\n', ..]) => "\r\n",
            Some([b'\r', ..]) => "\r",
            _ => "\n",
        };
        let text = if text.contains('\r') { unix_line_ends(&text).into_owned() } else { text };
        let style = Style { encoding, marked: mark > 0, line_end, gzipped };
        Ok(Self { name: name.to_owned(), text, style })
    }

    /// The content in normal form.
    pub fn source(&self) -> Source {
        Source::new(&*self.name, clean(&self.text))
    }
}

impl Default for Style {
    fn default() -> Self {
        Self { encoding: Encoding::UTF_8, marked: false, line_end: "\n", gzipped: false }
    }
}

impl Style {
    /// Writes `text` to `path` in this style, atomically. Refuses a character that the encoding lacks.
    pub fn save(&self, path: &Path, text: &str) -> Result<(), Diagnostic> {
        let mark = if self.marked { "\u{feff}" } else { "" };
        let text = format!("{mark}{}", unix_line_ends(text).replace('\n', self.line_end));
        let mut bytes = self.encoding.encode(&Source::new(path.display().to_string(), text))?;
        if self.gzipped {
            let mut packer = GzEncoder::new(Vec::new(), Compression::default());
            bytes =
                packer.write_all(&bytes).and_then(|()| packer.finish()).map_err(|e| unwritable(path, &e))?;
        }
        write_atomically(path, &bytes)
    }
}

/// Replaces the file at `path` in one step, keeping its permissions and any symbolic link to it.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    stream_atomically(path, &mut |file| file.write_all(bytes))
}

/// The same with a content that is written a piece at a time.
pub fn stream_atomically(
    path: &Path,
    write: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Diagnostic> {
    replace(path, write).map_err(|error| unwritable(path, &error))
}

fn replace(path: &Path, write: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    match &existing {
        // A pipe or a device must be written to, not replaced.
        Some(metadata) if !metadata.is_file() => return write(&mut File::create(path)?),
        Some(metadata) if metadata.permissions().readonly() => {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        _ => {}
    }
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().unwrap_or(&target);
    // A file made the ordinary way has the user's usual permissions, unlike a temporary one.
    let mut draft = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    if let Some(metadata) = existing {
        draft.as_file().set_permissions(metadata.permissions())?;
    }
    write(&mut draft)?;
    draft.as_file().sync_all()?;
    draft.persist(&target)?;
    Ok(())
}

fn read_bounded(name: &str, reader: impl Read, limits: &Limits) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::new();
    let limit = limits.max_file_size;
    let mut reader = reader.take((limit as u64).saturating_add(1));
    reader.read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))?;
    if bytes.len() > limit {
        let what = format!("{name}: its size in bytes");
        return Err(Diagnostic::error(refusal(&what, limit, "--max-file-size")));
    }
    Ok(bytes)
}

pub(super) fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read {name}: {error}"))
}

fn unwritable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot write {}: {error}", path.display()))
}
