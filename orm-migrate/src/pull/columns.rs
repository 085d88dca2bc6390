//! `sqltype=` and `collate=`, for each field whose column is not what its type alone would make.

use std::collections::{HashMap, HashSet};

use orm_query::Result;
use orm_schema::{Collation, Field, Key, Model, Storage};

use super::{inexpressible, table_of, types};
use crate::diff::settle;
use crate::flavour::{facts, flavour};
use crate::{Catalog, Column, Dialect, SqlType, Table};

/// Also gives the collations that no field can have.
pub fn describe(mut model: Model, catalog: &Catalog) -> Result<(Model, Vec<String>)> {
    let dialect = catalog.dialect;
    // On MySQL a reference takes its target's type, so targets are settled first.
    for references in [false, true] {
        model = revise(model, catalog, |field, columns| {
            if (references || !columns.refers) && !is_implied(columns, dialect) {
                (field.sql_type, field.max_len) = (Some(types::spelling(columns.live, dialect)), None);
            }
        })?;
    }
    // A reference takes its target's collation, and a target may be a reference itself.
    let (mut references, mut left_out) = (false, Vec::new());
    loop {
        let mut has_changed = false;
        left_out.clear();
        model = revise(model, catalog, |field, Columns { wanted, live, table, refers }| {
            if (refers && !references) || wanted.has_collation_of(live, dialect) || field.collation.is_some() {
                return;
            }
            if field.element.unwrap_or(field.storage) == Storage::Text || field.sql_type.is_some() {
                field.collation = Some(live.collation.clone().map_or(Collation::Default, Collation::Named));
                has_changed = true;
            } else if let Some(name) = &live.collation {
                left_out.push(format!("collation {name} of {}.{}", table.name, live.name));
            }
        })?;
        if std::mem::replace(&mut references, true) && !has_changed {
            return Ok((model, left_out));
        }
    }
}

/// The column that a field asks for, and the one that is there.
#[derive(Clone, Copy)]
struct Columns<'a> {
    wanted: &'a Column,
    live: &'a Column,
    table: &'a Table,
    refers: bool,
}

fn is_implied(Columns { wanted, live, table, .. }: Columns, dialect: Dialect) -> bool {
    let [ours, theirs] = [wanted, live].map(|column| SqlType::parse(&column.sql_type, dialect));
    // A server enforces a length or a precision, so a new database must get it too.
    let has_same_limits = !facts(dialect).enforces_types || ours.args == theirs.args;
    let has_stand_in = ours != theirs && !flavour(dialect).allows_stand_in(&theirs);
    has_same_limits && !has_stand_in && wanted.is_satisfied_by(live, table, dialect)
}

fn revise(mut model: Model, catalog: &Catalog, mut change: impl FnMut(&mut Field, Columns)) -> Result<Model> {
    let mut migrated = model.clone();
    migrated.entities.iter_mut().for_each(|entity| entity.no_migrate = false);
    let mut wanted = Catalog::from_model(&migrated, catalog.dialect)?;
    settle(catalog, &mut wanted);
    let tables: HashMap<&str, &Table> = catalog.tables.iter().map(|table| (table.name.as_str(), table)).collect();
    for (entity, wanted) in model.entities.iter_mut().zip(&wanted.tables) {
        let Some(table) = tables.get(table_of(entity).as_str()) else { continue };
        let referring: HashSet<String> = entity.foreign_keys().flat_map(|key| key.columns.clone()).collect();
        let id = if let Key::Id(id) = &mut entity.key { Some(&mut **id) } else { None };
        for field in id.into_iter().chain(&mut entity.fields) {
            if let Some((wanted, live)) = wanted.column(&field.column).zip(table.column(&field.column)) {
                change(field, Columns { wanted, live, table, refers: referring.contains(&live.name) });
            }
        }
    }
    model.resolve().into_result().map_err(inexpressible)
}
