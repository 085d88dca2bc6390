//! The tables of MySQL and MariaDB as a schema.

use orm_schema::{Scalar, Type};

use super::MySql;
use crate::flavour::pulling::Pulling;
use crate::flavour::types::Types;
use crate::{Column, SqlType};

/// Parts of the names of the types whose values the server sends in a binary form of its own.
const BINARY_TYPES: [&str; 5] = ["geom", "point", "linestring", "polygon", "vector"];

impl Pulling for MySql {
    fn is_instant(&self, sql_type: &SqlType) -> bool {
        sql_type.name == "timestamp"
    }

    fn other_type(&self, sql_type: &SqlType, _: &str) -> Type {
        Type::Scalar(match sql_type.name.split(' ').next().unwrap_or_default() {
            "bit" if sql_type.args == [1] => Scalar::Bool,
            "bit" => Scalar::Word64,
            "year" => Scalar::Int16,
            name if BINARY_TYPES.iter().any(|binary| name.contains(binary)) => Scalar::Bytes,
            _ => Scalar::Text,
        })
    }

    fn sample_query(&self, _: &str, _: &str, _: &SqlType) -> Option<String> {
        None
    }

    fn listed_labels(&self, sql_type: &str) -> Option<Vec<String>> {
        Some(self.labels(sql_type, "enum")?.into_iter().map(label).collect())
    }

    fn counting_type(&self, _: &Column) -> Option<&'static str> {
        None
    }

    fn unsayable_counter(&self) -> Option<&'static str> {
        Some("AUTO_INCREMENT")
    }

    fn unvalidated_words(&self) -> &'static str {
        "NOT ENFORCED"
    }

    fn allows_stand_in(&self, _: &SqlType) -> bool {
        true
    }
}

/// The text of a literal, as the catalog escapes it.
fn label(literal: &str) -> String {
    let inner = literal.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')).unwrap_or(literal);
    let (mut label, mut letters) = (String::new(), inner.chars());
    while let Some(letter) = letters.next() {
        label.push(match (letter, if matches!(letter, '\\' | '\'') { letters.next() } else { None }) {
            ('\\', Some('n')) => '\n',
            ('\\', Some('r')) => '\r',
            ('\\', Some('0')) => '\0',
            (_, escaped) => escaped.unwrap_or(letter),
        });
    }
    label
}
