//! Queries that MySQL's planner gets wrong unless it is steered.

use super::Renderer;
use super::scope::Scope;
use crate::tree::{Join, Node, Relation, SelectTree, SetOp, SourceTree};
use crate::{Kind, Result};

impl Renderer<'_, '_> {
    /// Once MySQL has merged a left-joined subquery into its query, date functions see the times that the subquery
    /// computes even in rows that found no match.
    pub(super) fn keep_apart(&mut self, scope: &Scope<'_>) -> Result<()> {
        let is_at_risk = |source: &SourceTree| source.join == Join::Left && may_compute_time(source);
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

/// Whether it is an `INTERSECT` or an `EXCEPT`.
pub(super) fn compares_rows(tree: &SelectTree) -> bool {
    let relation = tree.bare().map(|source| &source.relation);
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
