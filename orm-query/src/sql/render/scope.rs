//! What a column handle means at one place in a statement.

use super::grammar::Grammar;
use super::{invalid, unsupported};
use crate::tree::{ColumnId, CteTree, GroupTree, Node, Op, SourceId, SourceTree};
use crate::{ColumnDef, Error, ErrorKind, Kind, Result, SqlDialect, Value};

/// The sources of one query, linked to those of the queries around it.
#[derive(Clone, Copy, Default)]
pub(super) struct Scope<'s> {
    pub parent: Option<&'s Scope<'s>>,
    pub sources: &'s [SourceTree],
    /// Sources take the aliases from here on, and then the CTEs do.
    pub first_alias: usize,
    pub ctes: &'s [CteTree],
    pub group: Option<&'s GroupTree>,
    /// We are past `GROUP BY` and outside any aggregate.
    pub keys_only: bool,
    /// A subquery's column must not be written bare here: see [`for_term`](Self::for_term).
    pub wraps_derived: bool,
    pub in_join_condition: bool,
    pub hidden: Option<Hidden>,
    /// The first source is being written to, and goes by its table's name.
    pub has_target: bool,
    pub proposed: Option<(SourceId, Proposed<'s>)>,
}

/// What a subquery in `FROM` cannot see.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Hidden {
    /// It cannot see the sources beside it.
    Siblings,
    /// Nor, in this dialect, can it see any query further out.
    Everything(SqlDialect),
}

/// How an upsert names the row that it tried to insert.
#[derive(Clone, Copy)]
pub(crate) enum Proposed<'s> {
    Excluded,
    ValuesFunction,
    /// By position among the table's columns.
    Bound(&'s [(usize, Value<'s>)]),
}

pub(super) enum Place<'s> {
    /// `alias` is `None` for the table that is being written to.
    Table {
        alias: Option<usize>,
        table: &'static str,
        def: &'static ColumnDef,
    },
    Derived {
        alias: usize,
        index: usize,
    },
    /// A group key that is more than a column, with the scope to write it in.
    Key {
        scope: Scope<'s>,
        index: usize,
        key: &'s Node,
    },
    Proposed {
        how: Proposed<'s>,
        index: usize,
        def: &'static ColumnDef,
    },
}

impl<'s> Scope<'s> {
    /// This scope, as a subquery in its `FROM` or `WITH` sees it.
    pub fn for_source_subquery(&self, dialect: SqlDialect) -> Self {
        let sees_out = Grammar::of(dialect).sources_see_outer_queries;
        Self { hidden: Some(if sees_out { Hidden::Siblings } else { Hidden::Everything(dialect) }), ..*self }
    }

    /// This scope, for one output or sort key.
    ///
    /// In a window function, and beside one or an aggregate, MariaDB swaps a merged subquery's column for the expression
    /// behind it. That is not NULL where an outer join found no match, and the query's other uses of the column go wrong
    /// too. Inside a function of its own, the column is left alone.
    pub fn for_term(&self, dialect: SqlDialect, node: &Node) -> Self {
        let may_summarize = || node.as_column().is_none() && (self.keys_only || node.has_window());
        Self { wraps_derived: dialect == SqlDialect::MariaDb && may_summarize(), ..*self }
    }

    pub fn ungrouped(&self) -> Self {
        Self { keys_only: false, wraps_derived: false, ..*self }
    }

    fn chain(&self) -> impl Iterator<Item = &Scope<'s>> {
        std::iter::successors(Some(self), |scope| scope.parent)
    }

    /// The usual case of [`find`](Self::find), without its large result: the alias and the column of an own table.
    #[inline]
    pub fn own_table_column(&self, id: ColumnId) -> Option<(usize, &'static ColumnDef)> {
        if self.keys_only || self.has_target || self.hidden.is_some() {
            return None;
        }
        let (at, source) = self.source_of(id)?;
        Some((self.first_alias + at, source.as_table()?.columns.get(id.index)?))
    }

    #[inline]
    fn source_of(&self, id: ColumnId) -> Option<(usize, &'s SourceTree)> {
        let wanted = if self.in_join_condition { id.source.outside_join_condition() } else { id.source };
        self.sources.iter().enumerate().find(|(_, source)| source.id == wanted)
    }

    pub fn find(&self, id: ColumnId) -> Result<Place<'s>> {
        let mut hidden_by = None;
        for scope in self.chain() {
            if let Some(place) = scope.own(id)? {
                return match (scope.hidden, hidden_by) {
                    (None, None) => Ok(place),
                    _ if matches!(place, Place::Proposed { how: Proposed::Bound(_), .. }) => Ok(place),
                    (Some(_), _) => Err(invalid(
                        "a subquery in `from`, a join or `with` uses a column of the query that it is a source of; \
                         only a lateral join can",
                    )),
                    (None, Some(dialect)) => Err(unsupported(
                        dialect,
                        "a column of an outer query inside a subquery that is a source, or that is limited or counted",
                    )),
                };
            }
            if let Some(Hidden::Everything(dialect)) = scope.hidden {
                hidden_by = Some(dialect);
            }
        }
        Err(invalid("a column is used outside the query, or the join condition, that it came from"))
    }

    fn own(&self, id: ColumnId) -> Result<Option<Place<'s>>> {
        if let Some((at, source)) = self.source_of(id) {
            let alias = self.first_alias + at;
            let def = source.as_table().and_then(|table| Some((table.name, table.columns.get(id.index)?)));
            if self.keys_only && !self.group.is_some_and(|group| group.keys.iter().any(|k| k.as_column() == Some(id))) {
                return Err(ungrouped(def.map(|(_, def)| def)));
            }
            return Ok(Some(match def {
                Some((table, def)) => Place::Table { alias: (at > 0 || !self.has_target).then_some(alias), table, def },
                None => Place::Derived { alias, index: id.index },
            }));
        }
        if let Some(key) = self.group.filter(|group| group.id == id.source).and_then(|group| group.keys.get(id.index)) {
            let scope = self.ungrouped();
            return Ok(Some(match key.op {
                Op::Column(column) if column.source != id.source => scope.find(column)?,
                _ => Place::Key { scope, index: id.index, key },
            }));
        }
        let def = || self.sources.first()?.as_table()?.columns.get(id.index);
        let proposed = self.proposed.filter(|(source, _)| *source == id.source);
        Ok(proposed.and_then(|(_, how)| Some(Place::Proposed { how, index: id.index, def: def()? })))
    }

    /// The number in a CTE's name.
    pub fn find_cte(&self, id: SourceId) -> Result<usize> {
        let number = |scope: &Scope<'_>| {
            scope.ctes.iter().position(|cte| cte.id == id).map(|at| scope.first_alias + scope.sources.len() + at)
        };
        self.chain().find_map(number).ok_or_else(|| invalid("a CTE is used outside the query whose `with` made it"))
    }

    /// The table's column that `node` is, if it is no more than that.
    pub fn table_column(&self, node: &Node) -> Option<&'static ColumnDef> {
        let id = node.as_column()?;
        if let Some((_, def)) = self.own_table_column(id) {
            return Some(def);
        }
        match self.find(id) {
            Ok(Place::Table { def, .. }) => Some(def),
            _ => None,
        }
    }

    /// Whether the SQL that is written for `node` as a value can give NULL.
    pub fn may_be_null(&self, node: &Node) -> bool {
        // A `Checkmark` stores NULL although its Rust type is no `Option`.
        node.shape.nullable
            || match &node.op {
                Op::Value(_) => false,
                Op::Raw(_) => true,
                _ if node.is_predicate() => false,
                _ => self.table_column(node).map_or(node.shape.kind == Kind::Bool, |def| def.nullable),
            }
    }
}

#[cold]
fn ungrouped(column: Option<&ColumnDef>) -> Error {
    let name =
        column.map_or_else(|| "a column of a subquery".to_owned(), |def| format!("{}.{}", def.entity, def.field));
    let message =
        format!("{name} is neither a group key nor inside an aggregate: add it to `group_by`, or aggregate it");
    let error = Error::new(ErrorKind::InvalidQuery, message);
    match column {
        Some(def) => error.about(def.entity, vec![def.field]),
        None => error,
    }
}
