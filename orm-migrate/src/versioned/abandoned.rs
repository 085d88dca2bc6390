//! Tables that were left alone when their entities left the schema, and that a later schema wants again.

use orm_query::{Dialect, Result};
use orm_schema::{Entity, ForeignKey, Model};

use super::folder::{Direction, Folder, Migration};

/// The last definition of each table that `after` names and `before` does not, and that no migration has removed.
pub(super) fn returning(folder: &Folder, before: &Model, after: &Model, dialect: Dialect) -> Result<Vec<Entity>> {
    let is_known = |table: &String| before.table(table).is_some();
    let newcomers = after.entities.iter().filter(|entity| !entity.no_migrate && !is_known(&entity.table));
    let mut wanted: Vec<String> =
        newcomers.flat_map(|entity| [vec![entity.table.clone()], entity.former_tables()].concat()).collect();
    wanted.retain(|table| !is_known(table));
    wanted.sort();
    wanted.dedup();

    let (mut found, mut later) = (Vec::new(), Vec::new());
    for migration in folder.migrations.iter().rev() {
        if wanted.is_empty() {
            break;
        }
        let snapshot = migration.snapshot()?.unwrap_or_default();
        for entity in wanted.iter().filter_map(|table| snapshot.table(table)).filter(|entity| !entity.no_migrate) {
            let mut entity = Entity { was: None, ..entity.clone() };
            let on_fields = entity.fields.iter_mut().filter_map(|field| field.reference.as_mut());
            for key in on_fields.chain(&mut entity.foreigns) {
                later.iter().rev().for_each(|snapshot| follow_renames(key, snapshot));
            }
            found.push(entity);
        }
        wanted.retain(|table| snapshot.table(table).is_none());
        forget_removed(&mut wanted, migration, dialect);
        later.push(snapshot);
    }
    Ok(found)
}

/// A database keeps a reference pointing at its target when that is renamed.
fn follow_renames(key: &mut ForeignKey, snapshot: &Model) {
    let renamed = || snapshot.entities.iter().find(|entity| entity.former_tables().contains(&key.target_table));
    let Some(target) = snapshot.table(&key.target_table).or_else(renamed) else { return };
    (key.target, key.target_table) = (target.name.clone(), target.table.clone());
    for column in &mut key.target_columns {
        let same = target.columns().find(|field| field.column == *column);
        if let Some(field) = same.or_else(|| target.columns().find(|field| field.former_columns().contains(column))) {
            column.clone_from(&field.column);
        }
    }
}

fn forget_removed(tables: &mut Vec<String>, migration: &Migration, dialect: Dialect) {
    // A migration that cannot run on this back end removes nothing there.
    if let Ok(script) = migration.script(Direction::Up, dialect) {
        tables.retain(|table| !script.statements().any(|statement| statement.removes_table(table)));
    }
}
