//! PostgreSQL's tables as a schema.

use orm_schema::{Scalar, Type};

use super::Postgres;
use crate::flavour::pulling::{Pulling, SAMPLED_ROWS};
use crate::token::string_literal;
use crate::{Column, Dialect, SqlType, quoted_table};

/// The sample of an array that has several dimensions.
const IS_NESTED: &str = "nested";
/// The sample of an array that has NULL among its elements.
const HAS_NULLS: &str = "nulls";

impl Pulling for Postgres {
    fn is_instant(&self, sql_type: &SqlType) -> bool {
        sql_type.name == "timestamptz"
    }

    fn other_type(&self, sql_type: &SqlType, _: &str) -> Type {
        match sql_type.name.split(' ').next().unwrap_or_default() {
            "inet" | "cidr" => Scalar::Inet.into(),
            "interval" => Scalar::Interval.into(),
            "int4range" => Type::Range(Scalar::Int32),
            "int8range" => Type::Range(Scalar::Int),
            "numrange" => Type::Range(Scalar::Rational),
            "daterange" => Type::Range(Scalar::Day),
            "tsrange" => Type::Range(Scalar::LocalTime),
            "tstzrange" => Type::Range(Scalar::UtcTime),
            _ => Scalar::Text.into(),
        }
    }

    /// An array's type says nothing of NULLs, and the server does not hold it to its declared dimensions.
    fn sample_query(&self, table: &str, column: &str, sql_type: &SqlType) -> Option<String> {
        let (dialect, table) = (Dialect::Postgres, quoted_table(table, Dialect::Postgres));
        let declared = format!(
            "SELECT attndims FROM pg_attribute WHERE attrelid = {}::regclass AND attname = {}",
            string_literal(&table, dialect),
            string_literal(column, dialect)
        );
        sql_type.name.ends_with("[]").then(|| {
            format!(
                "SELECT CASE WHEN greatest(max(array_ndims(v)), ({declared})) > 1 THEN '{IS_NESTED}' \
                 WHEN bool_or(EXISTS (SELECT FROM (SELECT unnest(v) AS e) u WHERE num_nulls(e) > 0)) THEN '{HAS_NULLS}' END \
                 FROM (SELECT {} AS v FROM {table} LIMIT {SAMPLED_ROWS}) sampled",
                dialect.quote(column)
            )
        })
    }

    fn array_type(&self, element: Type, sample: &str) -> Option<Type> {
        let element = if let Type::Range(_) = element { Scalar::Text.into() } else { element };
        let element = if sample == HAS_NULLS { Type::Maybe(Box::new(element)) } else { element };
        (sample != IS_NESTED).then(|| Type::Array(Box::new(element)))
    }

    fn listed_labels(&self, _: &str) -> Option<Vec<String>> {
        None
    }

    fn counting_type(&self, column: &Column) -> Option<&'static str> {
        match column.sql_type.as_str() {
            "smallint" => Some("smallserial"),
            "integer" => Some("serial"),
            "bigint" => Some("bigserial"),
            _ => None,
        }
    }

    fn unsayable_counter(&self) -> Option<&'static str> {
        None
    }

    fn unvalidated_words(&self) -> &'static str {
        "NOT VALID"
    }

    /// `jsonb` does not keep the text that `json` does, and no operator mixes `text[]` with `varchar[]`.
    fn allows_stand_in(&self, sql_type: &SqlType) -> bool {
        sql_type.name != "json" && !sql_type.name.ends_with("[]")
    }
}
