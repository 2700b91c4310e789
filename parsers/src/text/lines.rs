//! Streams, read a line at a time.

use super::file::{GZIP_MAGIC, unreadable};
use super::{Encoding, clean};
use crate::limits::{Limits, refusal};
use chartlog_rules::Diagnostic;
use flate2::read::MultiGzDecoder;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

/// A line of a stream.
#[derive(Clone, Debug)]
pub struct Line {
    /// From 1.
    pub number: usize,
    /// The line in normal form and without its end, or why this one line was refused.
    pub text: Result<String, Diagnostic>,
}

/// The lines of a stream, blank ones included. Each is yielded as soon as its end arrives.
/// An `Err` item is a failure of the stream itself, and the last item.
pub struct Lines {
    name: String,
    reader: BufReader<Box<dyn Read + Send>>,
    /// Without one, each line is guessed by itself.
    encoding: Option<Encoding>,
    max_line_size: usize,
    number: usize,
    after_return: bool,
    finished: bool,
    verbatim: bool,
}

impl Lines {
    /// Reads nothing until the first line is asked for. Messages call the stream `name`.
    pub fn new(
        name: &str,
        reader: impl Read + Send + 'static,
        encoding: Option<Encoding>,
        limits: &Limits,
    ) -> Self {
        Self {
            name: name.to_owned(),
            reader: BufReader::new(Box::new(reader)),
            encoding,
            max_line_size: limits.max_line_size,
            number: 0,
            after_return: false,
            finished: false,
            verbatim: false,
        }
    }

    /// The lines of a file.
    pub fn open(path: &Path, encoding: Option<Encoding>, limits: &Limits) -> Result<Self, Diagnostic> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        Ok(Self::new(&name, file, encoding, limits))
    }

    /// The lines of standard input.
    pub fn stdin(encoding: Option<Encoding>, limits: &Limits) -> Self {
        Self::new("<stdin>", io::stdin(), encoding, limits)
    }

    /// Leaves the lines as they are written, in place of normal form.
    pub fn verbatim(self) -> Self {
        Self { verbatim: true, ..self }
    }

    /// Takes enough bytes to tell the encoding, but never waits for any beyond the first line.
    fn take_start(&mut self) -> io::Result<Vec<u8>> {
        let mut start = Vec::new();
        while start.len() < 3 && !start.contains(&b'\n') && !start.contains(&b'\r') {
            let arrived = self.reader.fill_buf()?;
            let length = arrived.len();
            if length == 0 {
                break;
            }
            start.extend_from_slice(arrived);
            self.reader.consume(length);
        }
        Ok(start)
    }

    /// The buffer must be empty, as `take_start` leaves it.
    fn put_back(&mut self, start: Vec<u8>) -> impl Read + Send + use<> {
        Cursor::new(start).chain(std::mem::replace(self.reader.get_mut(), Box::new(io::empty())))
    }

    fn begin(&mut self) -> io::Result<()> {
        let mut start = self.take_start()?;
        if start.starts_with(&GZIP_MAGIC) {
            *self.reader.get_mut() = Box::new(MultiGzDecoder::new(self.put_back(start)));
            start = self.take_start()?;
        }
        // A terminal reports the end of its input only once.
        self.finished = start.is_empty();
        let (encoding, mark) = Encoding::from_start(&start, self.encoding);
        self.encoding = encoding;
        *self.reader.get_mut() = Box::new(self.put_back(start.split_off(mark)));
        Ok(())
    }

    /// The bytes of the next line. Those of an over-long line are cut just past the limit.
    fn next_bytes(&mut self) -> io::Result<Option<Vec<u8>>> {
        if self.number == 0 {
            self.begin()?;
        }
        if self.finished {
            return Ok(None);
        }
        let encoding = self.encoding.unwrap_or(Encoding::UTF_8);
        let mut line = Vec::new();
        let mut unit = [0; 2];
        let mut filled = 0;
        let width = encoding.unit();
        // Most lines lie whole in the buffer.
        let buffer = self.reader.buffer();
        if width == 1
            && !self.after_return
            && let Some(end) = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'))
        {
            self.after_return = buffer[end] == b'\r';
            line.extend_from_slice(&buffer[..end]);
            self.reader.consume(end + 1);
            return Ok(Some(line));
        }
        for byte in self.reader.by_ref().bytes() {
            unit[filled] = byte?;
            filled += 1;
            if filled < width {
                continue;
            }
            filled = 0;
            let value = encoding.value(&unit[..width]);
            let after_return = std::mem::replace(&mut self.after_return, value == 0x0d);
            match value {
                0x0a if after_return => {}
                0x0a | 0x0d => return Ok(Some(line)),
                _ if line.len() <= self.max_line_size => line.extend_from_slice(&unit[..width]),
                _ => {}
            }
        }
        self.finished = true;
        line.extend_from_slice(&unit[..filled]);
        Ok((!line.is_empty()).then_some(line))
    }

    fn decode(&self, bytes: &[u8]) -> Result<String, String> {
        if bytes.len() > self.max_line_size {
            return Err(refusal("the line's size in bytes", self.max_line_size, "--max-line-size"));
        }
        if self.encoding.is_none_or(|encoding| encoding == Encoding::UTF_8)
            && let Ok(text) = str::from_utf8(bytes)
        {
            return Ok(clean(text).into_owned());
        }
        let encoding = self.encoding.unwrap_or_else(|| Encoding::guess(bytes));
        let text = encoding
            .decode(bytes)
            .map_err(|_| format!("the line is not valid {encoding}; name its encoding with --encoding"))?;
        Ok(if self.verbatim { text } else { clean(&text).into_owned() })
    }
}

impl Iterator for Lines {
    type Item = Result<Line, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.finished {
            return None;
        }
        let bytes = match self.next_bytes() {
            Ok(bytes) => bytes?,
            Err(error) => {
                self.finished = true;
                return Some(Err(unreadable(&self.name, &error)));
            }
        };
        self.number += 1;
        let placed = |cause| Diagnostic::error(format!("{}:{}: {cause}", self.name, self.number));
        Some(Ok(Line { number: self.number, text: self.decode(&bytes).map_err(placed) }))
    }
}
