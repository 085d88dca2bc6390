//! From a file's bytes to text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::encoding::{is_utf16, utf16_characters, with_line_feeds};
use crate::limits::MAX_BYTES;

/// A file's text, with `\n` for every line ending.
pub struct Decoded {
    pub text: String,
    /// Some bytes were not UTF-8, and are U+FFFD in `text`.
    pub lossy: bool,
}

/// Reads and decodes a file. The error is the cause, to follow "cannot read the file: ".
pub fn read(path: &Path) -> Result<Decoded, String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| error.to_string())?;
    if bytes.len() > MAX_BYTES {
        return Err(format!("it is larger than the limit of {} MiB", MAX_BYTES >> 20));
    }
    decode(&bytes)
}

fn decode(bytes: &[u8]) -> Result<Decoded, String> {
    // With no byte-order mark, the zero bytes of the first character tell the width and the order.
    let (text, lossy) = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=0x7f, 0, 0, 0, ..] => (utf32(bytes, u32::from_le_bytes)?, false),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0x7f, ..] => (utf32(bytes, u32::from_be_bytes)?, false),
        _ if is_utf16(bytes) => {
            (utf16_characters(bytes).collect::<Option<_>>().ok_or_else(|| damaged("UTF-16"))?, false)
        }
        _ => (String::from_utf8_lossy(bytes).into_owned(), std::str::from_utf8(bytes).is_err()),
    };
    if text.contains('\0') {
        return Err("it holds NUL bytes, so it is not a text file".into());
    }
    Ok(Decoded { text: normalize(&text), lossy })
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, String> {
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units.iter().copied().map(unit).map(char::from_u32).collect();
    text.filter(|_| rest.is_empty()).ok_or_else(|| damaged("UTF-32"))
}

fn damaged(encoding: &str) -> String {
    format!("it starts as {encoding} but is damaged, cut short or not text; save it as UTF-8")
}

/// Makes every line end in `\n`, and drops byte-order marks (also those left by joining files) and DOS's end mark.
pub fn normalize(text: &str) -> String {
    let text = with_line_feeds(text.trim_end_matches('\x1a'));
    text.split_inclusive('\n').map(|line| line.trim_start_matches('\u{feff}')).collect()
}
