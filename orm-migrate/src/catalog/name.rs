//! The names of tables and types, which on PostgreSQL may be in another schema than the current one.
//!
//! A catalog knows such a thing by one string that holds both names, so it can be compared and looked up like any other.

/// No database takes it in a name, whereas a dot may be part of one.
const SEPARATOR: char = '\0';

/// What a catalog calls `name` of `schema`. With no schema it is the name itself.
pub fn qualified(schema: Option<&str>, name: &str) -> String {
    schema.map_or_else(|| name.into(), |schema| format!("{schema}{SEPARATOR}{name}"))
}

/// The schema, unless it is the current one, and the name within it.
pub fn split_name(qualified: &str) -> (Option<&str>, &str) {
    qualified.split_once(SEPARATOR).map_or((None, qualified), |(schema, name)| (Some(schema), name))
}

/// `text` for a reader, with each qualified name in it as `billing.invoice`.
pub fn readable(text: &str) -> String {
    text.replace(SEPARATOR, ".")
}
