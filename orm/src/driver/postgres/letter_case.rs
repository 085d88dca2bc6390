//! `lower`, `upper` and `ilike` in a database whose own locale knows only ASCII, or has rules of its own for `I`.

/// An expression for the collation to use in place of the database's, or NULL if that will do or there is no other.
/// ICU's comes last, since it can map one letter to two.
pub(super) const INQUIRY: &str = "(SELECT 'pg_catalog.' || quote_ident(collname) FROM pg_catalog.pg_collation, \
    array_position(ARRAY['pg_c_utf8', 'C.utf8', 'C.UTF-8', 'en_US.utf8', 'en_US.UTF-8', 'und-x-icu'], collname::text) AS place, \
    (SELECT CASE WHEN getdatabaseencoding() IN ('UTF8', 'LATIN1') THEN 201 ELSE 65 END) AS probe(letter) \
    WHERE place IS NOT NULL AND collnamespace = 'pg_catalog'::regnamespace AND getdatabaseencoding() <> 'SQL_ASCII' \
    AND collencoding IN (-1, pg_char_to_encoding(getdatabaseencoding())) \
    AND lower('I' || chr(letter)) <> 'i' || chr(letter + 32) ORDER BY place LIMIT 1)";

/// What follows the database's collation where the builder asks for the case of letters.
const USES: [&str; 2] = [") COLLATE \"C\")", ") ILIKE "];

/// `text` with `collation` in those places.
pub(super) fn with_collation(text: String, collation: Option<&str>) -> String {
    let Some(collation) = collation else { return text };
    let replace = |text: String, after: &&str| {
        text.replace(&format!(" COLLATE \"default\"{after}"), &format!(" COLLATE {collation}{after}"))
    };
    USES.iter().fold(text, replace)
}
