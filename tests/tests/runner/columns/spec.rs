//! What is tried on one column type.

/// A type of field on a type of column. Values are written as the field's Rust type parses them.
#[derive(Clone, Default)]
pub struct Spec {
    pub field: &'static str,
    pub sql: &'static str,
    /// Values that must be stored exactly.
    pub fits: Vec<&'static str>,
    /// Values that must be refused.
    pub misfits: Vec<&'static str>,
    /// SQL for values as another tool writes them.
    pub literals: Vec<&'static str>,
    /// Whether the column takes values that differ in Rust for equal.
    pub folds: bool,
    /// Whether it has a grammar of its own, and so may respell random text.
    pub parses: bool,
    /// Whether it sorts otherwise than Rust does.
    pub has_own_order: bool,
}

/// `fits` and the other lists are separated by `|`.
pub fn on(field: &'static str, sql: &'static str, fits: &'static str) -> Spec {
    Spec { field, sql, fits: fits.split('|').collect(), ..Spec::default() }
}

/// A `Text` field on a type with a grammar and an order of its own.
pub fn parsed(sql: &'static str, fits: &'static str) -> Spec {
    Spec { parses: true, has_own_order: true, ..on("Text", sql, fits) }
}

impl Spec {
    pub fn refusing(self, misfits: &'static str) -> Self {
        Self { misfits: misfits.split('|').collect(), ..self }
    }

    pub fn holding(self, literals: &'static str) -> Self {
        Self { literals: literals.split('|').collect(), ..self }
    }

    /// For a type whose values only the server can make.
    pub fn only(self, literals: &'static str) -> Self {
        Self { fits: Vec::new(), parses: true, ..self.holding(literals) }
    }

    pub fn folding(self) -> Self {
        Self { folds: true, ..self.in_own_order() }
    }

    pub fn in_own_order(self) -> Self {
        Self { has_own_order: true, ..self }
    }
}

pub const WORDS: &str = "|a|B|b|ab|é|Z|a b";
pub const UUIDS: &str = "a1b2c3d4-e5f6-4789-abcd-ef0123456789|00000000-0000-4000-8000-000000000001|\
    f0000000-0000-1000-8000-00000000000a|31323334-3536-4738-8939-303132333435";
pub const WHOLE_SECONDS: &str = "2024-02-29T23:59:59|1999-01-01T00:00:00|2024-02-29T09:00:00";
pub const INSTANTS: &str = "2024-02-29T23:59:59Z|1999-01-01T00:00:00Z|2024-02-29T09:00:00Z";
pub const DOCUMENTS: &str = r#"{"a":1,"b":[true,null]}|[1,"two"]|"text"|{}"#;
pub const PAST_SIGNED: &str = "0|1|9223372036854775807|9223372036854775808|18446744073709551615";
