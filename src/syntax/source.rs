//! Reading text as people save it, and pointing into it.

use std::io::Read;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub use super::span::{Fault, Parsed, Span};
use crate::error::{Error, Result};
use crate::limits;
use crate::warnings::warn;

pub struct Source {
    pub name: String,
    pub text: String,
    line_starts: Vec<u32>,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Source {
        let text: String = text.into();
        let mut line_starts = vec![0];
        line_starts.extend(text.match_indices('\n').map(|(at, _)| at as u32 + 1));
        Source { name: name.into(), text, line_starts }
    }

    pub fn read(path: &Path) -> Result<Source> {
        Ok(Source::new(path.display().to_string(), read_text(path, limits::SOURCE_BYTES)?))
    }

    /// Counted from 1.
    pub fn line(&self, span: Span) -> u32 {
        self.line_starts.partition_point(|&start| start <= span.start) as u32
    }

    pub fn error(&self, fault: Fault) -> Error {
        let end = (fault.span.end as usize).min(self.text.len());
        // A fault at the end of the input is shown on the last line that has text.
        let start = (fault.span.start as usize).min(self.text.trim_end().len());
        let snippet = Snippet::source(&self.text)
            .path(&self.name)
            .annotation(AnnotationKind::Primary.span(start..end.min(self.text.trim_end().len()).max(start)));
        let report = Renderer::plain().render(&[Level::ERROR.primary_title(&fault.message).element(snippet)]);
        Error::Syntax(report.strip_prefix("error: ").unwrap_or(&report).to_owned())
    }
}

pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let file = std::fs::File::open(path).map_err(Error::io(path))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    let mut bytes = Vec::with_capacity(if size <= limit { size as usize } else { 0 });
    if size <= limit {
        file.take(limit + 1).read_to_end(&mut bytes).map_err(Error::io(path))?;
    }
    if size.max(bytes.len() as u64) > limit {
        return Err(Error::invalid(
            path.display(),
            format!("the file is larger than the limit of {} MiB", limit >> 20),
        ));
    }
    Ok(bytes)
}

pub fn read_text(path: &Path, limit: u64) -> Result<String> {
    decode(read_bytes(path, limit)?, path).map_err(|cause| Error::invalid(path.display(), cause))
}

/// Text that is not valid UTF-8 is Latin-1, unless it has letters in UTF-8 too. Then only its stray bytes are.
fn mend(bytes: &[u8], path: &Path) -> String {
    let latin = |bytes| {
        let (text, _) = WINDOWS_1252.decode_without_bom_handling(bytes);
        text
    };
    let letters: usize = bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    let strays = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    let first = match bytes.utf8_chunks().next() {
        Some(first) if letters > 0 => first,
        _ => return latin(bytes).into_owned(),
    };
    let line = first.valid().matches('\n').count() + 1;
    let byte = first.invalid().first().copied().unwrap_or_default();
    let place = format!("{}:{line}: the byte 0x{byte:02X} is not UTF-8", path.display());
    let is_utf8 = letters >= strays;
    warn(match strays {
        _ if !is_utf8 => format!("{place}, nor are most others, so the whole file is read as Latin-1"),
        1 => format!("{place}; it alone is read as Latin-1"),
        _ => format!("{place}; it and {} more are read as Latin-1", strays - 1),
    });
    if !is_utf8 {
        return latin(bytes).into_owned();
    }
    bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), latin(chunk.invalid())]).collect()
}

/// Follows a byte-order mark, else takes UTF-16 by its zero bytes, UTF-8 if valid, or Latin-1. Lines end in `\n`.
fn decode(bytes: Vec<u8>, path: &Path) -> std::result::Result<String, &'static str> {
    let zeros_at = |parity: usize| bytes.iter().take(400).skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let mostly = bytes.len().min(400) / 4;
    let marked = Encoding::for_bom(&bytes).or(match (zeros_at(0) > mostly, zeros_at(1) > mostly) {
        (false, true) => Some((UTF_16LE, 0)),
        (true, false) => Some((UTF_16BE, 0)),
        _ => None,
    });
    let text = match marked {
        Some((encoding, mark)) => {
            let decoded = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
            decoded.ok_or("the text is not valid in the encoding that it starts in; save it as UTF-8")?.into_owned()
        }
        None => String::from_utf8(bytes).unwrap_or_else(|invalid| mend(invalid.as_bytes(), path)),
    };
    if text.contains('\0') {
        return Err("this is not text in UTF-8, UTF-16 or Latin-1: it holds a zero character");
    }
    let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text };
    Ok(if text.ends_with('\u{1a}') { text.trim_end_matches('\u{1a}').to_owned() } else { text })
}
