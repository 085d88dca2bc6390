//! What a step does, as data.

use crate::{Check, Column, ForeignKey, Index, NativeEnum, Table};

/// A change, and the table that it is made to.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TableChange {
    /// By the name that it has when the step starts. For a schema, an extension or a type, the name of that.
    pub table: String,
    /// What becomes of it.
    pub change: Change,
}

/// One change to one table, or to something that tables rest on.
#[derive(Debug, Clone, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Change {
    CreateTable(Box<Table>),
    DropTable,
    RenameTable {
        to: String,
    },
    AddColumn(Box<Column>),
    AlterColumn(Box<ColumnEdit>),
    DropColumn(Box<Column>),
    RenameColumn {
        from: String,
        to: String,
    },
    AddKey {
        columns: Vec<String>,
        name: Option<String>,
    },
    DropKey,
    AddIndex(Box<Index>),
    DropIndex(Box<Index>),
    AddCheck(Check),
    DropCheck(Check),
    AddForeignKey(Box<ForeignKey>),
    DropForeignKey(Box<ForeignKey>),
    RenameConstraint {
        from: String,
        to: String,
        is_index: bool,
    },
    CreateSchema,
    CreateExtension,
    /// Creates the type, or gives it the labels that it lacks.
    ProvideEnum(Box<NativeEnum>),
    /// Renames the type out of the way, and creates this one.
    ReplaceEnum(Box<NativeEnum>),
    DropEnum,
}

/// When a change is made. What one stage does can be judged only once the one before it is done.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    Groundwork,
    Tables,
    Clearing,
}

/// A column before and after a change.
#[derive(Debug, Clone, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct ColumnEdit {
    pub before: Column,
    pub after: Column,
}

impl Change {
    /// Whether both are changes of the same sort to the same thing.
    pub(crate) fn has_aim_of(&self, other: &Change) -> bool {
        let aspects = |edit: &ColumnEdit| {
            let ColumnEdit { before, after } = edit;
            (before.sql_type != after.sql_type, before.nullable != after.nullable, before.default != after.default)
        };
        match (self, other) {
            (Self::CreateTable(_), Self::CreateTable(_)) => true,
            (Self::ProvideEnum(own), Self::ProvideEnum(other)) | (Self::ReplaceEnum(own), Self::ReplaceEnum(other)) => {
                own.labels == other.labels
            }
            (Self::AddColumn(own), Self::AddColumn(other)) | (Self::DropColumn(own), Self::DropColumn(other)) => {
                own.name == other.name
            }
            (Self::AlterColumn(own), Self::AlterColumn(other)) => {
                own.before.name == other.before.name && aspects(own) == aspects(other)
            }
            (Self::AddKey { columns: own, .. }, Self::AddKey { columns: other, .. }) => own == other,
            (Self::AddIndex(own), Self::AddIndex(other)) | (Self::DropIndex(own), Self::DropIndex(other)) => {
                own.columns == other.columns && own.unique == other.unique
            }
            (Self::AddCheck(own), Self::AddCheck(other)) | (Self::DropCheck(own), Self::DropCheck(other)) => {
                own.name == other.name
            }
            (Self::AddForeignKey(own), Self::AddForeignKey(other))
            | (Self::DropForeignKey(own), Self::DropForeignKey(other)) => {
                own.columns == other.columns && own.target_table == other.target_table
            }
            _ => self == other,
        }
    }

    pub(crate) fn stage(&self) -> Stage {
        match self {
            Self::CreateSchema | Self::CreateExtension | Self::ProvideEnum(_) => Stage::Groundwork,
            Self::DropEnum => Stage::Clearing,
            _ => Stage::Tables,
        }
    }

    pub(crate) fn of(self, table: &str) -> TableChange {
        TableChange { table: table.into(), change: self }
    }
}
