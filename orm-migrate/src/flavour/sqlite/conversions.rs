//! How SQLite's values get from one type to another.

use orm_query::convert;
use orm_query::sql::sqlite::exact_number;

use super::Sqlite;
use crate::flavour::conversion::{Conversions, count_where, spelled_bool};
use crate::number::Number;
use crate::{Class, Conversion, Test};

impl Conversions for Sqlite {
    fn converted(&self, conversion: &Conversion, column: &str) -> String {
        let is_text = matches!(conversion.from, Class::Text(_) | Class::Other);
        // Our layout has a T, seconds, and no trailing zeros.
        let tidy = |text: String, zero: &str| {
            let padded = format!("{text} || substr('{zero}', length({text}) + 1)");
            format!("CASE WHEN instr({text}, '.') THEN rtrim(rtrim({text}, '0'), '.') ELSE {padded} END")
        };
        match (conversion.from, conversion.to) {
            (Class::Float(_) | Class::Decimal(_), Class::Int { .. }) => {
                format!("CASE typeof({column}) WHEN 'real' THEN CAST(round({column}) AS INTEGER) ELSE {column} END")
            }
            (_, Class::Decimal(Some((_, scale)))) if !conversion.keeps_every_value() => {
                let number = format!("CAST({column} AS NUMERIC)");
                format!("CASE typeof({number}) WHEN 'real' THEN round({number}, {scale}) ELSE {number} END")
            }
            // SQLite's own text for a float may keep only 15 digits.
            (Class::Float(_) | Class::Decimal(_), Class::Text(_) | Class::Json) => {
                let is_cut = format!("typeof({column}) = 'real' AND CAST(CAST({column} AS TEXT) AS REAL) <> {column}");
                format!("CASE WHEN {is_cut} THEN printf('%!.17g', {column}) ELSE {column} END")
            }
            (_, Class::Bool) if is_text => spelled_bool(column),
            (Class::Bytes(_), Class::Text(_)) => format!("CAST({column} AS TEXT)"),
            (Class::Text(_), Class::Bytes(_)) => format!("CAST({column} AS BLOB)"),
            (_, Class::Uuid) if is_text => format!("lower({column})"),
            (from, Class::Date) if from != Class::Date => format!("substr({column}, 1, 10)"),
            (_, Class::Time(_)) if is_text => tidy(column.into(), "00:00:00"),
            (from, Class::Timestamp(_)) if is_text || from == Class::Date => {
                tidy(format!("replace(rtrim({column}, 'Z'), ' ', 'T')"), "0000-00-00T00:00:00")
            }
            _ => column.into(),
        }
    }

    fn judged_value(&self, _: &Conversion, column: &str) -> String {
        column.into()
    }

    /// Such a column turns text into a number if it can.
    fn question_for_unknown_type(&self, _: &Conversion, column: &str, table: &str) -> (String, Test) {
        let number = format!("CAST({column} AS NUMERIC)");
        let respelled = format!("typeof({column}) = 'text' AND +{column} = {number} AND {column} <> {number} || ''");
        (count_where(table, &respelled), Test::altered())
    }

    fn parses_json(&self, _: &str) -> bool {
        false
    }

    fn may_misread_json(&self, _: &str) -> bool {
        false
    }

    fn counts_bytes(&self, _: &str) -> bool {
        false
    }

    fn holds_text(&self, _: &str) -> bool {
        true
    }

    fn holds_decimal(&self, number: &Number) -> bool {
        convert::parse_decimal(&number.to_string()).and_then(exact_number).is_some()
    }

    fn without_zone<'a>(&self, _: &Conversion, text: &'a str) -> &'a str {
        text.strip_suffix('Z').unwrap_or(text)
    }
}
