//! Queries and their clauses.

use super::mysql::compares_rows;
use super::scope::Scope;
use super::{Renderer, invalid};
use crate::tree::{
    CteTree, Func, Join, LockTree, Node, Op, Relation, SelectTree, SetOp, SourceId, SourceTree, Strength, Wait,
};
use crate::{Result, SqlDialect, Value};

/// SQLite refuses a union of more than 500 queries.
const LONGEST_COMPOUND: usize = 400;

/// What a query's outputs are for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outputs {
    /// They go to the client.
    Result,
    /// An outer query names them `c0`, `c1`, ….
    Named,
    Plain,
}

impl Renderer<'_, '_> {
    pub(super) fn select(&mut self, parent: Option<&Scope<'_>>, tree: &SelectTree, outputs: Outputs) -> Result<()> {
        if let Some(flaw) = &tree.flaw {
            return Err(flaw.error());
        }
        self.check_size()?;
        if let Some(source) = tree.unchanged_source() {
            let outermost = Scope::default();
            let scope = parent.unwrap_or(&outermost);
            return match &source.relation {
                // MariaDB would drop its `ORDER BY` inside a subquery.
                Relation::Raw(raw) if outputs == Outputs::Result => self.raw(scope, raw),
                _ => self.relation(scope, source),
            };
        }
        let scope = &Scope {
            parent,
            sources: &tree.sources,
            first_alias: self.next_alias,
            ctes: &tree.ctes,
            group: tree.group.as_ref(),
            ..Scope::default()
        };
        if let Some(rewritten) = self.rewritten(scope, tree) {
            return self.select(parent, &rewritten, outputs);
        }
        self.take_aliases(tree.sources.len() + tree.ctes.len());
        let grouped = &Scope { keys_only: tree.group.is_some(), ..*scope };

        self.with(scope)?;
        self.push("SELECT ");
        if self.dialect == SqlDialect::MySql {
            self.no_merge_hint(scope, tree)?;
        }
        self.push(if tree.distinct { "DISTINCT " } else { "" });
        self.outputs(grouped, &tree.outputs, outputs)?;
        self.from(scope)?;
        self.filters(scope, tree)?;
        if let Some(group) = tree.group.as_ref().filter(|group| !group.keys.is_empty()) {
            self.group_by(scope, &group.keys)?;
        }
        let having = &Scope { wraps_derived: self.dialect == SqlDialect::MariaDb, ..*grouped };
        self.clause(having, " HAVING ", tree.group.as_ref().map_or(&[], |group| &group.having))?;
        if !tree.order.is_empty() {
            self.order_by(grouped, &tree.order)?;
        }
        self.limit_and_offset(tree.limit, tree.offset)?;
        self.locks(scope, &tree.locks)
    }

    /// Another query with the same answer, if this back end cannot take `tree` as it is.
    #[inline(never)]
    fn rewritten(&self, scope: &Scope<'_>, tree: &SelectTree) -> Option<Box<SelectTree>> {
        if let [left, right @ SourceTree { join: Join::Full, on: Some(on), .. }] = &tree.sources[..] {
            let is_native = match self.dialect {
                SqlDialect::Sqlite => true,
                SqlDialect::Postgres => equates(on, left.id, right.id),
                SqlDialect::MySql | SqlDialect::MariaDb => false,
            };
            return if is_native { None } else { tree.without_full_join().map(Box::new) };
        }
        if let Some(other) = self.steered(scope, tree).or_else(|| self.distinct_by_value(tree)) {
            return Some(Box::new(other));
        }
        // After DISTINCT, the servers sort only by what is spelled exactly as an output is.
        let sorts_plainly = || {
            tree.order.iter().all(|sort| {
                scope.table_column(&sort.node).is_some()
                    && (self.grammar.has_nulls_clause || !self.must_place_nulls(scope, sort))
            })
        };
        (tree.distinct && (tree.order.iter().any(|sort| sort.unsigned) || !sorts_plainly()))
            .then(|| Box::new(tree.clone().sorted_outside()))
    }

    pub(super) fn clause(&mut self, scope: &Scope<'_>, keyword: &str, conditions: &[Node]) -> Result<()> {
        if conditions.is_empty() { Ok(()) } else { self.push(keyword).conditions(scope, conditions) }
    }

    pub(super) fn outputs(&mut self, scope: &Scope<'_>, nodes: &[Node], purpose: Outputs) -> Result<()> {
        if nodes.is_empty() {
            self.push("1");
        }
        for (at, node) in nodes.iter().enumerate() {
            let own = &scope.for_term(self.dialect, node);
            self.push(if at > 0 { ", " } else { "" }).value(own, node)?;
            match purpose {
                Outputs::Result => self.out.outputs.push(scope.table_column(node.unconverted())),
                Outputs::Named => _ = self.numbered(" AS c", at),
                Outputs::Plain => {}
            }
        }
        Ok(())
    }

    fn with(&mut self, scope: &Scope<'_>) -> Result<()> {
        if scope.ctes.is_empty() {
            return Ok(());
        }
        self.push(if scope.ctes.iter().any(|cte| cte.step.is_some()) { "WITH RECURSIVE " } else { "WITH " });
        self.each(scope.ctes, ", ", |r, cte| r.cte(&scope.for_source_subquery(r.dialect), cte))?;
        self.push(" ");
        Ok(())
    }

    fn cte(&mut self, scope: &Scope<'_>, cte: &CteTree) -> Result<()> {
        // It is only a hint, and MySQL has no word for it.
        let hint = cte.materialized.filter(|_| self.grammar.has_materialized_hint);
        self.numbered("orm_cte", scope.find_cte(cte.id)?).push(match hint {
            None => " AS (",
            Some(true) => " AS MATERIALIZED (",
            Some(false) => " AS NOT MATERIALIZED (",
        });
        match &cte.step {
            // MySQL cannot read the table behind these twice. The limit makes it fill an ordinary one.
            None if self.dialect == SqlDialect::MySql && compares_rows(&cte.base) => {
                self.in_subquery(scope, |r, scope| r.select(Some(scope), &cte.base, Outputs::Named))?;
                self.push(" LIMIT ").display(i64::MAX);
            }
            None => self.select(Some(scope), &cte.base, Outputs::Named)?,
            Some((op, step)) => {
                self.branch(scope, &cte.base)?;
                self.push(keyword(*op)).select(Some(scope), step, Outputs::Plain)?;
            }
        }
        self.push(")");
        Ok(())
    }

    pub(super) fn from(&mut self, scope: &Scope<'_>) -> Result<()> {
        if scope.sources.is_empty() && self.grammar.needs_from_dual {
            self.push(" FROM DUAL");
        }
        for (at, source) in scope.sources.iter().enumerate() {
            self.push(match (source.join, &source.on) {
                _ if at == 0 => " FROM ",
                // To SQLite, CROSS JOIN also means that the tables may not be reordered.
                (Join::Inner, None) if self.dialect != SqlDialect::Sqlite => " CROSS JOIN ",
                (Join::Inner, _) => " JOIN ",
                (Join::Left, _) => " LEFT JOIN ",
                (Join::Full, _) => " FULL JOIN ",
            });
            self.source(scope, at, source)?;
            self.clause(&Scope { in_join_condition: true, ..*scope }, " ON ", source.on.as_slice())?;
        }
        Ok(())
    }

    pub(super) fn source(&mut self, scope: &Scope<'_>, at: usize, source: &SourceTree) -> Result<()> {
        match &source.relation {
            Relation::Table(table) => _ = self.out.table(table),
            Relation::Cte(id) => _ = self.numbered("orm_cte", scope.find_cte(*id)?),
            _ if !source.lateral => {
                self.between("(", ")", |r| r.relation(&scope.for_source_subquery(r.dialect), source))?
            }
            _ if !self.grammar.has_lateral_joins => {
                return Err(self.unsupported("lateral joins; use a scalar subquery, a window function or `children`"));
            }
            _ => self.between("LATERAL (", ")", |r| r.relation(scope, source))?,
        }
        self.push(" AS ").alias(scope.first_alias + at);
        Ok(())
    }

    /// The query behind a source that is neither a table nor a CTE.
    fn relation(&mut self, scope: &Scope<'_>, source: &SourceTree) -> Result<()> {
        match &source.relation {
            Relation::Select(select) => self.select(Some(scope), select, Outputs::Named),
            Relation::Compound { op, branches, .. } => match self.set_by_value(*op, branches) {
                Some(groups) => self.select(Some(scope), &groups, Outputs::Named),
                None => self.compound(scope, *op, branches),
            },
            Relation::Values(rows) => self.rows(rows, "SELECT ", &[]),
            Relation::Raw(raw) => {
                let name = self.take_aliases(1);
                self.numbered("WITH orm_cte", name).column_names(source.shapes.len());
                self.between(" AS (", ")", |r| r.raw(scope, raw))?;
                self.numbered(" SELECT * FROM orm_cte", name);
                Ok(())
            }
            Relation::Table(_) | Relation::Cte(_) => Err(invalid("a table is not a subquery")),
        }
    }

    fn compound(&mut self, scope: &Scope<'_>, op: SetOp, branches: &[SelectTree]) -> Result<()> {
        if branches.len() <= LONGEST_COMPOUND {
            return self.each(branches, keyword(op), |r, branch| r.branch(scope, branch));
        }
        let size = branches.len().div_ceil(LONGEST_COMPOUND).max(LONGEST_COMPOUND);
        self.each(branches.chunks(size).enumerate(), keyword(op), |r, (at, chunk)| {
            // Taking away one query after another is taking away their union.
            let op = if op == SetOp::Except && at > 0 { SetOp::Union } else { op };
            r.in_subquery(scope, |r, scope| r.compound(scope, op, chunk))
        })
    }

    /// One side of a set operation. SQLite allows no parentheses there, so anything with clauses of its own is a subquery.
    fn branch(&mut self, scope: &Scope<'_>, tree: &SelectTree) -> Result<()> {
        let is_simple = !tree.has_limit_or_offset()
            && tree.order.is_empty()
            && tree.ctes.is_empty()
            && tree.locks.is_empty()
            && tree.unchanged_source().is_none();
        let write = |r: &mut Self, scope: &Scope<'_>| r.select(Some(scope), tree, Outputs::Named);
        if is_simple { write(self, scope) } else { self.in_subquery(scope, write) }
    }

    fn in_subquery(
        &mut self,
        scope: &Scope<'_>,
        write: impl FnOnce(&mut Self, &Scope<'_>) -> Result<()>,
    ) -> Result<()> {
        let alias = self.take_aliases(1);
        let inner = Scope { parent: Some(scope), ..Scope::default() }.for_source_subquery(self.dialect);
        self.between("SELECT * FROM (", ") AS ", |r| write(r, &inner))?;
        self.alias(alias);
        Ok(())
    }

    fn limit_and_offset(&mut self, limit: Option<u64>, offset: Option<u64>) -> Result<()> {
        let count = |count: u64| Value::Int(i64::try_from(count).unwrap_or(i64::MAX));
        match limit {
            // What `first`, `one` and scalar subqueries ask for. A planner does better when it can see these.
            Some(few @ 0..=2) => _ = self.push(" LIMIT ").display(few),
            // SQLite prepares a statement afresh whenever a bare parameter after LIMIT is bound.
            Some(limit) if self.dialect == SqlDialect::Sqlite => self.push(" LIMIT +").out.bind(count(limit))?,
            Some(limit) => self.push(" LIMIT ").out.bind(count(limit))?,
            None if offset.is_none() || self.grammar.has_offset_without_limit => {}
            None => _ = self.push(" LIMIT ").display(i64::MAX),
        }
        offset.map_or(Ok(()), |offset| self.push(" OFFSET ").out.bind(count(offset)))
    }

    fn locks(&mut self, scope: &Scope<'_>, locks: &[LockTree]) -> Result<()> {
        if locks.len() > 1 && self.dialect == SqlDialect::MariaDb {
            return Err(self.unsupported("more than one lock in a query"));
        }
        locks.iter().try_for_each(|lock| self.lock(scope, lock))
    }

    fn lock(&mut self, scope: &Scope<'_>, lock: &LockTree) -> Result<()> {
        let is_lockable = |source: &SourceTree| source.as_table().is_some() && source.join == Join::Inner;
        let is_chosen =
            |source: &SourceTree| is_lockable(source) && (lock.of.is_empty() || lock.of.contains(&source.id));
        let chosen: Vec<usize> =
            (0..).zip(scope.sources).filter(|(_, source)| is_chosen(source)).map(|(at, _)| at).collect();
        if chosen.is_empty() || !lock.of.iter().all(|id| scope.sources.iter().any(|s| s.id == *id && is_lockable(s))) {
            return Err(invalid("only the query's own tables can be locked, and not on the outer side of a join"));
        }
        let clause = match (self.dialect, lock.strength) {
            // A transaction that writes to SQLite has the whole database to itself already.
            (SqlDialect::Sqlite, _) => return Ok(()),
            (SqlDialect::Postgres, Strength::Update) => " FOR UPDATE",
            (SqlDialect::Postgres, Strength::NoKeyUpdate) => " FOR NO KEY UPDATE",
            (SqlDialect::Postgres, Strength::Share) => " FOR SHARE",
            (SqlDialect::Postgres, Strength::KeyShare) => " FOR KEY SHARE",
            (SqlDialect::MySql | SqlDialect::MariaDb, Strength::Update | Strength::NoKeyUpdate) => " FOR UPDATE",
            (SqlDialect::MySql, Strength::Share | Strength::KeyShare) => " FOR SHARE",
            (SqlDialect::MariaDb, Strength::Share | Strength::KeyShare) => " LOCK IN SHARE MODE",
        };
        self.may_write = true;
        self.push(clause);
        if self.dialect == SqlDialect::MariaDb {
            if !lock.of.is_empty() && chosen.len() < scope.sources.len() {
                return Err(self.unsupported("locking only some of a query's tables"));
            }
        } else if chosen.len() < scope.sources.len() {
            for (nth, at) in chosen.into_iter().enumerate() {
                self.push(if nth == 0 { " OF " } else { ", " }).alias(scope.first_alias + at);
            }
        }
        self.out.fails_on_lock |= matches!(lock.wait, Wait::Fail);
        self.push(match lock.wait {
            Wait::Block => "",
            Wait::Fail => " NOWAIT",
            Wait::Skip => " SKIP LOCKED",
        });
        Ok(())
    }
}

fn keyword(op: SetOp) -> &'static str {
    match op {
        SetOp::Union => " UNION ",
        SetOp::UnionAll => " UNION ALL ",
        SetOp::Intersect => " INTERSECT ",
        SetOp::Except => " EXCEPT ",
    }
}

/// Whether `on` requires a column of each source to be equal, without which PostgreSQL has no full join.
fn equates(on: &Node, left: SourceId, right: SourceId) -> bool {
    let source = |node: &Node| node.unconverted().as_column().map(|id| id.source);
    match &on.op {
        Op::Call(Func::And, terms) => terms.iter().any(|term| equates(term, left, right)),
        Op::Call(Func::Eq, sides) => [left, right].iter().all(|id| sides.iter().any(|side| source(side) == Some(*id))),
        _ => false,
    }
}
