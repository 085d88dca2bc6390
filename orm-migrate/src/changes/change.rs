//! What a step does, as data.

use crate::{Check, Column, ForeignKey, Index, Table};

/// A change, and the table that it is made to.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TableChange {
    /// By the name that it has when the step starts.
    pub table: String,
    /// What becomes of it.
    pub change: Change,
}

/// One change to one table.
#[derive(Debug, Clone, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Change {
    CreateTable(Box<Table>),
    DropTable,
    RenameTable { to: String },
    AddColumn(Box<Column>),
    AlterColumn(Box<ColumnEdit>),
    DropColumn(Box<Column>),
    RenameColumn { from: String, to: String },
    AddKey { columns: Vec<String>, name: Option<String> },
    DropKey,
    AddIndex(Box<Index>),
    DropIndex(Box<Index>),
    AddCheck(Check),
    DropCheck(Check),
    AddForeignKey(Box<ForeignKey>),
    DropForeignKey(Box<ForeignKey>),
    RenameConstraint { from: String, to: String, is_index: bool },
}

/// A column before and after a change.
#[derive(Debug, Clone, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct ColumnEdit {
    pub before: Column,
    pub after: Column,
}

impl Change {
    pub(crate) fn of(self, table: &str) -> TableChange {
        TableChange { table: table.into(), change: self }
    }
}
