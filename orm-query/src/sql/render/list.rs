//! Lists and rows of Rust values, of any length.
//!
//! PostgreSQL binds each column as an array. Elsewhere a short list is a run of placeholders, and a long one is a single
//! JSON parameter that the database unpacks, so no list meets the limit on parameters.

use std::fmt::Write;

use serde_json::Value as Json;

use super::scope::Scope;
use super::{Renderer, spelling};
use crate::data::table::Template;
use crate::sql::mysql;
use crate::tree::{Node, Rows};
use crate::{Error, ErrorKind, FieldError, Kind, Result, SqlDialect, Value, text_form};

/// SQLite unpacks JSON as fast as it compiles a longer list. MariaDB plans better when it can see the values.
pub(super) fn longest_run_of_placeholders(dialect: SqlDialect) -> usize {
    match dialect {
        SqlDialect::Sqlite | SqlDialect::Postgres => 500,
        SqlDialect::MySql | SqlDialect::MariaDb => 2_000,
    }
}

/// MySQL indexes a temporary column only if it is no longer than this.
const LONGEST_INDEXED_TEXT: usize = 255;

impl Renderer<'_, '_> {
    pub(super) fn in_list(&mut self, scope: &Scope<'_>, operands: &[Node], list: &Rows, or_null: bool) -> Result<()> {
        match operands {
            [column] if or_null && column.as_column().is_some() => {
                self.push("(").in_list(scope, operands, list, false)?;
                self.between(" OR ", " IS NULL)", |r| r.value(scope, column))
            }
            _ if or_null => self.between("(", ") IS NOT FALSE", |r| r.in_list(scope, operands, list, false)),
            [operand] if self.dialect.capabilities().binds_arrays && takes_bound_list(operand) => {
                let array = Value::List(operand.shape.kind, list.values.as_slice().into());
                self.dialect.check_value(&array).map_err(|cause| match scope.table_column(operand.unconverted()) {
                    Some(column) => Error::field("compare with", column, cause),
                    None => unbindable(cause),
                })?;
                self.value(scope, operand)?;
                self.push(" = ANY(").out.bind_list(array, operand.own_type().and_then(|own| own.list_type.as_deref()));
                self.push(")");
                Ok(())
            }
            _ => {
                self.row_value(scope, operands)?;
                self.between(" IN (", ")", |r| r.list_items(list, operands))
            }
        }
    }

    /// What stands between the parentheses of `IN (…)`, in the types of `operands`.
    pub(super) fn list_items(&mut self, list: &Rows, operands: &[Node]) -> Result<()> {
        let (count, width) = (list.values.len(), list.kinds.len());
        if count == 0 {
            return self.empty_list();
        }
        let is_short = count <= longest_run_of_placeholders(self.dialect)
            && list.kinds.iter().all(|&kind| self.dialect.can_list(kind))
            && self.out.params.len() + count <= self.dialect.capabilities().max_params / 2;
        let item = |r: &mut Self, (at, value): (usize, &Value<'_>)| match operands.get(at).and_then(Node::own_type) {
            Some(own) if !own.sought.changes_nothing() => r.spelled(&own.sought, |r, _| r.typed_value(value)),
            _ => r.bind(value),
        };
        if is_short && width == 1 {
            return self.each(list.values.iter().map(|value| (0, value)), ", ", item);
        }
        match self.dialect {
            SqlDialect::Sqlite | SqlDialect::Postgres => self.rows(list, "SELECT ", operands),
            SqlDialect::MySql | SqlDialect::MariaDb if is_short => {
                self.each(list.values.chunks(width), ", ", |r, row| {
                    r.between("(", ")", |r| r.each(row.iter().enumerate(), ", ", item))
                })
            }
            SqlDialect::MySql | SqlDialect::MariaDb => {
                // With DISTINCT the JSON is unpacked once, into an indexed table, and not again for each row tested.
                let alias = self.take_aliases(1);
                self.push("SELECT * FROM (").rows(list, "SELECT DISTINCT ", operands)?;
                self.push(") AS ").alias(alias);
                Ok(())
            }
        }
    }

    /// The empty list of an `IN (` that the user wrote in `sql!`.
    fn empty_list(&mut self) -> Result<()> {
        let without = |text: &'_ str, word: &str| {
            let rest = text.trim_end().len().checked_sub(word.len())?;
            let (before, last) = text.trim_end().split_at_checked(rest)?;
            let is_whole = word == "(" || !before.ends_with(|c: char| c.is_alphanumeric() || c == '_');
            (is_whole && last.eq_ignore_ascii_case(word)).then_some(rest)
        };
        let text = &self.out.text;
        let before = |end: usize| text.get(..end).unwrap_or_default();
        let Some(start) = without(text, "(").and_then(|end| without(before(end), "IN")) else {
            return Err(super::invalid("a list in `sql!` is empty, and is not that of an `IN (…)`"));
        };
        match self.dialect {
            SqlDialect::Sqlite => {}
            SqlDialect::MySql | SqlDialect::MariaDb => _ = self.push("SELECT NULL FROM DUAL WHERE FALSE"),
            // A subquery would need the type of the other side, which an array literal takes by itself.
            SqlDialect::Postgres => {
                let (start, test) =
                    without(before(start), "NOT").map_or((start, "= ANY('{}'"), |start| (start, "<> ALL('{}'"));
                self.out.text.truncate(start);
                self.push(test);
            }
        }
        Ok(())
    }

    /// A query that gives `rows`, in columns `c0`, `c1`, …, and in the types of `operands` if there are any.
    pub(super) fn rows(&mut self, rows: &Rows, select: &str, operands: &[Node]) -> Result<()> {
        let alias = self.take_aliases(1);
        let width = rows.kinds.len().max(1);
        let column = |at: usize| rows.values.iter().skip(at).step_by(width);
        let kinds = || rows.kinds.iter().copied().enumerate();
        self.push(select);
        match self.dialect {
            SqlDialect::Postgres => {
                match operands.iter().any(|operand| operand.own_type().is_some()) {
                    true => {
                        self.each(0..width, ", ", |r, at| r.in_type_of(operands.get(at), |r| _ = r.numbered("c", at)))?
                    }
                    false => _ = self.push("*"),
                }
                self.push(" FROM unnest(");
                self.each(kinds(), ", ", |r, (at, kind)| r.out.bind(Value::List(kind, column(at).cloned().collect())))?;
                self.push(") AS ").alias(alias);
                self.column_names(width);
            }
            SqlDialect::Sqlite => {
                let conversion = |kind| match kind {
                    // SQLite's own reading of a number can be off in the last bit.
                    Kind::Float => Some(("orm_float(", ")")),
                    Kind::Decimal => Some(("orm_decimal(", ")")),
                    _ => None,
                };
                self.unpacked_columns(rows, operands, conversion, "value ->> ")?;
                self.between(" FROM json_each(", ")", |r| r.bind_json(rows))?;
            }
            SqlDialect::MySql | SqlDialect::MariaDb => {
                let has_json_type = self.dialect == SqlDialect::MySql;
                let conversion = |kind| (has_json_type && kind == Kind::Json).then_some(("CAST(", " AS JSON)"));
                self.unpacked_columns(rows, operands, conversion, "v")?;
                self.between(" FROM JSON_TABLE(", ", '$[*]' COLUMNS (", |r| r.bind_json(rows))?;
                self.each(kinds(), ", ", |r, (at, kind)| {
                    let is_short = kind == Kind::Uuid || column(at).all(is_short_text);
                    r.numbered("v", at).push(" ").json_table_type(kind, is_short).numbered(" PATH '$[", at).push("]'");
                    Ok(())
                })?;
                self.push(")) AS ").alias(alias);
            }
        }
        Ok(())
    }

    /// `(c0, c1, …)`.
    pub(super) fn column_names(&mut self, width: usize) {
        for at in 0..width {
            self.numbered(if at == 0 { "(c" } else { ", c" }, at);
        }
        self.push(")");
    }

    /// `conversion` gives the SQL around an element of that kind, if it needs any. `element` goes before its number.
    fn unpacked_columns(
        &mut self,
        rows: &Rows,
        operands: &[Node],
        conversion: impl Fn(Kind) -> Option<(&'static str, &'static str)>,
        element: &str,
    ) -> Result<()> {
        self.each(rows.kinds.iter().enumerate(), ", ", |r, (at, kind)| {
            let (open, close) = match kind {
                Kind::Bytes => ("unhex(", ")"),
                other => conversion(*other).unwrap_or(("", "")),
            };
            r.in_type_of(operands.get(at), |r| _ = r.push(open).numbered(element, at).push(close))?;
            r.numbered(" AS c", at);
            Ok(())
        })
    }

    fn in_type_of(&mut self, operand: Option<&Node>, write: impl Fn(&mut Self)) -> Result<()> {
        let unchanged = Template::default();
        self.spelled(operand.and_then(Node::own_type).map_or(&unchanged, |own| &own.from_usual), |r, _| {
            write(r);
            Ok(())
        })
    }

    fn json_table_type(&mut self, kind: Kind, is_short: bool) -> &mut Self {
        let plain = match kind {
            Kind::Bool | Kind::Int => "BIGINT",
            Kind::Float => "DOUBLE",
            Kind::Decimal => "DECIMAL(65,30)",
            Kind::Date => "DATE",
            Kind::Time => "TIME(6)",
            Kind::DateTime | Kind::Timestamp => "DATETIME(6)",
            Kind::Text | Kind::Bytes | Kind::Uuid | Kind::Json => {
                let collation = match self.dialect {
                    // That of its JSON columns, which it would not unite with any other.
                    SqlDialect::MariaDb if kind == Kind::Json => "utf8mb4_bin",
                    SqlDialect::Sqlite | SqlDialect::Postgres | SqlDialect::MySql | SqlDialect::MariaDb => {
                        spelling::binary_collation(self.dialect)
                    }
                };
                match is_short {
                    true => self.numbered("VARCHAR(", LONGEST_INDEXED_TEXT).push(")"),
                    false => self.push("LONGTEXT"),
                };
                return self.push(" CHARACTER SET utf8mb4 COLLATE ").push(collation);
            }
        };
        self.push(plain)
    }

    fn bind_json(&mut self, rows: &Rows) -> Result<()> {
        let mut text = String::with_capacity(rows.values.len() * 12);
        text.push('[');
        for (row_number, row) in rows.values.chunks(rows.kinds.len().max(1)).enumerate() {
            text.push_str(if row_number > 0 { ",[" } else { "[" });
            for (at, value) in row.iter().enumerate() {
                if !matches!(value, Value::Decimal(_)) {
                    self.dialect.check_value(value).map_err(unbindable)?;
                }
                text.push_str(if at > 0 { "," } else { "" });
                // Writing to a string cannot fail.
                let _ = match value {
                    Value::Int(number) => write!(text, "{number}"),
                    Value::Bool(truth) => write!(text, "{}", u8::from(*truth)),
                    Value::Json(json) if self.dialect == SqlDialect::MySql => {
                        write!(text, "{}", Json::from(mysql::json::respelled(json)))
                    }
                    other => write!(text, "{}", Json::from(text_form::to_text(other))),
                };
            }
            text.push(']');
        }
        text.push(']');
        self.out.bind(Value::Text(text.into()))
    }
}

/// Whether an array of usual values can be compared with `operand`, as it is or after a cast.
fn takes_bound_list(operand: &Node) -> bool {
    operand.own_type().is_none_or(|own| own.list_type.is_some() || own.sought.changes_nothing())
}

fn unbindable(cause: FieldError) -> Error {
    Error::new(ErrorKind::InvalidValue, format!("cannot bind a value: {cause}"))
}

fn is_short_text(value: &Value<'_>) -> bool {
    match value {
        Value::Text(text) | Value::Json(text) => text.chars().nth(LONGEST_INDEXED_TEXT).is_none(),
        Value::Bytes(bytes) => bytes.len() * 2 <= LONGEST_INDEXED_TEXT,
        _ => true,
    }
}
