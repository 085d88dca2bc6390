//! Values and queries that MySQL gets wrong unless it is steered.

use std::borrow::Cow;

use super::Renderer;
use super::list::longest_run_of_placeholders;
use super::scope::Scope;
use crate::tree::{Flaw, Join, Node, Op, RawPart, RawTree, Relation, SelectTree, SetOp, SourceTree, Visit};
use crate::{ErrorKind, Kind, Result, SqlDialect, Value};

/// The most digits that a `Decimal` has before its point.
const DECIMAL_DIGITS: u32 = 29;
/// MySQL assumes that no text is longer than this, and MariaDB fails to index a longer one in a union.
const LONGEST_GUESSED: usize = 16_383;

impl Renderer<'_, '_> {
    /// MySQL and MariaDB are sent times and NULLs as text, and would turn a `CASE` or a union that has one into text.
    ///
    /// MySQL also guesses each parameter's type when it prepares, and converts the value to that: under `min` text
    /// becomes 0, `? + ?` is a float, and a union cuts a long text short.
    pub(super) fn mysql_typed_value(&mut self, value: &Value<'_>) -> Result<()> {
        let guesses = self.dialect == SqlDialect::MySql;
        let is_long = value.size() > LONGEST_GUESSED;
        let sql_type: Cow<'_, str> = match (value.kind(), guesses || value.is_null()) {
            (Kind::Date, _) => "DATE".into(),
            // Cast directly, it can keep the value that it had when the statement first ran.
            (Kind::Time, _) if guesses => return self.between("CAST(concat(", ") AS TIME(6))", |r| r.bind(value)),
            (Kind::Time, _) => "TIME(6)".into(),
            (Kind::DateTime | Kind::Timestamp, _) => "DATETIME(6)".into(),
            (Kind::Bool | Kind::Int, true) => "SIGNED".into(),
            (Kind::Float, true) => "DOUBLE".into(),
            (Kind::Decimal, true) => {
                let places = if let Value::Decimal(number) = value { number.scale() } else { 0 };
                format!("DECIMAL({},{places})", DECIMAL_DIGITS + places).into()
            }
            (Kind::Text, _) if is_long => format!("CHAR({})", value.size().next_power_of_two()).into(),
            (Kind::Bytes, _) if is_long => format!("BINARY({})", value.size()).into(),
            _ if !guesses => return self.bind(value),
            // Unlike a cast, this still yields to a column's collation.
            (Kind::Text | Kind::Uuid, _) => return self.between("concat(", ")", |r| r.bind(value)),
            (Kind::Bytes, _) => "BINARY".into(),
            _ => return self.bind(value),
        };
        self.between("CAST(", " AS ", |r| r.bind(value))?;
        self.push(&sql_type).push(")");
        Ok(())
    }

    /// Another query with the same answer, if MySQL would get `tree` wrong or refuse it.
    pub(super) fn steered(&self, scope: &Scope<'_>, tree: &SelectTree) -> Option<SelectTree> {
        if self.dialect != SqlDialect::MySql {
            return None;
        }
        if tree.outputs.iter().chain(tree.order.iter().map(|sort| &sort.node)).any(has_window_over_subquery) {
            let message = "MySQL does not support a window function over a subquery, beside one that is in `sql!` or is \
                tested against a subquery; select the subquery's value in an inner query";
            let flaw = Box::new(Flaw { kind: ErrorKind::Unsupported, message: message.into() });
            return Some(tree.windows_outside().unwrap_or(SelectTree { flaw: Some(flaw), ..SelectTree::default() }));
        }
        let target = self.target_name.filter(|_| scope.parent.is_some() && !tree.has_limit_or_offset())?;
        // MySQL refuses to change a table that is read in a clause which it has found needless. Under a limit none is.
        let is_target = |visit: Visit<'_>| matches!(visit, Visit::Table(table) if table.name == target);
        let compared = tree.outputs.iter().filter(|_| tree.distinct || tree.group.is_some());
        let keys = tree.group.iter().flat_map(|group| &group.keys).chain(tree.order.iter().map(|sort| &sort.node));
        compared.chain(keys).any(|node| node.any(&is_target)).then(|| tree.clone().at_most(u64::MAX).into_subquery())
    }

    /// Once MySQL has merged a left-joined subquery into its query, date functions see the times that the subquery
    /// computes even in rows that found no match. And `HAVING` misreads, or cannot find, a key that any such computes.
    pub(super) fn no_merge_hint(&mut self, scope: &Scope<'_>, tree: &SelectTree) -> Result<()> {
        let tested_keys = tree.group.iter().filter(|group| !group.having.is_empty()).flat_map(|group| &group.keys);
        let is_at_risk = |source: &SourceTree| {
            (source.join == Join::Left && may_compute_time(source))
                || tested_keys.clone().any(|key| may_be_computed_by(key, source))
        };
        if !scope.sources.iter().any(is_at_risk) {
            return Ok(());
        }
        let at_risk = scope.sources.iter().enumerate().filter(|(_, source)| is_at_risk(source));
        self.between("/*+ NO_MERGE(", ") */ ", |r| {
            r.each(at_risk, ", ", |r, (at, _)| {
                r.alias(scope.first_alias + at);
                Ok(())
            })
        })
    }
}

/// Whether `key` is a column of `source` that may be more than a table's own.
fn may_be_computed_by(key: &Node, source: &SourceTree) -> bool {
    let Some(id) = key.as_column().filter(|id| id.source == source.id) else { return false };
    match &source.relation {
        Relation::Select(select) => {
            let is_column = select.outputs.get(id.index).is_some_and(|output| output.as_column().is_some());
            !is_column || select.sources.iter().any(|inner| inner.as_table().is_none())
        }
        Relation::Cte(_) | Relation::Raw(_) => true,
        Relation::Table(_) | Relation::Values(_) | Relation::Compound { .. } => false,
    }
}

/// MySQL computes such a subquery with the columns of whichever row it read last. A long list is a subquery too.
fn has_window_over_subquery(node: &Node) -> bool {
    let is_subquery = |visit: Visit<'_>| match visit {
        Visit::Node(Node { op: Op::InList { list, .. }, .. }) => {
            list.values.len() > longest_run_of_placeholders(SqlDialect::MySql)
        }
        Visit::Node(Node { op: Op::Raw(raw), .. }) => says_select(raw),
        Visit::Node(node) => matches!(node.op, Op::Scalar(_) | Op::Exists(_) | Op::InSelect(..)),
        Visit::Table(_) | Visit::Raw | Visit::RawTable(_) | Visit::RawColumns(_) => false,
    };
    match &node.op {
        Op::Call(_, operands) | Op::InList { operands, .. } | Op::InSelect(operands, _) => {
            operands.iter().any(has_window_over_subquery)
        }
        Op::Aggregate(aggregate) if aggregate.window.is_some() => {
            aggregate.operands().any(|operand| operand.any(&is_subquery))
        }
        Op::Raw(raw) => {
            raw.parts.iter().any(|part| matches!(part, RawPart::Node(node) if has_window_over_subquery(node)))
        }
        _ => false,
    }
}

fn says_select(raw: &RawTree) -> bool {
    let is_select = |word: &str| word.eq_ignore_ascii_case("select");
    raw.parts.iter().any(|part| match part {
        RawPart::Text(text) => text.split(|letter: char| !letter.is_alphanumeric()).any(is_select),
        other => matches!(other, RawPart::Select(_)),
    })
}

/// Whether it is an `INTERSECT` or an `EXCEPT`.
pub(super) fn compares_rows(tree: &SelectTree) -> bool {
    let relation = tree.unchanged_source().map(|source| &source.relation);
    matches!(relation, Some(Relation::Compound { op: SetOp::Intersect | SetOp::Except, .. }))
}

fn may_compute_time(source: &SourceTree) -> bool {
    let is_time = |kind: Kind| matches!(kind, Kind::Date | Kind::Time | Kind::DateTime | Kind::Timestamp);
    match &source.relation {
        Relation::Select(select) => {
            let is_table = |id| select.sources.iter().any(|inner| inner.id == id && inner.as_table().is_some());
            let is_stored = |node: &Node| node.as_column().is_some_and(|column| is_table(column.source));
            select.outputs.iter().any(|node| is_time(node.shape.kind) && !is_stored(node))
        }
        Relation::Cte(_) | Relation::Raw(_) => source.shapes.iter().any(|shape| is_time(shape.kind)),
        Relation::Table(_) | Relation::Compound { .. } | Relation::Values(_) => false,
    }
}
