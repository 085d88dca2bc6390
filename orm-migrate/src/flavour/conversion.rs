//! How a column's values get from one type to another.

use orm_schema::Storage;

use super::types::any_labels;
use super::{facts, flavour};
use crate::difference::ColumnChange;
use crate::number::Number;
use crate::{Class, Content, Conversion, Dialect, SqlType, Test};

/// Each `column` and `table` here is quoted.
pub(crate) trait Conversions {
    /// The new value of `column`.
    fn converted(&self, conversion: &Conversion, column: &str) -> String;

    /// The old value of `column`, as we read it in order to judge it.
    fn judged_value(&self, conversion: &Conversion, column: &str) -> String;

    /// The probe for a change to a type that we know nothing of.
    fn question_for_unknown_type(&self, conversion: &Conversion, column: &str, table: &str) -> (String, Test);

    /// Whether the type holds what JSON means rather than its text, and so only one value for each key.
    fn parses_json(&self, sql_type: &str) -> bool;

    /// Whether it may take a number in this JSON for another.
    fn may_misread_json(&self, json: &str) -> bool;

    /// Whether the length of this text type is in bytes, not characters.
    fn counts_bytes(&self, sql_type: &str) -> bool;

    /// Whether a text column can hold this, whatever its length.
    fn holds_text(&self, text: &str) -> bool;

    /// Whether a decimal column with enough digits holds this exactly.
    fn holds_decimal(&self, number: &Number) -> bool;

    /// The text of a date or a time without any zone that the conversion understands.
    fn without_zone<'a>(&self, conversion: &Conversion, text: &'a str) -> &'a str;
}

impl Conversion {
    pub(crate) fn of(change: &ColumnChange<'_>, dialect: Dialect) -> Option<Self> {
        let ColumnChange { live, result, .. } = change;
        let conversion = || Self::between(&live.sql_type, &result.sql_type, dialect);
        change.retyped.then(|| Self {
            collation: result.collation.clone(),
            labels: result.labels.clone(),
            ..conversion()
        })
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
            labels: Vec::new(),
        }
    }

    /// The old type and the new, as they are written.
    pub(crate) fn types(&self) -> [&str; 2] {
        [&self.former_type, &self.sql_type]
    }

    /// Whether the new type holds whatever the old one can.
    pub(crate) fn keeps_every_value(&self) -> bool {
        let within = |old: Option<u32>, new: Option<u32>| new.is_none_or(|new| old.is_some_and(|old| old <= new));
        let enforces_types = facts(self.dialect).enforces_types;
        match self.types().map(Content::of) {
            [Some(Content::Array(Storage::Int32)), Some(Content::Array(Storage::Int64))] => return true,
            [old, Some(new)] => return old == Some(new),
            [_, None] => {}
        }
        match (self.from, self.to) {
            (Class::Other, Class::Other) if self.only_adds_labels() => true,
            (Class::Other, Class::Json) if self.arrays() == [true, false] => true,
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

    /// Which of the old type and the new is a native array.
    pub(crate) fn arrays(&self) -> [bool; 2] {
        self.types()
            .map(|name| facts(self.dialect).has_arrays && SqlType::parse(name, self.dialect).name.ends_with("[]"))
    }

    /// For a native enum whose labels are part of the column's type.
    fn only_adds_labels(&self) -> bool {
        let [Some(old), Some(new)] = self.types().map(|sql_type| flavour(self.dialect).labels(sql_type, "enum")) else {
            return false;
        };
        // A question mark may stand for what the catalog cannot show.
        !self.labels.is_empty() && old.iter().all(|label| new.contains(label) && !label.contains('?'))
    }

    /// A set's members come out in the order of its labels, so that order must stay.
    fn only_adds_to_set(&self) -> bool {
        let [Some(old), Some(new)] = self.types().map(|sql_type| flavour(self.dialect).labels(sql_type, "set")) else {
            return false;
        };
        new.into_iter().filter(|label| old.contains(label)).eq(old.iter().copied())
    }

    pub(crate) fn parses_json(&self) -> bool {
        flavour(self.dialect).parses_json(&self.sql_type)
    }

    pub(crate) fn counts_bytes(&self) -> bool {
        flavour(self.dialect).counts_bytes(&self.sql_type)
    }

    pub(crate) fn is_from_text(&self) -> bool {
        matches!(self.from, Class::Text(_) | Class::Json | Class::Other)
    }

    /// The new value of the quoted `column`.
    pub(crate) fn expression(&self, column: &str) -> String {
        flavour(self.dialect).converted(self, column)
    }

    /// The probe for the quoted `column` of the quoted `table`, unless no value can be a problem.
    pub(crate) fn question(&self, column: &str, table: &str) -> Option<(String, Test)> {
        let flavour = flavour(self.dialect);
        if self.keeps_every_value() {
            None
        } else if !self.is_possible() {
            Some((count_where(table, &format!("{column} IS NOT NULL")), Test::unconvertible()))
        } else if self.to == Class::Other {
            Some(flavour.question_for_unknown_type(self, column, table))
        } else {
            let value =
                if matches!(self.from, Class::Bytes(_)) { column.into() } else { flavour.judged_value(self, column) };
            Some((format!("SELECT {value} FROM {table} WHERE {column} IS NOT NULL"), Test::Values(self.clone())))
        }
    }

    /// Whether any value at all can make the change.
    pub(super) fn is_possible(&self) -> bool {
        let has_labels = |sql_type| any_labels(sql_type, self.dialect).is_some();
        let is_number = |class: Class| class.is_numeric() || class == Class::Bool;
        match (self.from, self.to) {
            // MySQL would go by a label's position, not by its text.
            (from, Class::Other) if is_number(from) && has_labels(&self.sql_type) => false,
            (Class::Other, to) if is_number(to) && has_labels(&self.former_type) => false,
            // The empty object would pass for the empty array.
            (Class::Json, Class::Other) if self.arrays()[1] => false,
            (Class::Other, _) | (_, Class::Other | Class::Text(_)) | (Class::Text(_), _) => true,
            (from, Class::Bool) if from.is_numeric() => true,
            (from, to) if to.is_numeric() => from.is_numeric() || matches!(from, Class::Bool | Class::Json),
            (Class::Date | Class::Timestamp(_), Class::Date | Class::Timestamp(_)) => true,
            (from, Class::Json) => from.is_numeric() || from == Class::Json,
            (from, to) => std::mem::discriminant(&from) == std::mem::discriminant(&to),
        }
    }
}

pub(super) fn count_where(table: &str, condition: &str) -> String {
    format!("SELECT count(*) FROM {table} WHERE {condition}")
}

pub(super) fn spelled_bool(column: &str) -> String {
    format!("CASE lower({column}) WHEN 'true' THEN 1 WHEN 'false' THEN 0 ELSE {column} END")
}
