//! From a file's bytes to its text, and to a checksum that is the same however the file was saved.

use std::borrow::Cow;
use std::fmt::Write;

use orm_query::Dialect;
use sha2::{Digest, Sha256, Sha384};

use super::lexer::{Lexer, TokenKind};

/// Decodes UTF-8 or UTF-16, drops a byte-order mark, and turns CRLF and CR into LF. Bytes that do not decode become
/// U+FFFD, so that a legacy encoding is harmless in a comment.
pub fn decode_text(bytes: &[u8]) -> String {
    with_line_feeds(&decode(bytes, char::REPLACEMENT_CHARACTER)).into_owned()
}

/// Keeps line endings, since a string literal may hold them. Bytes that do not decode become NUL, which no database
/// takes, so that they can be told from a U+FFFD that is meant.
pub fn decode_sql(bytes: &[u8]) -> String {
    decode(bytes, '\0')
}

pub fn is_utf16(bytes: &[u8]) -> bool {
    matches!(bytes, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [1..=0x7F, 0, ..] | [0, 1..=0x7F, ..])
}

fn decode(bytes: &[u8], undecodable: char) -> String {
    let mut text = String::with_capacity(bytes.len());
    if is_utf16(bytes) {
        let unit = if matches!(bytes, [0xFE | 0, ..]) { u16::from_be_bytes } else { u16::from_le_bytes };
        let (pairs, odd) = bytes.as_chunks::<2>();
        text.extend(char::decode_utf16(pairs.iter().copied().map(unit)).map(|letter| letter.unwrap_or(undecodable)));
        text.extend(odd.first().map(|_| undecodable));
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

pub fn with_line_feeds(text: &str) -> Cow<'_, str> {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text.into() }
}

/// A statement as it is sent: its line endings are LF, but for those within quotes.
pub fn as_sent(sql: &str, dialect: Dialect) -> String {
    if !sql.contains('\r') && !sql.contains('\0') {
        return sql.to_owned();
    }
    let (mut sent, mut copied) = (String::with_capacity(sql.len()), 0);
    for token in
        Lexer::new(sql, dialect).filter(|token| matches!(token.kind, TokenKind::Literal | TokenKind::QuotedName))
    {
        sent.push_str(&with_line_feeds(&sql[copied..token.start]));
        sent.push_str(token.text);
        copied = token.end();
    }
    sent.push_str(&with_line_feeds(&sql[copied..]));
    sent.replace('\0', "\u{FFFD}")
}

/// SHA-256 in hexadecimal, of decoded text with LF line endings and without the white space at its end.
pub fn checksum(text: &str) -> String {
    Sha256::digest(with_line_feeds(text).trim_ascii_end()).iter().fold(String::new(), |mut hex, byte| {
        let _ = write!(hex, "{byte:02x}");
        hex
    })
}

/// Whether sqlx, which hashes a file as it was checked out, could have recorded `recorded` for this one.
pub fn matches_sqlx_checksum(bytes: &[u8], recorded: &[u8]) -> bool {
    let is_it = |form: &[u8]| Sha384::digest(form).as_slice() == recorded;
    is_it(bytes) || {
        let unix = decode_text(bytes);
        // `ignored-chars` in sqlx.toml leaves characters out of the hash. These are the sets that sqlx suggests.
        let ignored: [&[char]; 2] = [&['\r'], &[' ', '\t', '\r', '\n']];
        let without = ignored.map(|letters| decode_sql(bytes).replace(letters, ""));
        [unix.replace('\n', "\r\n"), unix].iter().chain(&without).any(|form| is_it(form.as_bytes()))
    }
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
