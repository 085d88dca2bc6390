//! Searching a tree.

use super::{Func, Node, Op, RawPart, RawTree, Relation, SelectTree, SourceTree};
use crate::TableDef;

/// Something that a search comes across.
#[derive(Clone, Copy)]
pub enum Visit<'a> {
    Node(&'a Node),
    Table(&'static TableDef),
    /// A table whose name is in SQL of the user's own.
    RawTable(&'static TableDef),
    /// All of a table's columns, in SQL of the user's own.
    RawColumns(&'static TableDef),
    /// SQL of the user's own, which could read anything.
    Raw,
}

impl Visit<'_> {
    pub(crate) fn is_table(self, table: &TableDef) -> bool {
        matches!(self, Self::Table(read) | Self::RawTable(read) if std::ptr::eq(read, table))
    }
}

type Test<'a> = &'a dyn Fn(Visit<'_>) -> bool;

impl Node {
    /// Whether `test` holds for anything in this expression, subqueries included.
    pub(crate) fn any(&self, test: Test<'_>) -> bool {
        let among = |nodes: &[Self]| nodes.iter().any(|node| node.any(test));
        test(Visit::Node(self))
            || match &self.op {
                Op::Column(_) | Op::Value(_) | Op::Invalid(_) => false,
                Op::Call(_, operands) | Op::InList { operands, .. } => among(operands),
                Op::InSelect(operands, select) => among(operands) || select.any(test),
                Op::Exists(select) | Op::Scalar(select) => select.any(test),
                Op::Aggregate(aggregate) => aggregate.operands().any(|node| node.any(test)),
                Op::Raw(raw) => raw.any(test),
            }
    }

    /// Whether it calls a function that `wanted` accepts, in a subquery or not.
    pub(crate) fn calls(&self, wanted: fn(Func) -> bool) -> bool {
        self.any(&|visit| matches!(visit, Visit::Node(Self { op: Op::Call(func, _), .. }) if wanted(*func)))
    }

    /// Whether it has a window function of its own query.
    pub(crate) fn has_window(&self) -> bool {
        match &self.op {
            Op::Call(_, operands) | Op::InList { operands, .. } | Op::InSelect(operands, _) => {
                operands.iter().any(Self::has_window)
            }
            Op::Aggregate(aggregate) => aggregate.window.is_some(),
            Op::Raw(raw) => raw.parts.iter().any(|part| match part {
                RawPart::Node(node) => node.has_window(),
                RawPart::Text(text) => {
                    text.split(|c: char| !c.is_alphanumeric()).any(|w| w.eq_ignore_ascii_case("over"))
                }
                _ => false,
            }),
            _ => false,
        }
    }
}

impl RawTree {
    pub(crate) fn any(&self, test: Test<'_>) -> bool {
        test(Visit::Raw)
            || self.parts.iter().any(|part| match part {
                RawPart::Node(node) => node.any(test),
                RawPart::Select(select) => select.any(test),
                RawPart::Table(table) => test(Visit::RawTable(table)),
                RawPart::Columns(table) => test(Visit::RawColumns(table)),
                RawPart::Text(_) | RawPart::List(_) => false,
            })
    }
}

impl SourceTree {
    pub(crate) fn any(&self, test: Test<'_>) -> bool {
        self.on.as_ref().is_some_and(|on| on.any(test))
            || match &self.relation {
                Relation::Table(table) => test(Visit::Table(table)),
                Relation::Cte(_) | Relation::Values(_) => false,
                Relation::Select(select) => select.any(test),
                Relation::Compound { branches, .. } => branches.iter().any(|branch| branch.any(test)),
                Relation::Raw(raw) => raw.any(test),
            }
    }

    /// Whether `test` holds for anything in it, unless it is simply a table.
    pub(crate) fn any_below(&self, test: Test<'_>) -> bool {
        if self.as_table().is_some() { self.on.as_ref().is_some_and(|on| on.any(test)) } else { self.any(test) }
    }
}

impl SelectTree {
    pub(crate) fn any(&self, test: Test<'_>) -> bool {
        self.nodes().any(|node| node.any(test))
            || self.sources.iter().any(|source| source.any(test))
            || self.cte_bodies().any(|body| body.any(test))
    }

    pub(crate) fn has_window(&self) -> bool {
        self.outputs.iter().chain(self.order.iter().map(|sort| &sort.node)).any(Node::has_window)
    }
}
