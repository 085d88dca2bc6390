//! Undoing what the catalogs of MySQL and MariaDB do to the SQL that they show.

use orm_migrate::lex;

use crate::Dialect;

/// MySQL shows each byte of an expression as a character, escapes it once more, and names the character set of each
/// string in it.
pub(super) fn expression(sql: String, dialect: Dialect) -> String {
    if dialect == Dialect::MariaDb {
        return sql;
    }
    let bytes: Option<Vec<u8>> = sql.chars().map(|letter| u8::try_from(letter).ok()).collect();
    let sql = bytes.and_then(|bytes| String::from_utf8(bytes).ok()).unwrap_or(sql);
    let pieces: Vec<_> = sql.split("\\\\").map(|piece| piece.replace("\\'", "'")).collect();
    without_character_sets(&pieces.join("\\"))
}

fn without_character_sets(sql: &str) -> String {
    // A collation fits only its own character set.
    let sets: &[&str] =
        if sql.contains(" collate ") { &["_utf8mb4"] } else { &["_utf8mb4", "_utf8mb3", "_utf8", "_latin1", "_ascii"] };
    let (mut plain, mut copied) = (String::new(), 0);
    for string in lex(sql, Dialect::MySql).filter(|token| token.text.starts_with('\'')) {
        let before = &sql[copied..string.start];
        plain.extend([sets.iter().find_map(|set| before.strip_suffix(set)).unwrap_or(before), string.text]);
        copied = string.end();
    }
    plain + &sql[copied..]
}

/// A string literal without its backslash escapes. Anything else comes back as it is.
pub(super) fn in_standard_quotes(sql: String) -> String {
    let Some(mut letters) = sql.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')).map(str::chars) else {
        return sql;
    };
    let mut text = String::new();
    while let Some(letter) = letters.next() {
        text.push(match (letter, matches!(letter, '\\' | '\'').then(|| letters.next()).flatten()) {
            ('\'', Some('\'')) => '\'',
            ('\'', _) => return sql,
            (_, Some('n')) => '\n',
            (_, Some('r')) => '\r',
            (_, Some('0')) => '\0',
            (_, Some('Z')) => '\x1a',
            (_, escaped) => escaped.unwrap_or(letter),
        });
    }
    format!("'{}'", text.replace('\'', "''"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_character_set_before_a_string_is_dropped() {
        let shown = r"concat(`_utf8mb4'`,_utf8mb4'a\'_latin1',_latin1'_ascii''b')";
        assert_eq!(without_character_sets(shown), r"concat(`_utf8mb4'`,'a\'_latin1','_ascii''b')");
    }
}
