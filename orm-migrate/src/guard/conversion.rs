//! How a column's values get from one type to another.

use crate::diff::ColumnChange;
use crate::sql_type::labels;
use crate::{Class, Dialect, Severity, SqlType, Test};

/// A change of a column's type.
#[derive(Debug, Clone, PartialEq)]
pub struct Conversion {
    pub(super) dialect: Dialect,
    pub(super) from: Class,
    pub(super) to: Class,
    /// The old type, as it is written.
    former_type: String,
    /// The new type, as it is written.
    pub(super) sql_type: String,
    collation: Option<String>,
}

pub(crate) const FAILS: [&str; 2] = ["value does not convert or fit", "values do not convert or fit"];
pub(super) const FAILS_REMEDY: &str = "change them first, or add a field of the new type beside this one";
pub(super) const LOSES: [&str; 2] = ["value would be rounded or altered", "values would be rounded or altered"];
pub(super) const LOSES_REMEDY: &str = "change them first, or allow data loss";

impl Conversion {
    pub(crate) fn of(change: &ColumnChange<'_>, dialect: Dialect) -> Option<Self> {
        let ColumnChange { live, result, .. } = change;
        let conversion = || Self::between(&live.sql_type, &result.sql_type, dialect);
        change.retyped.then(|| Self { collation: result.collation.clone(), ..conversion() })
    }

    pub(crate) fn between(from: &str, to: &str, dialect: Dialect) -> Self {
        Self {
            dialect,
            from: SqlType::parse(from, dialect).class,
            to: match SqlType::parse(to, dialect).class {
                // This is how we hold a UUID on MySQL.
                Class::Text(Some(36)) if to == "CHAR(36)" => Class::Uuid,
                class => class,
            },
            former_type: from.into(),
            sql_type: to.into(),
            collation: None,
        }
    }

    /// The old type and the new, as they are written.
    pub(crate) fn types(&self) -> [&str; 2] {
        [&self.former_type, &self.sql_type]
    }

    /// Whether the new type holds whatever the old one can.
    pub(super) fn keeps_every_value(&self) -> bool {
        let within = |old: Option<u32>, new: Option<u32>| new.is_none_or(|new| old.is_some_and(|old| old <= new));
        let enforces_types = self.dialect != Dialect::Sqlite;
        match (self.from, self.to) {
            (Class::Int { min, max }, Class::Int { min: least, max: most }) => least <= min && max <= most,
            (Class::Decimal(_) | Class::Int { .. }, Class::Decimal(None)) => true,
            (Class::Decimal(Some((digits, scale))), Class::Decimal(Some((new_digits, new_scale)))) => {
                scale <= new_scale && digits.saturating_sub(scale) <= new_digits.saturating_sub(new_scale)
            }
            (Class::Text(old), Class::Text(new)) | (Class::Bytes(old), Class::Bytes(new)) => {
                new.is_none() || (enforces_types && within(old, new) && !self.counts_bytes())
            }
            (Class::Time(old), Class::Time(new)) | (Class::Timestamp(old), Class::Timestamp(new)) => old <= new,
            (Class::Float(old), Class::Float(new)) => old <= new,
            (Class::Date, Class::Timestamp(_)) | (Class::Text(_), Class::Bytes(None)) => true,
            (Class::Other, Class::Other) => self.only_adds_to_set(),
            (Class::Json, Class::Json) => !self.parses_json(),
            (Class::Bytes(_), Class::Text(_)) | (_, Class::Other) => false,
            (Class::Bool, to) if to.is_numeric() => true,
            (from, to) => to == Class::Text(None) || from == to,
        }
    }

    /// A set's members come out in the order of its labels, so that order must stay.
    fn only_adds_to_set(&self) -> bool {
        let [Some(old), Some(new)] = self.types().map(|sql_type| labels(sql_type, "set", self.dialect)) else {
            return false;
        };
        new.into_iter().filter(|label| old.contains(label)).eq(old.iter().copied())
    }

    /// Whether the new type holds what JSON means rather than its text, and so only one value for each key.
    pub(super) fn parses_json(&self) -> bool {
        match self.dialect {
            Dialect::Postgres => SqlType::parse(&self.sql_type, self.dialect).name == "jsonb",
            dialect => dialect == Dialect::MySql,
        }
    }

    /// MySQL's `TEXT` types are limited in bytes, not characters.
    pub(super) fn counts_bytes(&self) -> bool {
        self.dialect.is_mysql_family() && SqlType::parse(&self.sql_type, self.dialect).is_large_object()
    }

    /// Whether any value at all can make the change.
    fn is_possible(&self) -> bool {
        let has_labels = |sql_type| ["enum", "set"].iter().any(|kind| labels(sql_type, kind, self.dialect).is_some());
        let is_number = |class: Class| class.is_numeric() || class == Class::Bool;
        match (self.from, self.to) {
            // MySQL would go by a label's position, not by its text.
            (from, Class::Other) if is_number(from) && has_labels(&self.sql_type) => false,
            (Class::Other, to) if is_number(to) && has_labels(&self.former_type) => false,
            (Class::Other, _) | (_, Class::Other | Class::Text(_)) | (Class::Text(_), _) => true,
            (from, Class::Bool) if from.is_numeric() => true,
            (from, to) if to.is_numeric() => from.is_numeric() || matches!(from, Class::Bool | Class::Json),
            (Class::Date | Class::Timestamp(_), Class::Date | Class::Timestamp(_)) => true,
            (from, Class::Json) => from.is_numeric() || from == Class::Json,
            (from, to) => std::mem::discriminant(&from) == std::mem::discriminant(&to),
        }
    }

    /// The probe for the quoted `column` of the quoted `table`, unless no value can be a problem.
    pub(super) fn question(&self, column: &str, table: &str) -> Option<(String, Test)> {
        let count = |condition: &str, severity| {
            let (counted, remedy) =
                if severity == Severity::Loss { (LOSES, LOSES_REMEDY) } else { (FAILS, FAILS_REMEDY) };
            let test = Test::Count { severity, counted, remedy: remedy.into() };
            Some((format!("SELECT count(*) FROM {table} WHERE {condition}"), test))
        };
        if self.keeps_every_value() {
            return None;
        }
        if !self.is_possible() {
            return count(&format!("{column} IS NOT NULL"), Severity::Impossible);
        }
        let value = match (self.dialect, self.from, self.to) {
            // Only the server knows these types: it fails on what does not convert.
            (Dialect::Postgres, _, Class::Other) => {
                return count(&format!("{}::text <> {column}::text", self.expression(column)), Severity::Loss);
            }
            // Such a column turns text into a number if it can.
            (Dialect::Sqlite, _, Class::Other) => {
                let number = format!("CAST({column} AS NUMERIC)");
                let respelled =
                    format!("typeof({column}) = 'text' AND +{column} = {number} AND {column} <> {number} || ''");
                return count(&respelled, Severity::Loss);
            }
            // Only an enum tells us its values. Other types may take a value and change it, as `year` does with 20.
            (_, _, Class::Other) => {
                let Some(labels) = labels(&self.sql_type, "enum", self.dialect) else {
                    let counted = ["value may be altered", "values may be altered"];
                    let remedy = "add a field of the new type beside this one, or allow data loss".into();
                    let test = Test::Count { severity: Severity::Loss, counted, remedy };
                    return Some((format!("SELECT count({column}) FROM {table}"), test));
                };
                let text = format!("CAST(CAST({column} AS CHAR) AS BINARY)");
                return count(&format!("{text} NOT IN ({})", labels.join(", ")), Severity::Impossible);
            }
            (Dialect::Sqlite, ..) | (_, Class::Bytes(_), _) => column.into(),
            (Dialect::Postgres, ..) => format!("{column}::text"),
            _ => format!("CAST({column} AS CHAR)"),
        };
        Some((format!("SELECT {value} FROM {table} WHERE {column} IS NOT NULL"), Test::Values(self.clone())))
    }

    /// The new value of the quoted `column`.
    pub(crate) fn expression(&self, column: &str) -> String {
        match self.dialect {
            Dialect::Sqlite => self.on_sqlite(column),
            Dialect::Postgres => self.on_postgres(column),
            _ => self.on_mysql(column),
        }
    }

    /// On MySQL, which converts by itself: the value that the column must hold before that, if not its own.
    pub(crate) fn preparation(&self, column: &str) -> Option<String> {
        match (self.from, self.to) {
            (Class::Text(_), Class::Bool) => Some(spelled_bool(column)),
            (Class::Text(_), Class::Uuid) => Some(format!("lower({column})")),
            _ => None,
        }
    }

    fn on_postgres(&self, column: &str) -> String {
        let target = &self.sql_type;
        match (self.from, self.to) {
            _ if !self.is_possible() => format!("NULL::{target}"),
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

    fn on_sqlite(&self, column: &str) -> String {
        let is_text = matches!(self.from, Class::Text(_) | Class::Other);
        // Our layout has a T, seconds, and no trailing zeros.
        let tidy = |text: String, zero: &str| {
            let padded = format!("{text} || substr('{zero}', length({text}) + 1)");
            format!("CASE WHEN instr({text}, '.') THEN rtrim(rtrim({text}, '0'), '.') ELSE {padded} END")
        };
        match (self.from, self.to) {
            (Class::Float(_) | Class::Decimal(_), Class::Int { .. }) => {
                format!("CASE typeof({column}) WHEN 'real' THEN CAST(round({column}) AS INTEGER) ELSE {column} END")
            }
            (_, Class::Decimal(Some((_, scale)))) if !self.keeps_every_value() => {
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

    /// Close enough to the server's own conversion to find duplicates and orphans.
    fn on_mysql(&self, column: &str) -> String {
        match (self.to, &self.collation) {
            (Class::Int { .. }, _) => format!("CAST({column} AS DECIMAL(20))"),
            (Class::Decimal(Some((digits, scale))), _) => format!("CAST({column} AS DECIMAL({digits},{scale}))"),
            (Class::Date, _) => format!("CAST({column} AS DATE)"),
            (Class::Timestamp(places), _) => format!("CAST({column} AS DATETIME({places}))"),
            (Class::Text(_), Some(collation)) => {
                let charset = collation.split('_').next().unwrap_or(collation);
                format!("CONVERT({column} USING {charset}) COLLATE {collation}")
            }
            _ => self.preparation(column).unwrap_or_else(|| column.into()),
        }
    }
}

fn spelled_bool(column: &str) -> String {
    format!("CASE lower({column}) WHEN 'true' THEN 1 WHEN 'false' THEN 0 ELSE {column} END")
}
