//! How PostgreSQL's values get from one type to another.

use super::Postgres;
use crate::flavour::conversion::{Conversions, count_where};
use crate::number::Number;
use crate::token::string_literal;
use crate::{Class, Conversion, Dialect, SqlType, Test};

impl Conversions for Postgres {
    fn converted(&self, conversion: &Conversion, column: &str) -> String {
        let target = &conversion.sql_type;
        match (conversion.from, conversion.to) {
            _ if !conversion.is_possible() => format!("NULL::{target}"),
            (_, Class::Json) if conversion.arrays()[0] => format!("to_{}({column})", name(target)),
            _ if is_between_numbers(conversion) => format!("{column}::text::numeric[]::{target}"),
            // An address's own cast to text adds `/32`.
            (_, Class::Text(_)) if name(&conversion.former_type) == "inet" => format!("abbrev({column})"),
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

    fn judged_value(&self, conversion: &Conversion, column: &str) -> String {
        if name(&conversion.former_type) == "inet" { format!("abbrev({column})") } else { format!("{column}::text") }
    }

    /// Only the server knows these types: it fails on what does not convert.
    fn question_for_unknown_type(&self, conversion: &Conversion, column: &str, table: &str) -> (String, Test) {
        let new = self.converted(conversion, column);
        // By their text, since the type or the label may have yet to be created.
        let labels: Vec<_> = conversion.labels.iter().map(|label| string_literal(label, Dialect::Postgres)).collect();
        let (condition, test) = match (labels.join(", "), conversion.arrays()[1]) {
            (labels, false) if !labels.is_empty() => {
                (format!("{column}::text NOT IN ({labels})"), Test::unconvertible())
            }
            (labels, true) if !labels.is_empty() => (
                format!("EXISTS (SELECT FROM unnest({column}::text::text[]) AS e WHERE e NOT IN ({labels}))"),
                Test::unconvertible(),
            ),
            _ if is_between_numbers(conversion) => {
                (format!("{new}::text::numeric[] <> {column}::text::numeric[]"), Test::altered())
            }
            _ if name(&conversion.sql_type) == "inet" => {
                (format!("{column}::text NOT IN ({new}::text, abbrev({new}))"), Test::altered())
            }
            _ => (format!("{new}::text <> {column}::text"), Test::altered()),
        };
        (count_where(table, &condition), test)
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

fn name(sql_type: &str) -> String {
    SqlType::parse(sql_type, Dialect::Postgres).name
}

/// Whether both types are arrays of numbers, where `1` and `1.00` are the same.
fn is_between_numbers(conversion: &Conversion) -> bool {
    let holds_numbers = |array| {
        name(array)
            .strip_suffix("[]")
            .is_some_and(|element| SqlType::parse(element, Dialect::Postgres).class.is_numeric())
    };
    conversion.types().into_iter().all(holds_numbers)
}
