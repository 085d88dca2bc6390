//! Making queries and their sources, and asking about them.

use super::parts::deepest;
use super::{ColumnId, Flaw, Join, MAX_DEPTH, Node, Relation, SUBQUERY_DEPTH, SelectTree, Shape, SourceId, SourceTree};
use crate::TableDef;

impl SourceTree {
    pub fn new(relation: Relation, shapes: Vec<Shape>) -> Self {
        Self { id: SourceId::fresh(), relation, shapes, join: Join::Inner, on: None, lateral: false }
    }

    pub fn table(table: &'static TableDef) -> Self {
        Self::new(Relation::Table(table), Vec::new())
    }

    /// `select` as a source. One that only hands on a union, values or raw SQL is replaced by that.
    pub fn derived(mut select: SelectTree) -> Self {
        if select.unchanged_source().is_some()
            && let Some(source) = select.sources.pop()
        {
            return Self { id: SourceId::fresh(), ..source };
        }
        let shapes = select.outputs.iter().map(|output| output.shape).collect();
        Self::new(Relation::Select(Box::new(select.with_depth())), shapes)
    }

    pub fn as_table(&self) -> Option<&'static TableDef> {
        if let Relation::Table(table) = self.relation { Some(table) } else { None }
    }

    pub fn first_column(&self) -> ColumnId {
        ColumnId { source: self.id, index: 0 }
    }

    /// Every column, as it is seen after the join.
    pub fn columns(&self) -> Vec<Node> {
        let outer = self.join != Join::Inner;
        let node = |(at, shape)| Node::column(self.first_column().plus(at), shape);
        match self.as_table() {
            Some(table) => table.columns.iter().map(|def| Shape::of_column(def, outer)).enumerate().map(node).collect(),
            None => {
                let shapes = self.shapes.iter().map(|shape| Shape { nullable: shape.nullable || outer, ..*shape });
                shapes.enumerate().map(node).collect()
            }
        }
    }

    /// The columns of a table at `positions`.
    pub fn pick(&self, positions: &[usize]) -> Vec<Node> {
        let defs = self.as_table().map_or(&[][..], |table| table.columns);
        let shape = |at: usize| defs.get(at).map(|def| Shape::of_column(def, self.join != Join::Inner));
        positions.iter().filter_map(|&at| Some(Node::column(self.first_column().plus(at), shape(at)?))).collect()
    }

    fn depth(&self) -> u16 {
        let own = match &self.relation {
            Relation::Table(_) | Relation::Cte(_) | Relation::Values(_) => 0,
            Relation::Select(select) => select.depth,
            Relation::Compound { depth, .. } => *depth,
            Relation::Raw(raw) => raw.depth,
        };
        own.max(deepest(&self.on))
    }
}

impl SelectTree {
    /// Every column and every row of `source`.
    pub(crate) fn of(source: SourceTree) -> Self {
        Self { outputs: source.columns(), sources: vec![source], ..Self::default() }
    }

    pub(crate) fn note_flaw(&mut self, flaw: Box<Flaw>) {
        self.flaw.get_or_insert(flaw);
    }

    /// The expressions of this query's own clauses, but for joins.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = &Node> {
        let group = self.group.iter().flat_map(|group| group.keys.iter().chain(&group.having));
        self.outputs.iter().chain(&self.filters).chain(group).chain(self.order.iter().map(|sort| &sort.node))
    }

    pub(crate) fn cte_bodies(&self) -> impl Iterator<Item = &Self> {
        self.ctes.iter().flat_map(|cte| std::iter::once(&cte.base).chain(cte.step.as_ref().map(|(_, step)| step)))
    }

    /// The same query with its depth set, or a stand-in that reports it as too deep.
    pub(crate) fn with_depth(mut self) -> Self {
        let inner = self.sources.iter().map(SourceTree::depth).chain(self.cte_bodies().map(|body| body.depth));
        self.depth = inner.fold(deepest(self.nodes()), u16::max) + SUBQUERY_DEPTH;
        if self.depth <= MAX_DEPTH {
            return self;
        }
        let outputs = self.outputs.iter().map(|output| Node::invalid(Flaw::too_deep(), output.shape)).collect();
        Self { outputs, flaw: Some(Flaw::too_deep()), ..Self::default() }
    }

    pub(crate) fn has_limit_or_offset(&self) -> bool {
        self.limit.is_some() || self.offset.is_some()
    }

    /// Whether each row comes from one joined row and nothing else, so that a filter can simply be added.
    pub(crate) fn can_add_filter(&self) -> bool {
        !self.has_limit_or_offset() && !self.distinct && self.group.is_none() && !self.has_window()
    }

    /// The union, values or raw SQL that this query hands on unchanged.
    pub(crate) fn unchanged_source(&self) -> Option<&SourceTree> {
        let [source] = &self.sources[..] else { return None };
        let unchanged = matches!(source.relation, Relation::Compound { .. } | Relation::Values(_) | Relation::Raw(_))
            && !(self.has_limit_or_offset() || self.distinct || self.group.is_some() || self.flaw.is_some())
            && self.ctes.is_empty()
            && self.filters.is_empty()
            && self.order.is_empty()
            && self.locks.is_empty()
            && self
                .outputs
                .iter()
                .map(Node::as_column)
                .eq((0..source.shapes.len()).map(|at| Some(source.first_column().plus(at))));
        unchanged.then_some(source)
    }

    /// Whether it is the user's own SQL and no more.
    pub(crate) fn is_raw(&self) -> bool {
        self.unchanged_source().is_some_and(|source| matches!(source.relation, Relation::Raw(_)))
    }

    /// The first table that it reads directly.
    pub(crate) fn main_table(&self) -> Option<&'static TableDef> {
        self.sources.iter().find_map(SourceTree::as_table)
    }
}
