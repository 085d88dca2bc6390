//! How the values of MySQL and MariaDB get from one type to another. The server converts them by itself.

use orm_query::sql::mysql::json::may_be_misread;

use super::MySql;
use crate::flavour::conversion::{Conversions, count_where, spelled_bool};
use crate::flavour::types::Types;
use crate::number::Number;
use crate::{Class, Conversion, Dialect, Finding, SqlType, Test};

impl Conversions for MySql {
    /// Close enough to the server's own conversion to find duplicates and orphans.
    fn converted(&self, conversion: &Conversion, column: &str) -> String {
        match (conversion.to, &conversion.collation) {
            (Class::Int { .. }, _) => format!("CAST({column} AS DECIMAL(20))"),
            (Class::Decimal(Some((digits, scale))), _) => format!("CAST({column} AS DECIMAL({digits},{scale}))"),
            (Class::Date, _) => format!("CAST({column} AS DATE)"),
            (Class::Timestamp(places), _) => format!("CAST({column} AS DATETIME({places}))"),
            (Class::Text(_), Some(collation)) => {
                format!("CONVERT({column} USING {}) COLLATE {}", charset(collation), word(collation, self.dialect()))
            }
            _ => preparation(conversion, column).unwrap_or_else(|| column.into()),
        }
    }

    fn judged_value(&self, _: &Conversion, column: &str) -> String {
        format!("CAST({column} AS CHAR)")
    }

    /// Only an enum tells us its values. Other types may take a value and change it, as `year` does with 20.
    fn question_for_unknown_type(&self, conversion: &Conversion, column: &str, table: &str) -> (String, Test) {
        let Some(labels) = self.labels(&conversion.sql_type, "enum") else {
            let remedy = "add a field of the new type beside this one, or allow data loss";
            return (format!("SELECT count({column}) FROM {table}"), Finding::PossiblyAlteredValues.counted(remedy));
        };
        let text = format!("CAST(CAST({column} AS CHAR) AS BINARY)");
        (count_where(table, &format!("{text} NOT IN ({})", labels.join(", "))), Test::unconvertible())
    }

    fn parses_json(&self, _: &str) -> bool {
        !self.is_mariadb
    }

    fn may_misread_json(&self, json: &str) -> bool {
        !self.is_mariadb && may_be_misread(json)
    }

    fn counts_bytes(&self, sql_type: &str) -> bool {
        SqlType::parse(sql_type, self.dialect()).is_large_object()
    }

    fn holds_text(&self, _: &str) -> bool {
        true
    }

    fn holds_decimal(&self, _: &Number) -> bool {
        true
    }

    fn without_zone<'a>(&self, _: &Conversion, text: &'a str) -> &'a str {
        text
    }
}

/// The value that the quoted `column` must hold before the server converts it, if not its own.
pub(super) fn preparation(conversion: &Conversion, column: &str) -> Option<String> {
    match (conversion.from, conversion.to) {
        (Class::Text(_), Class::Bool) => Some(spelled_bool(column)),
        (Class::Text(_), Class::Uuid) => Some(format!("lower({column})")),
        _ => None,
    }
}

/// The character set of a collation, as SQL.
pub(super) fn charset(collation: &str) -> &str {
    collation.split(|letter: char| !letter.is_ascii_alphanumeric()).next().unwrap_or_default()
}

/// A name, in quotes only if it needs them.
fn word(name: &str, dialect: Dialect) -> String {
    if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
        name.into()
    } else {
        dialect.quote(name)
    }
}
