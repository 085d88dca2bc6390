//! Where the parts of a `CREATE TABLE` are in its text.

use std::ops::Range;

#[derive(Default)]
pub(crate) struct Layout {
    /// Where the opening parenthesis is.
    pub body_start: usize,
    pub items: Vec<Item>,
    /// What follows the closing one.
    pub options: Range<usize>,
}

/// A column, or the constraints of the table that stand between two commas.
pub(crate) struct Item {
    pub span: Range<usize>,
    /// The comma before it; empty for the first.
    pub comma: Range<usize>,
    pub column: Option<ColumnPlace>,
    pub clauses: Vec<(Clause, Range<usize>)>,
}

pub(crate) struct ColumnPlace {
    /// Among the table's columns.
    pub position: usize,
    pub sql_type: Range<usize>,
}

/// A constraint has its position among its like in the table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Clause {
    Key,
    Unique(usize),
    Check(usize),
    ForeignKey(usize),
    NotNull,
    Null,
    Default,
    Collation,
    Generated,
    Other,
}

impl Layout {
    pub fn of(sql: &str) -> Self {
        super::read_table("", sql).1
    }
}
