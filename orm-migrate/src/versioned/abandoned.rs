//! Tables that were left alone when their entities left the schema, and that a later schema wants again.

use orm_query::{Dialect, Result};
use orm_schema::{Entity, ForeignKey, Model, Naming};

use super::direction::Direction;
use super::migration::Migration;
use super::script::Script;
use super::snapshot::changed_lines;

/// The last definition of a table that has left the schema.
pub(super) struct Abandoned<'a> {
    entity: Entity,
    /// The migrations after the last snapshot that has it.
    since: &'a [Migration],
}

/// The tables that `after` names and `before` does not, and that an earlier snapshot has.
pub(super) fn wanted_again<'a>(
    migrations: &'a [Migration],
    before: &Model,
    after: &Model,
) -> Result<Vec<Abandoned<'a>>> {
    let is_known = |table: &String| before.table(table).is_some();
    let newcomers: Vec<_> =
        after.entities.iter().filter(|entity| !entity.no_migrate && !has_table_of(before, entity)).collect();
    let former = newcomers.iter().flat_map(|entity| entity.former_tables()).filter(|table| !is_known(table));
    let mut wanted: Vec<String> = newcomers.iter().map(|entity| entity.table.clone()).chain(former).collect();
    wanted.sort();
    wanted.dedup();

    let (mut found, mut newer) = (Vec::new(), None);
    for (index, migration) in migrations.iter().enumerate().rev() {
        if wanted.is_empty() {
            break;
        }
        let Some(file) = &migration.snapshot else { continue };
        // Parsing them all would take seconds. The newer one lacks these tables, so only what differs can bring one.
        if !changed_lines(&file.bytes, newer.replace(&*file.bytes)).lines().any(|line| may_declare(line, &wanted)) {
            continue;
        }
        let snapshot = migration.snapshot()?.unwrap_or_default();
        let since = &migrations[index + 1..];
        let left_behind = |table: &String| {
            let namesakes = snapshot.entities.iter().filter(|old| old.table == *table && !has_table_of(before, old));
            namesakes.min_by_key(|old| !has_table_of(after, old))
        };
        for entity in wanted.iter().filter_map(left_behind).filter(|entity| !entity.no_migrate) {
            found.push(Abandoned { entity: Entity { was: None, ..entity.clone() }, since });
        }
        wanted.retain(|table| left_behind(table).is_none());
    }
    found.iter_mut().try_for_each(Abandoned::follow_renames)?;
    Ok(found)
}

fn has_table_of(model: &Model, entity: &Entity) -> bool {
    model.entities.iter().any(|other| other.table == entity.table && other.schema == entity.schema)
}

/// Those of them that no migration has removed on this back end.
pub(super) fn returning(tables: &[Abandoned], dialect: Dialect) -> Vec<Entity> {
    let is_there = |table: &&Abandoned| !table.since.iter().any(|one| removes(one, &table.entity.table, dialect));
    tables.iter().filter(is_there).map(|table| table.entity.clone()).collect()
}

/// Whether a line of a snapshot can start the entity of one of `tables`. It may say yes in vain.
fn may_declare(line: &str, tables: &[String]) -> bool {
    if line.starts_with([' ', '\t']) {
        return false;
    }
    let name = line.split_whitespace().next().unwrap_or_default().trim_start_matches('+');
    let usual = Naming::LowerCase.sql_name(name);
    // A name that is not a plain word is written with escapes.
    let is_given = |table: &str| line.contains("sql=") && (line.contains(table) || line.contains('\\'));
    tables.iter().any(|table| table == name || *table == usual || is_given(table))
}

impl Abandoned<'_> {
    fn follow_renames(&mut self) -> Result<()> {
        let on_fields = self.entity.fields.iter_mut().filter_map(|field| field.reference.as_mut());
        let mut keys: Vec<&mut ForeignKey> = on_fields.chain(&mut self.entity.foreigns).collect();
        let mut later = self.since.iter().filter_map(|one| Some((one, one.snapshot.as_ref()?))).peekable();
        let mut older = None;
        while let Some((migration, file)) = later.next().filter(|_| !keys.is_empty()) {
            if changed_lines(&file.bytes, older.replace(&*file.bytes)).contains("was=") || later.peek().is_none() {
                let snapshot = migration.snapshot()?.unwrap_or_default();
                keys.iter_mut().for_each(|key| follow_renames(key, &snapshot));
            }
        }
        Ok(())
    }
}

/// A database keeps a reference pointing at its target when that is renamed.
fn follow_renames(key: &mut ForeignKey, snapshot: &Model) {
    let renamed = || snapshot.entities.iter().find(|entity| entity.former_tables().contains(&key.target_table));
    let namesakes = snapshot.entities.iter().filter(|entity| entity.table == key.target_table);
    let Some(target) = namesakes.min_by_key(|entity| entity.schema != key.target_schema).or_else(renamed) else {
        return;
    };
    (key.target, key.target_table, key.target_schema) =
        (target.name.clone(), target.table.clone(), target.schema.clone());
    for column in &mut key.target_columns {
        let same = target.columns().find(|field| field.column == *column);
        if let Some(field) = same.or_else(|| target.columns().find(|field| field.former_columns().contains(column))) {
            column.clone_from(&field.column);
        }
    }
}

/// A migration that cannot run on this back end removes nothing there.
fn removes(migration: &Migration, table: &str, dialect: Dialect) -> bool {
    let in_script = |script: Script| script.statements().any(|statement| statement.removes_table(table));
    migration.may_name(table, dialect) && migration.script(Direction::Up, dialect).is_ok_and(in_script)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::versioned::{File, Folder};

    fn model(text: &str) -> Model {
        orm_schema::link(vec![orm_schema::parse(text).into_result().unwrap()]).into_result().unwrap()
    }

    /// The entities that return in `after`, with many entities on either side of those that are given.
    fn returned(snapshots: &[&str], after: &str) -> Vec<Entity> {
        let padding = |name: &str| (0..30).map(|n| format!("{name}{n}\n    size Int\n")).collect::<String>();
        let padded = |text: &str| {
            let (naming, text) = text.split_at(if text.starts_with("naming") { "naming upperCase\n".len() } else { 0 });
            format!("{naming}{}{text}\n{}", padding("A"), padding("Z"))
        };
        let file = |path: String, text: String| File { path: path.into(), bytes: text.into_bytes().into() };
        let files = snapshots.iter().enumerate().flat_map(|(n, text)| {
            let snapshot = format!("-- follows: {n}\n\n{}", padded(text));
            [file(format!("{n}_step/up.sql"), String::new()), file(format!("{n}_step/schema.orm"), snapshot)]
        });
        let folder = Folder::new(files).unwrap();
        let [before, after] = [snapshots[snapshots.len() - 1], after].map(|text| model(&padded(text)));
        returning(&wanted_again(&folder.migrations, &before, &after).unwrap(), Dialect::Sqlite)
    }

    #[test]
    fn a_snapshot_that_cannot_have_the_table_is_not_parsed() {
        assert!(returned(&["Damaged\n    ! ?", "Other\n    ! ?", "Other"], "Other\nNewcomer").is_empty());
    }

    #[test]
    fn a_table_is_found_however_it_was_named() {
        for (old, new) in [
            ("GameTag", "GameTag"),
            ("Old sql=game_tag", "GameTag"),
            ("Old sql=\"a \\\"b\\\"\"", "New sql=\"a \\\"b\\\"\""),
            ("naming upperCase\nGameTag", "New sql=GameTag"),
        ] {
            let [first, last] = ["first", "last"].map(|field| format!("{old}\n    {field} Int"));
            let found = returned(&[&first, &last, "Other", "Another"], new);
            assert!(found.iter().any(|entity| entity.fields[0].name == "last"), "{old}");
        }
    }

    #[test]
    fn its_references_follow_renames() {
        let snapshots =
            ["One\nTag\n    one OneId", "One", "Two was=One", "Two", "Three was=Two", "Three", "Three\nMore"];
        let found = returned(&snapshots, "Three\nMore\nTag");
        assert_eq!(found[0].fields[0].reference.as_ref().unwrap().target_table, "three");
    }
}
