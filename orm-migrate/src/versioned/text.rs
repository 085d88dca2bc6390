//! From a file's bytes to text that is the same however the file was saved, and its checksum.

use std::fmt::Write;

use sha2::{Digest, Sha256, Sha384};

/// Decodes UTF-8 or UTF-16, drops a byte-order mark, and turns CRLF and CR into LF. Bytes that do not decode become
/// U+FFFD, so that a legacy encoding is harmless in a comment and can be refused anywhere else.
pub fn decode_text(bytes: &[u8]) -> String {
    let text = match bytes {
        [0xFF, 0xFE, rest @ ..] => decode_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => decode_utf16(rest, u16::from_be_bytes),
        [1..=0x7F, 0, ..] => decode_utf16(bytes, u16::from_le_bytes),
        [0, 1..=0x7F, ..] => decode_utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n")
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, odd) = bytes.as_chunks::<2>();
    let mut text = String::from_utf16_lossy(&pairs.iter().copied().map(unit).collect::<Vec<_>>());
    if !odd.is_empty() {
        text.push(char::REPLACEMENT_CHARACTER);
    }
    text
}

/// SHA-256 in hexadecimal, of decoded text without the white space at its end.
pub fn checksum(text: &str) -> String {
    Sha256::digest(text.trim_ascii_end()).iter().fold(String::new(), |mut hex, byte| {
        let _ = write!(hex, "{byte:02x}");
        hex
    })
}

/// Whether sqlx, which hashes a file as it was checked out, could have recorded `recorded` for this one.
pub fn matches_sqlx_checksum(bytes: &[u8], recorded: &[u8]) -> bool {
    let unix = decode_text(bytes);
    let windows = unix.replace('\n', "\r\n");
    [bytes, unix.as_bytes(), windows.as_bytes()].iter().any(|form| Sha384::digest(form).as_slice() == recorded)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_checksum_is_a_stored_format() {
        // printf 'SELECT 1;\nSELECT 2;' | sha256sum
        assert_eq!(
            checksum("SELECT 1;\nSELECT 2;\n"),
            "f64316e71b25e7e950d2440c39420b51dfcc2931e172a923d5b7f89fdc67342d"
        );
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let text = "SELECT 'é';\nSELECT 2;\n";
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
        for saved in [
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            format!("\u{FEFF}{text}").into_bytes(),
            utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes),
            utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
        ] {
            assert_eq!(decode_text(&saved), text);
        }
    }
}
