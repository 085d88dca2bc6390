//! How two catalogs differ, as data.

use crate::{Catalog, Change, Check, Column, ColumnEdit, Dialect, ForeignKey, Index, NativeEnum, Problem, Table};

/// Starts the name of a column that is still being filled, or a table that is being rebuilt.
pub(crate) const STAGED: &str = "_orm_new_";

/// Everything that differs.
pub(crate) struct Difference<'a> {
    pub dialect: Dialect,
    pub live: &'a Catalog,
    /// Whether `live` comes from a model, and so lacks whatever was made by hand.
    pub is_from_model: bool,
    /// Whether it is one part of a migration, whose other parts may still need a type that it replaces.
    pub is_partial: bool,
    pub groundwork: Groundwork,
    pub created: Vec<Table>,
    /// Each after those of the tables that it inherits from.
    pub deltas: Vec<Delta<'a>>,
    pub overrides: Vec<Override>,
    /// In the order in which they run.
    pub renames: Vec<Rename>,
    /// What was found to be impossible while comparing.
    pub problems: Vec<Problem>,
}

impl Difference<'_> {
    /// Leaves out the tables that need no step.
    pub fn keep_only_changed(&mut self) {
        self.deltas.retain(|delta| !delta.is_empty());
    }
}

/// How one existing table changes.
pub(crate) struct Delta<'a> {
    pub live: &'a Table,
    pub wanted: &'a Table,
    /// The table with its new columns and key, and only those constraints that it keeps.
    pub result: Table,
    pub key_changed: bool,
    pub changed_columns: Vec<ColumnChange<'a>>,
    pub columns: Edit<'a, Column>,
    pub indexes: Edit<'a, Index>,
    pub checks: Edit<'a, Check>,
    pub foreign_keys: Edit<'a, ForeignKey>,
    pub renamed_constraints: Vec<RenamedConstraint>,
}

impl Delta<'_> {
    fn is_empty(&self) -> bool {
        !self.key_changed
            && self.changed_columns.is_empty()
            && self.columns.is_empty()
            && self.indexes.is_empty()
            && self.checks.is_empty()
            && self.foreign_keys.is_empty()
            && self.renamed_constraints.is_empty()
    }

    /// What to call a column in a message.
    pub fn describe(&self, column: &Column) -> String {
        self.result.describe(std::slice::from_ref(&column.name))
    }

    pub fn change_of(&self, column: &str) -> Option<&ColumnChange<'_>> {
        self.changed_columns.iter().find(|change| change.live.name == column)
    }
}

/// A column that stays, but changes.
pub(crate) struct ColumnChange<'a> {
    pub live: &'a Column,
    /// What it becomes: the wanted column, but for whatever of the live one is no difference.
    pub result: Column,
    /// Also where only its collation changes.
    pub retyped: bool,
    /// Whether the schema's `collate=` changes its collation.
    pub recollated: bool,
    pub default_changed: bool,
    pub generation_changed: bool,
    /// PostgreSQL cannot change a generated column in place, so it is dropped and added again.
    pub recreated: bool,
}

impl ColumnChange<'_> {
    pub fn nullability_changed(&self) -> bool {
        self.live.nullable != self.result.nullable
    }

    pub fn counter_changed(&self) -> bool {
        self.live.counter != self.result.counter
    }

    pub fn as_data(&self) -> Change {
        Change::AlterColumn(Box::new(ColumnEdit { before: self.live.clone(), after: self.result.clone() }))
    }

    pub fn only_recollates(&self) -> bool {
        self.recollated && self.live.sql_type == self.result.sql_type
    }

    /// Whether anything but the default changes.
    pub fn is_redefined(&self) -> bool {
        self.retyped
            || self.generation_changed
            || self.recreated
            || self.nullability_changed()
            || self.counter_changed()
    }
}

pub(crate) struct Edit<'a, T> {
    pub dropped: Vec<&'a T>,
    pub added: Vec<T>,
    /// Each of the dropped that comes back changed, with the position of what it becomes among the added.
    pub heirs: Vec<(&'a T, usize)>,
    /// Constraints that are declared and stay, but that older rows have yet to be checked against.
    pub validated: Vec<&'a T>,
    /// Constraints that stay, though the schema could declare them and does not.
    pub undeclared: Vec<&'a T>,
}

impl<T> Default for Edit<'_, T> {
    fn default() -> Self {
        let (dropped, added, heirs) = (Vec::new(), Vec::new(), Vec::new());
        Self { dropped, added, heirs, validated: Vec::new(), undeclared: Vec::new() }
    }
}

impl<T> Edit<'_, T> {
    pub fn is_empty(&self) -> bool {
        self.dropped.is_empty() && self.added.is_empty() && self.validated.is_empty()
    }

    /// What this very item of the live table comes back as.
    pub fn heir_of(&self, item: &T) -> Option<&T> {
        self.heirs.iter().find(|(old, _)| std::ptr::eq(*old, item)).and_then(|&(_, at)| self.added.get(at))
    }

    /// Whether this very item of the live table is dropped. Two without names may be equal.
    pub fn drops(&self, item: &T) -> bool {
        self.dropped.iter().any(|dropped| std::ptr::eq(*dropped, item))
    }
}

#[derive(Clone)]
pub(crate) struct RenamedConstraint {
    pub from: String,
    pub to: String,
    pub is_index: bool,
}

pub(crate) struct Rename {
    /// For a column, its table. Columns are renamed before tables.
    pub table: Option<String>,
    pub from: String,
    pub to: String,
}

/// What tables rest on, and the database lacks.
#[derive(Default)]
pub(crate) struct Groundwork {
    pub schemas: Vec<String>,
    pub extensions: Vec<String>,
    pub enums: Vec<EnumChange>,
    pub labels: Vec<NewLabel>,
}

impl Groundwork {
    /// Each type that is made anew, as it is wanted and as it is.
    pub fn replaced(&self) -> impl Iterator<Item = (&NativeEnum, &NativeEnum)> {
        self.enums.iter().filter_map(|change| match change {
            EnumChange::Replace { wanted, live } => Some((wanted, live)),
            EnumChange::Create(_) | EnumChange::Extend { .. } => None,
        })
    }
}

/// What becomes of the type of an enum with `native=`.
pub(crate) enum EnumChange {
    Create(NativeEnum),
    Extend { wanted: NativeEnum, present: Vec<String> },
    Replace { wanted: NativeEnum, live: NativeEnum },
}

/// A label that a type of PostgreSQL lacks, which only a `sqltype=` names.
pub(crate) struct NewLabel {
    /// As SQL.
    pub sql_type: String,
    pub label: String,
    /// The first table that needs it.
    pub table: String,
}

/// What a child has of its own, and gets back after its parent's change has overwritten it.
pub(crate) struct Override {
    pub table: String,
    pub column: Column,
    pub restores_default: bool,
    pub restores_requirement: bool,
}

pub(crate) fn same_set(left: &[String], right: &[String]) -> bool {
    left.len() == right.len() && left.iter().all(|name| right.contains(name))
}
