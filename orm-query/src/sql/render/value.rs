//! Expressions that are wanted for their value.

use super::scope::{Place, Proposed, Scope};
use super::select::Outputs;
use super::{Renderer, invalid, spelling};
use crate::data::table::{Piece, Template};
use crate::sql::sqlite;
use crate::tree::{Agg, Aggregate, ColumnId, Func, Node, Op, RawPart, RawTree, Sort};
use crate::{Kind, Result, SqlDialect, Value};

impl Renderer<'_, '_> {
    pub(super) fn value(&mut self, scope: &Scope<'_>, node: &Node) -> Result<()> {
        match &node.op {
            Op::Column(id) => self.column(scope, *id),
            Op::Value(value) => self.typed_value(value),
            Op::Invalid(flaw) => Err(flaw.error()),
            Op::Call(func, args) if !func.is_predicate() => self.call(scope, *func, args, node.shape.kind),
            Op::Scalar(select) => self.between("(", ")", |r| r.select(Some(scope), select, Outputs::Plain)),
            Op::Aggregate(aggregate) => self.aggregate(scope, aggregate),
            Op::Raw(raw) => self.between("(", ")", |r| r.raw(scope, raw)),
            _ => self.truth_value(scope, node),
        }
    }

    pub(super) fn values(&mut self, scope: &Scope<'_>, nodes: &[Node]) -> Result<()> {
        self.each(nodes, ", ", |r, node| r.value(scope, node))
    }

    /// A Rust value whose type nothing beside it tells.
    pub(super) fn typed_value(&mut self, value: &Value<'_>) -> Result<()> {
        match self.dialect {
            SqlDialect::Sqlite | SqlDialect::Postgres => self.bind(value),
            SqlDialect::MySql | SqlDialect::MariaDb => self.mysql_typed_value(value),
        }
    }

    pub(super) fn bind(&mut self, value: &Value<'_>) -> Result<()> {
        match value {
            Value::Decimal(number) if self.is_long_decimal(value) => {
                self.between("orm_decimal(", ")", |r| r.out.bind(Value::Text(number.to_string().into())))
            }
            Value::Json(_) if self.dialect == SqlDialect::MySql => {
                self.between("CAST(", " AS JSON)", |r| r.out.bind(value.clone().into_owned()))
            }
            _ => self.out.bind(value.clone().into_owned()),
        }
    }

    /// Whether it is a decimal that SQLite can only hold as text.
    fn is_long_decimal(&self, value: &Value<'_>) -> bool {
        self.dialect == SqlDialect::Sqlite && matches!(value, Value::Decimal(n) if sqlite::exact_number(*n).is_none())
    }

    fn column(&mut self, scope: &Scope<'_>, id: ColumnId) -> Result<()> {
        if let Some((alias, def)) = scope.own_table_column(id) {
            self.alias(alias).push(".").out.ident(def.name);
            return Ok(());
        }
        match scope.find(id)? {
            Place::Table { alias: Some(alias), def, .. } => _ = self.alias(alias).push(".").out.ident(def.name),
            Place::Table { alias: None, table, def } => _ = self.out.ident(table).push(".").ident(def.name),
            Place::Derived { alias, index } if scope.wraps_derived => {
                self.push("COALESCE(").alias(alias).numbered(".c", index).push(")");
            }
            Place::Derived { alias, index } => _ = self.alias(alias).numbered(".c", index),
            Place::Key { scope, index, key } => return self.computed_key(&scope, index, key),
            Place::Proposed { how: Proposed::Excluded, def, .. } => {
                self.push("excluded.").out.ident(def.name);
            }
            Place::Proposed { how: Proposed::ValuesFunction, def, .. } => {
                self.push("VALUES(").out.ident(def.name).push(")");
            }
            Place::Proposed { how: Proposed::Bound(values), index, def } => {
                let Some((_, value)) = values.iter().find(|(at, _)| *at == index) else {
                    let (entity, field) = (def.entity, def.field);
                    let what = format!("reading {entity}.{field} of a proposed row that leaves it to the database");
                    return Err(self.unsupported(&what));
                };
                return self.bind(value);
            }
        }
        Ok(())
    }

    /// A group key outside `GROUP BY`. A server cannot tell that two parameters hold the same value.
    fn computed_key(&mut self, scope: &Scope<'_>, index: usize, key: &Node) -> Result<()> {
        match self.dialect {
            SqlDialect::Sqlite | SqlDialect::Postgres => self.group_key(scope, index, key),
            SqlDialect::MySql | SqlDialect::MariaDb => {
                self.aggregate(scope, &Aggregate::new(Agg::Min, vec![key.clone()]))
            }
        }
    }

    /// On PostgreSQL, each mention of a key repeats the first one, placeholders and all.
    pub(super) fn group_key(&mut self, scope: &Scope<'_>, index: usize, key: &Node) -> Result<()> {
        match self.dialect {
            SqlDialect::Postgres => self.repeated_key(scope, index, key),
            SqlDialect::Sqlite | SqlDialect::MySql | SqlDialect::MariaDb => self.key(scope, key),
        }
    }

    fn repeated_key(&mut self, scope: &Scope<'_>, index: usize, key: &Node) -> Result<()> {
        let name = (scope.first_alias, index);
        if let Some((_, text)) = self.key_texts.iter().find(|(own, _)| *own == name) {
            self.out.text.push_str(text);
            return self.check_size();
        }
        let start = self.out.text.len();
        self.key(scope, key)?;
        self.key_texts.push((name, self.out.text.get(start..).unwrap_or_default().to_owned()));
        Ok(())
    }

    /// A key to group or sort by. A server would take a bare constant there for a column's position.
    fn key(&mut self, scope: &Scope<'_>, node: &Node) -> Result<()> {
        let is_misread = match self.dialect {
            SqlDialect::Sqlite => false,
            SqlDialect::Postgres => node.as_value().is_none() && is_only_constant(node),
            SqlDialect::MySql | SqlDialect::MariaDb => is_only_constant(node),
        };
        if is_misread {
            return self.between("COALESCE(", ")", |r| r.value(scope, node));
        }
        self.value(scope, node)
    }

    /// Whether the back end would order `node` otherwise than we promise, which it never does to a table's column.
    pub(super) fn needs_sort_key(&self, scope: &Scope<'_>, node: &Node) -> bool {
        match self.dialect {
            SqlDialect::Postgres => {
                node.shape.kind == Kind::Text && node.own_type().is_none() && scope.table_column(node).is_none()
            }
            SqlDialect::Sqlite => {
                node.shape.kind == Kind::Decimal
                    && node
                        .as_value()
                        .map_or_else(|| scope.table_column(node).is_none(), |value| self.is_long_decimal(value))
            }
            SqlDialect::MySql | SqlDialect::MariaDb => false,
        }
    }

    /// `node` in a form that orders by code point, or as an exact decimal.
    pub(super) fn sort_key(&mut self, scope: &Scope<'_>, node: &Node) -> Result<()> {
        let (open, close) = match self.dialect {
            SqlDialect::Sqlite => ("orm_decimal_key(", ")"),
            SqlDialect::Postgres => ("(", " COLLATE \"C\")"),
            SqlDialect::MySql | SqlDialect::MariaDb => ("", ""),
        };
        self.between(open, close, |r| r.value(scope, node))
    }

    pub(super) fn sorts(&mut self, scope: &Scope<'_>, order: &[Sort]) -> Result<()> {
        self.each(order, ", ", |r, sort| r.sort(&scope.for_term(r.dialect, &sort.node), sort))
    }

    fn sort(&mut self, scope: &Scope<'_>, sort: &Sort) -> Result<()> {
        if sort.unsigned {
            return self.sort(scope, &Sort { unsigned: false, ..sort.with_node(sort.key()) });
        }
        let places_nulls = self.must_place_nulls(scope, sort);
        let has_nulls_clause = self.grammar.has_nulls_clause;
        if places_nulls && !has_nulls_clause {
            self.value(scope, &sort.node)?;
            self.push(if sort.nulls_first { " IS NOT NULL, " } else { " IS NULL, " });
        }
        if self.needs_sort_key(scope, &sort.node) {
            self.sort_key(scope, &sort.node)?;
        } else {
            self.key(scope, &sort.node)?;
        }
        if sort.descending {
            self.push(" DESC");
        }
        if places_nulls && has_nulls_clause {
            self.push(if sort.nulls_first { " NULLS FIRST" } else { " NULLS LAST" });
        }
        Ok(())
    }

    /// Whether the back end would put NULL at the other end.
    pub(super) fn must_place_nulls(&self, scope: &Scope<'_>, sort: &Sort) -> bool {
        let first_by_default = sort.descending == self.grammar.null_is_greatest;
        sort.nulls_first != first_by_default && scope.may_be_null(&sort.node)
    }

    fn call(&mut self, scope: &Scope<'_>, func: Func, args: &[Node], result: Kind) -> Result<()> {
        match func {
            Func::Native => self.native_value(args),
            Func::Case => self.case(scope, args),
            Func::AddDays | Func::AddSeconds | Func::Chr => self.checked_call(scope, func, args, result),
            Func::Own(_) => self.values(scope, args),
            Func::Spelled(template) => {
                self.spelled(template, |r, at| args.get(at).map_or(Ok(()), |operand| r.value(scope, operand)))
            }
            Func::Coalesce => self.between("COALESCE(", ")", |r| r.values(scope, args)),
            _ => {
                let template = spelling::function(self.dialect, func, args, result)?;
                self.template(scope, template, args, None)
            }
        }
    }

    fn case(&mut self, scope: &Scope<'_>, args: &[Node]) -> Result<()> {
        self.push("CASE");
        for branch in args.chunks(2) {
            match branch {
                [condition, result] => {
                    self.push(" WHEN ").conditions(scope, std::slice::from_ref(condition))?;
                    self.push(" THEN ").value(scope, result)?;
                }
                fallback => self.push(" ELSE ").values(scope, fallback)?,
            }
        }
        self.push(" END");
        Ok(())
    }

    /// Writes a conversion that a column's real type needs.
    pub(super) fn spelled(
        &mut self,
        template: &Template,
        mut operand: impl FnMut(&mut Self, usize) -> Result<()>,
    ) -> Result<()> {
        self.check_size()?;
        for piece in template.pieces() {
            match piece {
                Piece::Text(text) => _ = self.push(text),
                Piece::Operand(at) => operand(self, at)?,
            }
        }
        Ok(())
    }

    /// Writes a [`spelling`].
    pub(super) fn template(
        &mut self,
        scope: &Scope<'_>,
        template: &str,
        args: &[Node],
        aggregate: Option<&Aggregate>,
    ) -> Result<()> {
        self.check_size()?;
        let mut rest = template;
        while let Some((text, after)) = rest.split_once('«') {
            self.push(text);
            let (slot, after) = after.split_once('»').unwrap_or((after, ""));
            rest = after;
            let operand = |at: usize| args.get(at).ok_or_else(|| invalid("a function lacks an operand"));
            match (slot, aggregate) {
                ("0", _) => self.value(scope, operand(0)?)?,
                ("1", _) => self.value(scope, operand(1)?)?,
                ("2", _) => self.value(scope, operand(2)?)?,
                ("key", _) => self.sort_key(scope, operand(0)?)?,
                ("binary", _) => _ = self.push(spelling::binary_collation(self.dialect)),
                (_, Some(aggregate)) => self.aggregate_slot(scope, slot, aggregate)?,
                (_, None) => {}
            }
        }
        self.push(rest);
        Ok(())
    }

    pub(super) fn raw(&mut self, scope: &Scope<'_>, raw: &RawTree) -> Result<()> {
        self.may_write = true;
        let written = raw.parts.iter().map(|part| if let RawPart::Text(text) = part { text } else { " _ " });
        self.out.hand_written.extend(written.chain(["\n"]));
        let scope = &Scope { keys_only: scope.keys_only && !raw.aggregate, ..*scope };
        for (at, part) in raw.parts.iter().enumerate() {
            match part {
                RawPart::Text(text) => _ = self.push(text),
                RawPart::Node(Node { op: Op::Value(value), .. }) => self.raw_value(value, raw.parts.get(at + 1))?,
                RawPart::Node(node) => self.value(scope, node)?,
                RawPart::Select(select) => self.between("(", ")", |r| r.select(Some(scope), select, Outputs::Named))?,
                RawPart::List(list) => self.list_items(list, &[])?,
                RawPart::Table(table) => _ = self.out.table(table),
                RawPart::Columns(table) => self.each(table.columns, ", ", |r, def| {
                    r.out.read(def, |out| _ = out.ident(table.name).push(".").ident(def.name));
                    Ok(())
                })?,
            }
        }
        // A comment at the end must not swallow what we write next.
        if matches!(raw.parts.last(), Some(RawPart::Text(text)) if text.contains("--") || text.contains('#')) {
            self.push("\n");
        }
        Ok(())
    }
}

/// Whether `node` may be written, or read by MariaDB, as no more than a parameter, `TRUE` or `FALSE`.
fn is_only_constant(node: &Node) -> bool {
    match &node.op {
        Op::Value(_) => true,
        Op::Call(func, args) => {
            let is_logic = matches!(func, Func::And | Func::Or | Func::Not);
            let may_vanish = matches!(func, Func::Same | Func::Cast | Func::Round | Func::Floor | Func::Ceil);
            (is_logic || may_vanish) && args.iter().all(is_only_constant)
        }
        _ => false,
    }
}
