//! Rewritings of a query that every dialect shares.

use super::{
    Agg, Aggregate, Flaw, Func, GroupTree, Join, Node, Relation, SUBQUERY_DEPTH, SelectTree, SetOp, Shape, Sort,
    SourceId, SourceTree, WindowTree,
};
use crate::Value;

impl SelectTree {
    /// Returns no more than `most` rows.
    pub(crate) fn at_most(mut self, most: u64) -> Self {
        self.limit = Some(self.limit.map_or(most, |limit| limit.min(most)));
        self
    }

    /// The same rows in the same order, read from a subquery, so that the result can be filtered further.
    pub(crate) fn into_subquery(mut self) -> Self {
        let width = self.outputs.len();
        let order = if self.has_limit_or_offset() { self.order.clone() } else { std::mem::take(&mut self.order) };
        let positions: Vec<usize> = order.iter().map(|sort| self.output_position(&sort.node)).collect();
        let mut outer = Self::of(SourceTree::derived(self));
        let columns = positions.iter().filter_map(|&at| outer.outputs.get(at).cloned());
        outer.order = order.iter().zip(columns).map(|(sort, column)| sort.with_node(column)).collect();
        outer.outputs.truncate(width);
        outer
    }

    /// Like [`into_subquery`](Self::into_subquery), with the order, the limit and the offset all done outside.
    pub(crate) fn sorted_outside(mut self) -> Self {
        let (limit, offset) = (self.limit.take(), self.offset.take());
        Self { limit, offset, ..self.into_subquery() }
    }

    /// The position of `node` among the outputs, to which it is added if need be.
    pub(super) fn output_position(&mut self, node: &Node) -> usize {
        self.outputs.iter().position(|output| output == node).unwrap_or_else(|| {
            self.outputs.push(node.clone());
            self.outputs.len() - 1
        })
    }

    /// Of the rows that agree on `keys`, passes over `skip` and keeps `take`, in the query's order.
    pub(crate) fn first_per(mut self, keys: Vec<Node>, skip: u64, take: Option<u64>) -> Self {
        let width = self.outputs.len();
        let (limit, offset) = (self.limit.take(), self.offset.take());
        let positions: Vec<usize> = keys.iter().map(|key| self.output_position(key)).collect();
        if !self.can_add_filter() {
            self = self.into_subquery();
        }
        let partition = positions.iter().filter_map(|&at| self.outputs.get(at).cloned()).collect();
        let window = Some(WindowTree { partition, order: self.order.clone(), frame: None });
        self.outputs
            .push(Node::aggregate(Aggregate { window, ..Aggregate::new(Agg::RowNumber, Vec::new()) }, Shape::INT));
        let mut outer = self.into_subquery();
        if let Some(place) = outer.outputs.pop() {
            let bound = |count: u64| Node::value(Value::Int(i64::try_from(count).unwrap_or(i64::MAX)));
            if skip > 0 {
                outer.filters.push(Node::test(Func::Gt, vec![place.clone(), bound(skip)]));
            }
            outer.filters.extend(take.map(|take| Node::test(Func::Le, vec![place, bound(skip.saturating_add(take))])));
        }
        outer.outputs.truncate(width);
        Self { limit, offset, ..outer }
    }

    /// As many rows as this query has, as cheaply as they can be had.
    pub(crate) fn stripped_for_counting(mut self) -> Self {
        let aggregates_all = self.group.as_ref().is_some_and(|group| group.keys.is_empty());
        if self.locks.is_empty() {
            self.order.clear();
        }
        // MariaDB cannot see an outer query through a subquery in FROM, so a union is left as it stands.
        if !self.distinct && !aggregates_all && self.unchanged_source().is_none() {
            self.outputs.clear();
        }
        self
    }

    /// The query for how many rows this one has.
    pub(crate) fn into_count(self) -> Self {
        let mut rows = self.stripped_for_counting();
        if !rows.can_add_filter() || !rows.locks.is_empty() {
            rows = Self::of(SourceTree::derived(rows));
        }
        Self { outputs: vec![Node::count_rows()], group: Some(GroupTree::default()), ..rows }
    }

    /// `self op other`. A run of one operator stays one flat list.
    pub(crate) fn combine(mut self, op: SetOp, other: Self) -> Self {
        let other = other.with_depth();
        let shapes = self.outputs.iter().zip(&other.outputs);
        let shapes = shapes.map(|(a, b)| Shape { nullable: a.shape.nullable || b.shape.nullable, ..a.shape }).collect();
        let continues = matches!(self.unchanged_source(), Some(SourceTree { relation: Relation::Compound { op: own, .. }, .. }) if *own == op);
        let (mut branches, depth) = match self.sources.pop_if(|_| continues) {
            Some(SourceTree { relation: Relation::Compound { branches, depth, .. }, .. }) => (branches, depth),
            _ => {
                let first = self.with_depth();
                let depth = first.depth + SUBQUERY_DEPTH;
                (vec![first], depth)
            }
        };
        let depth = depth.max(other.depth + SUBQUERY_DEPTH);
        branches.push(other);
        Self::of(SourceTree::new(Relation::Compound { op, branches, depth }, shapes)).with_depth()
    }

    /// A full join, as a left join followed by the right side's rows that match nothing.
    pub(crate) fn without_full_join(&self) -> Option<Self> {
        let [left, right @ SourceTree { join: Join::Full, on: Some(on), .. }] = &self.sources[..] else { return None };
        let joined = |first: &SourceTree, second: &SourceTree, on: Node| Self {
            sources: vec![
                SourceTree { join: Join::Inner, on: None, ..first.clone() },
                SourceTree { join: Join::Left, on: Some(on), ..second.clone() },
            ],
            outputs: self.outputs.clone(),
            ..Self::default()
        };
        let matches = Self { sources: vec![left.clone()], filters: vec![on.clone()], ..Self::default() };
        let unmatched =
            Self { filters: vec![Node::exists(matches).negated()], ..joined(right, left, Node::truth(false)) };
        Some(joined(left, right, on.clone()).combine(SetOp::UnionAll, unmatched))
    }

    /// Applies `distinct_on`, and notes what no back end should be sent.
    pub(crate) fn finished(mut self, distinct_on: Vec<Node>) -> Self {
        if self.group.iter().flat_map(|group| &group.keys).any(Node::has_window) {
            self.note_flaw(Flaw::query(
                "a window function cannot be a group key: select it in a subquery and group outside",
            ));
        }
        if self.distinct && !self.order.iter().all(|sort| self.selects(sort)) {
            self.note_flaw(Flaw::query("a `distinct` query can only be sorted by what it selects"));
        }
        if !self.locks.is_empty()
            && (self.distinct || self.group.is_some() || self.has_window() || !distinct_on.is_empty())
        {
            self.note_flaw(Flaw::query(
                "rows cannot be locked in a query that groups, aggregates, or uses `distinct` or a window",
            ));
        }
        if distinct_on.is_empty() { self } else { self.first_per(distinct_on, 0, Some(1)) }
    }

    /// Whether every back end takes this as the step of the recursive CTE `id`.
    pub(crate) fn can_recurse_on(&self, id: SourceId) -> bool {
        let is_own = |source: &&SourceTree| matches!(source.relation, Relation::Cte(read) if read == id);
        let mut reads = self.sources.iter().filter(is_own);
        let reads_once = reads.next().is_some_and(|source| source.join == Join::Inner) && reads.next().is_none();
        reads_once && self.can_add_filter() && self.order.is_empty() && self.ctes.is_empty() && self.locks.is_empty()
    }

    fn selects(&self, sort: &Sort) -> bool {
        let wanted = self.resolve_group_key(&sort.node);
        self.outputs.iter().any(|output| self.resolve_group_key(output) == wanted)
    }

    /// The expression that `node` stands for, if it names one of this query's group keys.
    pub(crate) fn resolve_group_key<'a>(&'a self, node: &'a Node) -> &'a Node {
        match (&self.group, node.as_column()) {
            (Some(group), Some(id)) if id.source == group.id => group.keys.get(id.index).unwrap_or(node),
            _ => node,
        }
    }
}
