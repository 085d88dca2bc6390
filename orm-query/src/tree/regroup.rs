//! Rewritings that do a query's work in two steps, for back ends that get it wrong in one.

use super::{
    Agg, Aggregate, ColumnId, Func, GroupTree, Node, Op, Relation, SUBQUERY_DEPTH, SelectTree, SetOp, Shape, SourceId,
    SourceTree,
};
use crate::Value;

impl SelectTree {
    /// The same rows, with the window functions over a subquery that has computed all else.
    ///
    /// `None` if a window function is in raw SQL, or is tested against a subquery: those cannot be taken apart.
    pub(crate) fn windows_outside(&self) -> Option<Self> {
        // The limit keeps the subquery from being merged back.
        let mut inner = Self {
            sources: self.sources.clone(),
            filters: self.filters.clone(),
            group: self.group.clone(),
            limit: Some(u64::MAX),
            ..Self::default()
        };
        let (id, mut outer) = (SourceId::fresh(), Self { group: None, filters: Vec::new(), ..self.clone() });
        for node in outer.outputs.iter_mut().chain(outer.order.iter_mut().map(|sort| &mut sort.node)) {
            inner.take_over(node, id)?;
        }
        outer.sources = vec![SourceTree { id, ..SourceTree::derived(inner) }];
        Some(outer)
    }

    /// Selects the parts of `node` that have no window function, and leaves columns of the source `id` in their place.
    fn take_over(&mut self, node: &mut Node, id: SourceId) -> Option<()> {
        if !node.has_window() {
            if node.as_value().is_none() {
                *node = Node::column(ColumnId { source: id, index: self.output_position(node) }, node.shape);
            }
            return Some(());
        }
        match &mut node.op {
            Op::Call(_, operands) | Op::InList { operands, .. } => {
                operands.iter_mut().try_for_each(|operand| self.take_over(operand, id))
            }
            Op::Aggregate(aggregate) => {
                let window = aggregate.window.as_mut()?;
                let keys = window.partition.iter_mut().chain(window.order.iter_mut().map(|sort| &mut sort.node));
                aggregate.args.iter_mut().chain(keys).try_for_each(|operand| self.take_over(operand, id))
            }
            _ => None,
        }
    }

    /// The rows of a `distinct` query, as the groups of a subquery.
    pub(crate) fn distinct_as_groups(self) -> Self {
        let outer = Self { distinct: false, ..self }.sorted_outside();
        let keys = outer.sources.iter().flat_map(SourceTree::columns).collect();
        Self { group: Some(GroupTree { id: SourceId::fresh(), keys, having: Vec::new() }), ..outer }
    }

    /// The rows of a set operation, as the groups of all branches' rows. Each row says which branch it is from.
    pub(crate) fn set_as_groups(op: SetOp, branches: &[Self]) -> Self {
        let number = |count: usize| Node::value(Value::Int(i64::try_from(count).unwrap_or(i64::MAX)));
        let numbered = |(at, branch): (usize, &Self)| {
            let mut branch = branch.clone();
            branch.outputs.push(number(at));
            branch.with_depth()
        };
        let branches: Vec<Self> = branches.iter().enumerate().map(numbered).collect();
        let shapes = branches.iter().take(1).flat_map(|first| &first.outputs);
        let shapes = shapes.map(|output| Shape { nullable: true, ..output.shape }).collect();
        let (count, depth) = (branches.len(), branches.iter().map(|branch| branch.depth).max().unwrap_or(0));
        let all = Relation::Compound { op: SetOp::UnionAll, branches, depth: depth + SUBQUERY_DEPTH };
        let mut rows = Self::of(SourceTree::new(all, shapes));
        let branch: Vec<Node> = rows.outputs.pop().into_iter().collect();
        let is = |aggregate, wanted| Node::test(Func::Eq, vec![Node::aggregate(aggregate, Shape::INT), number(wanted)]);
        let having = match op {
            SetOp::Union | SetOp::UnionAll => Vec::new(),
            SetOp::Intersect => vec![is(Aggregate { distinct: true, ..Aggregate::new(Agg::Count, branch) }, count)],
            SetOp::Except => vec![is(Aggregate::new(Agg::Max, branch), 0)],
        };
        Self { group: Some(GroupTree { id: SourceId::fresh(), keys: rows.outputs.clone(), having }), ..rows }
    }
}
