//! A column's type, by what it holds.

/// A column type. Two spellings of one type are equal.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SqlType {
    /// The usual name in lower case, without arguments: `varchar`, `timestamptz`, `int unsigned`, `text[]`.
    pub name: String,
    /// The numbers in parentheses, but not MySQL's display widths.
    pub args: Vec<u32>,
    /// What it holds.
    pub class: Class,
}

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Class {
    /// Booleans.
    Bool,
    /// Whole numbers from `min` to `max`.
    Int {
        /// The least.
        min: i128,
        /// The greatest.
        max: i128,
    },
    /// Decimals, with their precision and scale if those are limited.
    Decimal(Option<(u32, u32)>),
    /// Floats of this many bits.
    Float(u8),
    /// Text, of at most this many characters.
    Text(Option<u32>),
    /// At most this many bytes.
    Bytes(Option<u32>),
    /// Dates.
    Date,
    /// Times of day, with this many digits after the second.
    Time(u32),
    /// Dates with a time, in a zone or not, with this many digits after the second.
    Timestamp(u32),
    /// UUIDs.
    Uuid,
    /// JSON.
    Json,
    /// Anything else: enums, domains, arrays, and types of extensions.
    Other,
}

impl Class {
    /// Whether it holds integers, decimals or floats.
    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Int { .. } | Self::Decimal(_) | Self::Float(_))
    }
}
