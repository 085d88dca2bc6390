//! What a column holds, where its back end has no type that says so.
//!
//! Arrays of any element are all JSON there, and an address is text, so a change from one to another would pass unseen.
//! A comment at the start of the column's type tells them apart: `/* orm: array of text */ JSON`.

use orm_query::Kind;
use orm_schema::Storage;

const ARRAY: &str = "array of ";

/// The values of a column of text or JSON.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// IP addresses.
    Inet,
    /// Arrays, whose elements are stored so.
    Array(Storage),
}

/// Databases hold these words.
const ELEMENTS: [(&str, Storage, Kind); 13] = [
    ("text", Storage::Text, Kind::Text),
    ("bytes", Storage::Bytes, Kind::Bytes),
    ("bool", Storage::Bool, Kind::Bool),
    ("int32", Storage::Int32, Kind::Int),
    ("int64", Storage::Int64, Kind::Int),
    ("double", Storage::Double, Kind::Float),
    ("timestamp", Storage::Timestamp, Kind::Timestamp),
    ("datetime", Storage::DateTime, Kind::DateTime),
    ("date", Storage::Date, Kind::Date),
    ("time", Storage::Time, Kind::Time),
    ("uuid", Storage::Uuid, Kind::Uuid),
    ("json", Storage::Json, Kind::Json),
    ("inet", Storage::Inet, Kind::Text),
];

impl Content {
    /// What the comment at the start of a column's type says, if it has one of ours.
    pub fn of(sql_type: &str) -> Option<Self> {
        Self::from_comment(sql_type.strip_prefix("/* ")?.split_once(" */")?.0)
    }

    /// Reads the text of such a comment.
    pub fn from_comment(text: &str) -> Option<Self> {
        let words = text.strip_prefix("orm: ")?;
        let Some(element) = words.strip_prefix(ARRAY) else { return (words == "inet").then_some(Self::Inet) };
        let decimal = || {
            let (precision, scale) = element.strip_prefix("decimal(")?.strip_suffix(')')?.split_once(',')?;
            Some(Storage::Decimal { precision: precision.parse().ok()?, scale: scale.parse().ok()? })
        };
        ELEMENTS.iter().find(|(word, ..)| *word == element).map(|found| found.1).or_else(decimal).map(Self::Array)
    }

    /// `sql_type` with the comment before it.
    pub fn mark(self, sql_type: &str) -> String {
        format!("/* {} */ {sql_type}", self.comment())
    }

    pub(crate) fn comment(self) -> String {
        format!("orm: {}", self.words())
    }

    pub(crate) fn words(self) -> String {
        match self {
            Self::Inet => "inet".into(),
            Self::Array(Storage::Decimal { precision, scale }) => format!("{ARRAY}decimal({precision},{scale})"),
            Self::Array(element) => {
                format!("{ARRAY}{}", ELEMENTS.iter().find(|found| found.1 == element).map_or("text", |found| found.0))
            }
        }
    }
}

/// The kind of value that an element of an array is.
pub(crate) fn kind_of_element(element: Storage) -> Kind {
    match element {
        Storage::Decimal { .. } => Kind::Decimal,
        _ => ELEMENTS.iter().find(|found| found.1 == element).map_or(Kind::Text, |found| found.2),
    }
}

/// A column's type without our comment.
pub(crate) fn unmarked(sql_type: &str) -> &str {
    Content::of(sql_type).and(sql_type.split_once(" */")).map_or(sql_type, |(_, rest)| rest.trim_start())
}

/// A column's type for a message.
pub(crate) fn shown_type(sql_type: &str) -> String {
    Content::of(sql_type).map_or_else(|| sql_type.to_lowercase(), Content::words)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_comment_reads_back() {
        let elements = ELEMENTS.iter().map(|found| found.1).chain([Storage::Decimal { precision: 12, scale: 2 }]);
        for content in elements.map(Content::Array).chain([Content::Inet]) {
            let sql_type = content.mark("JSON");
            assert_eq!((Content::of(&sql_type), unmarked(&sql_type)), (Some(content), "JSON"));
        }
        assert_eq!(Content::of("/* no type */"), None);
    }
}
