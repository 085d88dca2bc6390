//! The names that a table gets, which other entities need in order to refer to it.

use std::collections::{HashMap, HashSet};

use super::names::FieldNames;
use crate::{Column, Table};

pub struct Outline<'a> {
    pub table: &'a Table,
    pub entity: String,
    /// The key column, if it goes beside the record: the database fills it, and it refers to nothing.
    pub id: Option<&'a Column>,
    /// By column.
    fields: HashMap<&'a str, String>,
}

impl<'a> Outline<'a> {
    pub fn new(table: &'a Table, entity: String) -> Self {
        let refers = |column: &Column| table.foreign_keys.iter().any(|key| key.columns.contains(&column.name));
        let id = if let [only] = &*table.key { table.column(only) } else { None };
        let id = id.filter(|column| (column.counter.is_some() || column.default.is_some()) && !refers(column));
        let mut names = FieldNames::new(id.is_some());
        let mut field = |column: &Column| if id == Some(column) { "id".to_owned() } else { names.field(&column.name) };
        let fields = table.columns.iter().map(|column| (column.name.as_str(), field(column))).collect();
        Outline { table, entity, id, fields }
    }

    pub fn field_of(&self, column: &str) -> Option<String> {
        self.fields.get(column).cloned()
    }

    pub fn fields_of(&self, columns: &[String]) -> Option<Vec<String>> {
        columns.iter().map(|column| self.field_of(column)).collect()
    }
}

/// The names of one table's indexes, or of its other constraints. A schema wants them distinct, and SQLite's need not be.
#[derive(Default)]
pub struct SqlNames(HashSet<String>);

impl SqlNames {
    /// `name`, unless it is empty or taken. Constraints match by what they do, so any other name will serve.
    pub fn take(&mut self, name: &str) -> Option<String> {
        (!name.is_empty() && self.0.insert(name.to_owned())).then(|| name.to_owned())
    }
}
