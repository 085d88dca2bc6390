//! From a file's bytes to text, however an editor or a shell saved it.

use std::borrow::Cow;

/// Decodes UTF-8 or UTF-16, drops a byte-order mark, and turns CRLF and CR into LF. Bytes that do not decode become
/// U+FFFD, so that a legacy encoding is harmless in a comment.
pub fn decode_text(bytes: &[u8]) -> String {
    with_line_feeds(&decode(bytes, char::REPLACEMENT_CHARACTER)).into_owned()
}

/// Decodes UTF-8 or UTF-16 and drops a byte-order mark. Bytes that do not decode become `undecodable`.
pub fn decode(bytes: &[u8], undecodable: char) -> String {
    let mut text = String::with_capacity(bytes.len());
    if is_utf16(bytes) {
        text.extend(utf16_characters(bytes).map(|letter| letter.unwrap_or(undecodable)));
    } else if let Ok(valid) = str::from_utf8(bytes) {
        text.push_str(valid);
    } else {
        for chunk in bytes.utf8_chunks() {
            text.push_str(chunk.valid());
            text.extend(chunk.invalid().first().map(|_| undecodable));
        }
    }
    text.trim_start_matches('\u{FEFF}').to_owned()
}

/// With no byte-order mark, the zero byte of the first character tells.
pub fn is_utf16(bytes: &[u8]) -> bool {
    matches!(bytes, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [1..=0x7F, 0, ..] | [0, 1..=0x7F, ..])
}

/// Of bytes for which [`is_utf16`] holds. `None` stands for bytes that do not decode.
pub(crate) fn utf16_characters(bytes: &[u8]) -> impl Iterator<Item = Option<char>> {
    let unit = if matches!(bytes, [0xFE | 0, ..]) { u16::from_be_bytes } else { u16::from_le_bytes };
    let (pairs, odd) = bytes.as_chunks::<2>();
    char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok).chain(odd.first().map(|_| None))
}

/// `text` with LF for each CRLF and CR.
pub fn with_line_feeds(text: &str) -> Cow<'_, str> {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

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
