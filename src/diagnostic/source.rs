//! Named texts, decoded from files as users save them, and spans within them.

use std::{io::Read, ops::Range, path::Path, sync::Arc};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Diagnostic, Result};

/// Spans have 32 bits.
const MAX_BYTES: u64 = u32::MAX as u64;

/// A model or a property file, with the name that diagnostics call it by.
#[derive(Clone, Debug)]
pub struct Source {
    name: Arc<str>,
    text: Arc<String>,
}

impl Source {
    /// A source from text with any line ends.
    pub fn new(name: &str, text: impl Into<String>) -> Self {
        let mut text = text.into();
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Self { name: name.into(), text: Arc::new(text) }
    }

    /// Reads and decodes a file, like [`Source::from_reader`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        Self::from_reader(&name, std::fs::File::open(path).map_err(|error| Self::unreadable(&name, &error))?)
    }

    /// Reads UTF-8, UTF-16 or a Windows code page, compressed with gzip or not.
    pub fn from_reader(name: &str, reader: impl Read) -> Result<Self> {
        let mut bytes = read_all(name, reader)?;
        if bytes.starts_with(&[0x1f, 0x8b]) {
            bytes = read_all(name, flate2::read::MultiGzDecoder::new(&bytes[..]))?;
        }
        let text = match Self::marked_encoding(&bytes) {
            Some(encoding) => encoding.decode(&bytes).0.into_owned(),
            // Outside comments and labels the languages are ASCII, so the choice of code page changes no result.
            None => String::from_utf8(bytes).unwrap_or_else(|bad| WINDOWS_1252.decode(bad.as_bytes()).0.into_owned()),
        };
        Ok(Self::new(name, text))
    }

    /// The name in diagnostics.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text, in which every line ends with `\n`.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 give away.
    pub(crate) fn marked_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
        Encoding::for_bom(bytes).map(|marked| marked.0).or(match bytes {
            [1..=255, 0, _, 0, ..] => Some(UTF_16LE),
            [0, 1..=255, 0, _, ..] => Some(UTF_16BE),
            _ => None,
        })
    }

    pub(crate) fn unreadable(name: &str, error: &std::io::Error) -> Diagnostic {
        Diagnostic::error(format!("cannot read {name}: {error}"))
    }
}

fn read_all(name: &str, reader: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_BYTES).read_to_end(&mut bytes).map_err(|error| Source::unreadable(name, &error))?;
    if bytes.len() as u64 == MAX_BYTES {
        return Err(Diagnostic::error(format!("{name} is longer than the limit of 4 GiB")).into());
    }
    Ok(bytes)
}

/// A range of bytes in one of the [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    source: u32,
    start: u32,
    end: u32,
}

impl Span {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Another range of the same source.
    pub fn with_range(self, range: Range<usize>) -> Self {
        Self { source: self.source, start: range.start as u32, end: range.end as u32 }
    }

    pub fn to(self, last: Self) -> Self {
        Self { end: last.end, ..self }
    }
}

/// Every text that one run reads: the model, a property file, the values of flags.
#[derive(Default)]
pub(crate) struct Sources(Vec<Source>);

impl Sources {
    /// Returns the span of the whole text.
    pub fn add(&mut self, source: Source) -> Span {
        let span = Span { source: self.0.len() as u32, start: 0, end: source.text.len() as u32 };
        self.0.push(source);
        span
    }

    pub fn get(&self, span: Span) -> &Source {
        &self.0[span.source as usize]
    }

    pub fn text(&self, span: Span) -> &str {
        &self.get(span).text[span.range()]
    }
}
