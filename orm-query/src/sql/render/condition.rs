//! Expressions that are wanted for their truth.
//!
//! The builder's logic has two values and SQL's has three. In `WHERE`, `ON`, `HAVING` and `WHEN`, and under `AND` and
//! `OR` there, NULL already counts as false, so plain SQL is right and stays indexable. Only under `NOT`, and as a
//! value, does a condition that can be NULL need `IS NOT TRUE` or `IS TRUE`.

use super::scope::Scope;
use super::select::Outputs;
use super::{Renderer, invalid, spelling};
use crate::tree::{Func, Node, Op, SelectTree, SourceTree};
use crate::{Kind, Result, SqlDialect, Value};

/// SQLite parses a run of `OR` into a tree as deep as the run is long, and refuses a deep one.
const LONGEST_RUN: usize = 50;

/// SQLite refuses patterns much longer than this.
const LONGEST_GLOB: usize = 10_000;

impl Renderer<'_, '_> {
    /// All of `conditions`, where NULL counts as false.
    pub(super) fn conditions(&mut self, scope: &Scope<'_>, conditions: &[Node]) -> Result<()> {
        self.connected(scope, Func::And, conditions)
    }

    fn connected(&mut self, scope: &Scope<'_>, connective: Func, terms: &[Node]) -> Result<()> {
        let (separator, empty) = if connective == Func::And { (" AND ", "TRUE") } else { (" OR ", "FALSE") };
        match terms {
            // MySQL refuses to change a table that is read by a subquery which it has found to be needless.
            [] if self.dialect == SqlDialect::MySql && scope.parent.is_some() => {
                self.value(scope, &Node::value(Value::Bool(connective == Func::And)))?;
            }
            [] => _ = self.push(empty),
            [only] => self.condition(scope, only)?,
            _ if terms.len() > LONGEST_RUN => {
                let chunks = terms.chunks(terms.len().div_ceil(LONGEST_RUN).max(LONGEST_RUN));
                self.each(chunks, separator, |r, chunk| {
                    r.between("(", ")", |r| r.connected(scope, connective, chunk))
                })?;
            }
            _ => {
                for (at, term) in terms.iter().enumerate() {
                    let is_run = matches!(term.op, Op::Call(Func::And | Func::Or, _));
                    self.push(if at > 0 { separator } else { "" }).push(if is_run { "(" } else { "" });
                    self.condition(scope, term)?;
                    self.push(if is_run { ")" } else { "" });
                }
            }
        }
        Ok(())
    }

    fn condition(&mut self, scope: &Scope<'_>, node: &Node) -> Result<()> {
        if let Some(other) = self.by_value(node)?.or_else(|| node.on_bits()) {
            return self.between("(", ")", |r| r.condition(scope, &other));
        }
        match &node.op {
            Op::Call(func @ (Func::And | Func::Or), terms) => self.connected(scope, *func, terms),
            Op::Call(func, args) if func.is_predicate() => self.predicate(scope, *func, args),
            Op::InList { operands, list, or_null } => self.in_list(scope, operands, list, *or_null),
            Op::InSelect(operands, select) => self.in_select(scope, operands, select),
            Op::Exists(select) => self.push("EXISTS ").condition_subquery(scope, select),
            _ => self.value(scope, node),
        }
    }

    /// A condition as a value, which is never NULL.
    pub(super) fn truth_value(&mut self, scope: &Scope<'_>, node: &Node) -> Result<()> {
        let (open, close) = if is_three_valued(scope, node) { ("((", ") IS TRUE)") } else { ("(", ")") };
        self.between(open, close, |r| r.condition(scope, node))
    }

    fn predicate(&mut self, scope: &Scope<'_>, func: Func, args: &[Node]) -> Result<()> {
        match (func, args) {
            (Func::Not, [operand]) => self.negation(scope, operand),
            (Func::IsNull, [operand]) => self.null_test(scope, operand, " IS NULL"),
            (Func::Eq, _) => self.comparison(scope, args, &[" = "], false),
            (Func::Lt, _) => self.comparison(scope, args, &[" < "], true),
            (Func::Le, _) => self.comparison(scope, args, &[" <= "], true),
            (Func::Gt, _) => self.comparison(scope, args, &[" > "], true),
            (Func::Ge, _) => self.comparison(scope, args, &[" >= "], true),
            (Func::ArrayHas | Func::ArrayHasAny | Func::ArrayHasAll, _) => self.array_test(scope, func, args),
            (Func::Between, _) => self.comparison(scope, args, &[" BETWEEN ", " AND "], true),
            (
                Func::Contains | Func::StartsWith | Func::EndsWith,
                [text, Node { op: Op::Value(Value::Text(part)), .. }],
            ) => self.search(scope, func, text, part, args),
            _ => self.template(scope, spelling::function(self.dialect, func, args, Kind::Bool)?, args, None),
        }
    }

    fn negation(&mut self, scope: &Scope<'_>, operand: &Node) -> Result<()> {
        match &operand.op {
            _ if is_three_valued(scope, operand) => self.between("(", ") IS NOT TRUE", |r| r.condition(scope, operand)),
            Op::Call(Func::Eq, args) if self.by_value(operand)?.is_none() => {
                self.comparison(scope, args, &[" <> "], false)
            }
            Op::Call(Func::IsNull, args) => self.each(args, "", |r, arg| r.null_test(scope, arg, " IS NOT NULL")),
            Op::Exists(_) => self.push("NOT ").condition(scope, operand),
            _ => self.between("NOT (", ")", |r| r.condition(scope, operand)),
        }
    }

    fn null_test(&mut self, scope: &Scope<'_>, operand: &Node, test: &str) -> Result<()> {
        self.value(scope, operand)?;
        self.push(test);
        Ok(())
    }

    /// The operands with the `operators` between them, all in one form that compares rightly.
    fn comparison(&mut self, scope: &Scope<'_>, args: &[Node], operators: &[&str], orders: bool) -> Result<()> {
        let Some(first) = args.first() else { return Err(invalid("a comparison lacks an operand")) };
        let column = scope.table_column(first);
        let by_key = match self.dialect {
            SqlDialect::Sqlite => args.iter().any(|arg| self.needs_sort_key(scope, arg)),
            SqlDialect::Postgres | SqlDialect::MySql | SqlDialect::MariaDb => {
                orders && args.iter().all(|arg| self.needs_sort_key(scope, arg))
            }
        };
        for (arg, operator) in args.iter().zip(std::iter::once(&"").chain(operators)) {
            self.push(operator);
            match (arg.as_value(), column) {
                _ if by_key => self.sort_key(scope, arg)?,
                (Some(Value::Json(_)), _) if self.dialect == SqlDialect::MySql => self.value(scope, arg)?,
                (Some(value), Some(column)) => self.out.bind_beside(column, value.clone())?,
                _ => self.value(scope, arg)?,
            }
        }
        Ok(())
    }

    /// A literal search for a Rust string, as a pattern that an index can serve.
    fn search(&mut self, scope: &Scope<'_>, func: Func, text: &Node, part: &str, args: &[Node]) -> Result<()> {
        let (template, pattern) = match self.dialect {
            SqlDialect::Postgres => (" LIKE «0» ESCAPE '!'", like_pattern(func, part)),
            SqlDialect::MySql | SqlDialect::MariaDb => {
                (" LIKE «0» COLLATE «binary» ESCAPE '!'", like_pattern(func, part))
            }
            SqlDialect::Sqlite if func == Func::StartsWith && is_literal_glob(part) => {
                (" GLOB «0»", [part, "*"].concat())
            }
            SqlDialect::Sqlite => {
                return self.template(scope, spelling::function(self.dialect, func, args, Kind::Bool)?, args, None);
            }
        };
        self.value(scope, text)?;
        self.template(scope, template, &[Node::value(Value::Text(pattern.into()))], None)
    }

    fn in_select(&mut self, scope: &Scope<'_>, operands: &[Node], select: &SelectTree) -> Result<()> {
        match operands {
            // MariaDB compares what a subquery would have selected, even if it found no row.
            [only @ Node { op: Op::Scalar(_), .. }] if self.dialect == SqlDialect::MariaDb => {
                self.between("COALESCE(", ")", |r| r.value(scope, only))?;
            }
            _ => self.row_value(scope, operands)?,
        }
        self.push(" IN ").condition_subquery(scope, select)
    }

    pub(super) fn row_value(&mut self, scope: &Scope<'_>, operands: &[Node]) -> Result<()> {
        let (open, close) = if operands.len() == 1 { ("", "") } else { ("(", ")") };
        self.between(open, close, |r| r.values(scope, operands))
    }

    /// MySQL refuses a limit directly under `IN`, and can ignore one under `EXISTS`.
    fn condition_subquery(&mut self, scope: &Scope<'_>, select: &SelectTree) -> Result<()> {
        if !self.grammar.has_limits_in_conditions && select.has_limit_or_offset() {
            let wrapped = Box::new(SelectTree::of(SourceTree::derived(select.clone())));
            return self.condition_subquery(scope, &wrapped);
        }
        self.between("(", ")", |r| r.select(Some(scope), select, Outputs::Plain))
    }
}

/// The pattern that finds `part` where `func` looks for it, with `!` as the escape.
fn like_pattern(func: Func, part: &str) -> String {
    let mut pattern = String::with_capacity(part.len() + 2);
    pattern.push_str(if func == Func::StartsWith { "" } else { "%" });
    for letter in part.chars() {
        pattern.extend(matches!(letter, '%' | '_' | '!').then_some('!').into_iter().chain([letter]));
    }
    pattern.push_str(if func == Func::EndsWith { "" } else { "%" });
    pattern
}

fn is_literal_glob(part: &str) -> bool {
    part.len() <= LONGEST_GLOB && !part.contains(['\0', '*', '?', '['])
}

/// Whether the SQL that is written for `node` as a condition can give NULL.
fn is_three_valued(scope: &Scope<'_>, node: &Node) -> bool {
    let any_null = |nodes: &[Node]| nodes.iter().any(|node| scope.may_be_null(node));
    match &node.op {
        Op::Call(Func::And | Func::Or, terms) => terms.iter().any(|term| is_three_valued(scope, term)),
        Op::Call(Func::Not | Func::IsNull, _) | Op::Exists(_) | Op::InList { or_null: true, .. } => false,
        Op::Call(func, args) if func.is_predicate() => any_null(args),
        Op::InList { operands, list, .. } => any_null(operands) || list.values.iter().any(Value::is_null),
        Op::InSelect(operands, select) => any_null(operands) || any_null(&select.outputs),
        _ => scope.may_be_null(node),
    }
}
