//! From a file's bytes to its text, and to a checksum that is the same however the file was saved.

use std::fmt::Write;

use orm_query::Dialect;
use orm_schema::encoding::{decode, decode_text, with_line_feeds};
use orm_schema::sql_text::Kind;
use sha2::{Digest, Sha256, Sha384};

use crate::lexical::lex;

/// Keeps line endings, since a string literal may hold them. Bytes that do not decode become NUL, which no database
/// takes, so that they can be told from a U+FFFD that is meant.
pub fn decode_sql(bytes: &[u8]) -> String {
    decode(bytes, '\0')
}

/// A statement as it is sent: its line endings are LF, but for those within quotes.
pub fn as_sent(sql: &str, dialect: Dialect) -> String {
    if !sql.contains('\r') && !sql.contains('\0') {
        return sql.to_owned();
    }
    let (mut sent, mut copied) = (String::with_capacity(sql.len()), 0);
    for token in
        lex(sql, dialect).filter(|token| matches!(token.kind, Kind::String | Kind::Quoted | Kind::ExecutableComment))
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
}
