//! The tables whose columns a tree uses.

use std::borrow::Cow;

use super::{
    Assign, ChangeTree, InsertTree, Node, Op, QueryTree, RawPart, RawTree, Relation, SelectTree, SourceTree,
    StatementTree, Visit,
};
use crate::TableDef;

/// Gives the table to use in place of another.
pub type Replacement<'a> = &'a dyn Fn(&'static TableDef) -> &'static TableDef;

/// A tree whose tables can be exchanged for those that a database really has.
pub trait UsesTables {
    /// Whether `test` holds for a table whose columns it reads or writes.
    fn any_table(&self, test: &dyn Fn(&'static TableDef) -> bool) -> bool;

    /// Exchanges every table.
    fn replace_tables(&mut self, with: Replacement<'_>);
}

fn for_columns(test: &dyn Fn(&'static TableDef) -> bool) -> impl Fn(Visit<'_>) -> bool {
    |visit| matches!(visit, Visit::Table(table) | Visit::RawColumns(table) if test(table))
}

impl UsesTables for Node {
    fn any_table(&self, test: &dyn Fn(&'static TableDef) -> bool) -> bool {
        self.any(&for_columns(test))
    }

    fn replace_tables(&mut self, with: Replacement<'_>) {
        match &mut self.op {
            Op::Column(_) | Op::Value(_) | Op::Invalid(_) => {}
            Op::Call(_, operands) | Op::InList { operands, .. } => replace_in(operands, with),
            Op::InSelect(operands, select) => {
                replace_in(operands, with);
                select.replace_tables(with);
            }
            Op::Exists(select) | Op::Scalar(select) => select.replace_tables(with),
            Op::Aggregate(aggregate) => {
                replace_in(
                    aggregate.args.iter_mut().chain(aggregate.order.iter_mut().map(|sort| &mut sort.node)),
                    with,
                );
                if let Some(window) = &mut aggregate.window {
                    let order = window.order.iter_mut().map(|sort| &mut sort.node);
                    replace_in(window.partition.iter_mut().chain(order), with);
                }
            }
            Op::Raw(raw) => raw.replace_tables(with),
        }
    }
}

fn replace_in<'a, T: UsesTables + 'a>(trees: impl IntoIterator<Item = &'a mut T>, with: Replacement<'_>) {
    trees.into_iter().for_each(|tree| tree.replace_tables(with));
}

impl UsesTables for RawTree {
    fn any_table(&self, test: &dyn Fn(&'static TableDef) -> bool) -> bool {
        self.any(&for_columns(test))
    }

    fn replace_tables(&mut self, with: Replacement<'_>) {
        for part in &mut self.parts {
            match part {
                RawPart::Node(node) => node.replace_tables(with),
                RawPart::Select(select) => select.replace_tables(with),
                RawPart::Table(table) | RawPart::Columns(table) => *table = with(table),
                RawPart::Text(_) | RawPart::List(_) => {}
            }
        }
    }
}

impl UsesTables for SourceTree {
    fn any_table(&self, test: &dyn Fn(&'static TableDef) -> bool) -> bool {
        self.any(&for_columns(test))
    }

    fn replace_tables(&mut self, with: Replacement<'_>) {
        replace_in(&mut self.on, with);
        match &mut self.relation {
            Relation::Table(table) => *table = with(table),
            Relation::Cte(_) | Relation::Values(_) => {}
            Relation::Select(select) => select.replace_tables(with),
            Relation::Compound { branches, .. } => replace_in(branches, with),
            Relation::Raw(raw) => raw.replace_tables(with),
        }
    }
}

impl UsesTables for SelectTree {
    fn any_table(&self, test: &dyn Fn(&'static TableDef) -> bool) -> bool {
        self.any(&for_columns(test))
    }

    fn replace_tables(&mut self, with: Replacement<'_>) {
        let group = self.group.iter_mut().flat_map(|group| group.keys.iter_mut().chain(&mut group.having));
        let order = self.order.iter_mut().map(|sort| &mut sort.node);
        replace_in(self.outputs.iter_mut().chain(&mut self.filters).chain(group).chain(order), with);
        replace_in(&mut self.sources, with);
        for cte in &mut self.ctes {
            replace_in(std::iter::once(&mut cte.base).chain(cte.step.as_mut().map(|(_, step)| step)), with);
        }
    }
}

impl UsesTables for Assign {
    fn any_table(&self, test: &dyn Fn(&'static TableDef) -> bool) -> bool {
        self.value.any_table(test)
    }

    fn replace_tables(&mut self, with: Replacement<'_>) {
        self.value.replace_tables(with);
    }
}

impl UsesTables for ChangeTree {
    fn any_table(&self, test: &dyn Fn(&'static TableDef) -> bool) -> bool {
        self.rows.any_table(test)
            || self.assignments.iter().flatten().any(|assign| assign.any_table(test))
            || self.returning.iter().flatten().any(|output| output.any_table(test))
    }

    fn replace_tables(&mut self, with: Replacement<'_>) {
        self.table = with(self.table);
        self.rows.replace_tables(with);
        replace_in(self.assignments.iter_mut().flatten(), with);
        replace_in(self.returning.iter_mut().flatten(), with);
    }
}

impl UsesTables for InsertTree {
    fn any_table(&self, test: &dyn Fn(&'static TableDef) -> bool) -> bool {
        let on_conflict = self.conflict.iter().flat_map(|conflict| &conflict.assignments);
        test(self.table)
            || self.source.any_table(test)
            || self.assignments.iter().chain(on_conflict).any(|assign| assign.any_table(test))
            || self.returning.iter().flatten().any(|output| output.any_table(test))
    }

    fn replace_tables(&mut self, with: Replacement<'_>) {
        self.table = with(self.table);
        replace_in([&mut self.target, &mut self.source], with);
        let on_conflict = self.conflict.iter_mut().flat_map(|conflict| &mut conflict.assignments);
        replace_in(self.assignments.iter_mut().chain(on_conflict), with);
        replace_in(self.returning.iter_mut().flatten(), with);
    }
}

impl UsesTables for QueryTree<'_> {
    #[inline]
    fn any_table(&self, test: &dyn Fn(&'static TableDef) -> bool) -> bool {
        match self {
            Self::Select(select) => select.any_table(test),
            Self::Raw(raw) => raw.any_table(test),
        }
    }

    fn replace_tables(&mut self, with: Replacement<'_>) {
        match self {
            Self::Select(select) => select.to_mut().replace_tables(with),
            Self::Raw(raw) => raw.replace_tables(with),
        }
    }
}

impl QueryTree<'_> {
    /// The same query, borrowing nothing.
    pub fn into_owned(self) -> QueryTree<'static> {
        match self {
            Self::Select(select) => QueryTree::Select(Cow::Owned(select.into_owned())),
            Self::Raw(raw) => QueryTree::Raw(raw),
        }
    }
}

impl UsesTables for StatementTree {
    fn any_table(&self, test: &dyn Fn(&'static TableDef) -> bool) -> bool {
        match self {
            Self::Change(change) => change.any_table(test),
            Self::Insert(insert) => insert.any_table(test),
            Self::Raw(raw) => raw.any_table(test),
        }
    }

    fn replace_tables(&mut self, with: Replacement<'_>) {
        match self {
            Self::Change(change) => change.replace_tables(with),
            Self::Insert(insert) => insert.replace_tables(with),
            Self::Raw(raw) => raw.replace_tables(with),
        }
    }
}
