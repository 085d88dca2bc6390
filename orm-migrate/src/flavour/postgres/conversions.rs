//! How PostgreSQL's values get from one type to another.

use super::Postgres;
use crate::flavour::conversion::{Conversions, count_where};
use crate::number::Number;
use crate::{Class, Conversion, Dialect, SqlType, Test};

impl Conversions for Postgres {
    fn converted(&self, conversion: &Conversion, column: &str) -> String {
        let target = &conversion.sql_type;
        match (conversion.from, conversion.to) {
            _ if !conversion.is_possible() => format!("NULL::{target}"),
            // A cast to a limited length would cut the text; assigning it fails instead.
            (Class::Text(_), Class::Text(_)) => column.into(),
            (Class::Bytes(_), Class::Text(_)) => format!("convert_from({column}, 'UTF8')"),
            (_, Class::Text(_)) => format!("{column}::text"),
            (Class::Text(_), Class::Bytes(_)) => format!("convert_to({column}, 'UTF8')"),
            (from, Class::Bool) if from.is_numeric() => format!("({column} <> 0)"),
            (Class::Bool, to) if to.is_numeric() => format!("{column}::integer::{target}"),
            // By way of text, since a float's own cast to numeric keeps only 15 digits.
            (Class::Float(_), Class::Decimal(_) | Class::Int { .. }) => format!("{column}::text::numeric::{target}"),
            (Class::Other | Class::Json, _) | (_, Class::Other | Class::Json) => format!("{column}::text::{target}"),
            _ => format!("{column}::{target}"),
        }
    }

    fn judged_value(&self, _: &Conversion, column: &str) -> String {
        format!("{column}::text")
    }

    /// Only the server knows these types: it fails on what does not convert.
    fn question_for_unknown_type(&self, conversion: &Conversion, column: &str, table: &str) -> (String, Test) {
        (
            count_where(table, &format!("{}::text <> {column}::text", self.converted(conversion, column))),
            Test::altered(),
        )
    }

    fn parses_json(&self, sql_type: &str) -> bool {
        SqlType::parse(sql_type, Dialect::Postgres).name == "jsonb"
    }

    fn may_misread_json(&self, _: &str) -> bool {
        false
    }

    fn counts_bytes(&self, _: &str) -> bool {
        false
    }

    fn holds_text(&self, text: &str) -> bool {
        !text.contains('\0')
    }

    fn holds_decimal(&self, _: &Number) -> bool {
        true
    }

    fn without_zone<'a>(&self, conversion: &Conversion, text: &'a str) -> &'a str {
        let reads_zone =
            !conversion.is_from_text() || SqlType::parse(&conversion.sql_type, Dialect::Postgres).name == "timestamptz";
        let zone = text.char_indices().skip(11).find(|(_, letter)| reads_zone && matches!(letter, 'Z' | '+' | '-'));
        zone.map_or(text, |(at, _)| &text[..at])
    }
}
