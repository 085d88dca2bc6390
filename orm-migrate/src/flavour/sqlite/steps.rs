//! Steps for SQLite, where most changes mean copying the table into a new one.

use super::edit::edited_definition;
use super::{DDL, Sqlite};
use crate::difference::{Delta, Difference, STAGED};
use crate::flavour::describe;
use crate::flavour::steps::{Altering, Steps};
use crate::token::string_literal;
use crate::{Catalog, Change, Column, Conversion, Counter, Dialect, Index, ObjectKind, Step, StepKind};

impl Altering for Sqlite {
    fn add_steps(&self, steps: &mut Steps, difference: &Difference<'_>) {
        // An index may move to another table under the same name.
        for delta in &difference.deltas {
            let separate = delta.indexes.dropped.iter().filter(|index| !index.constraint);
            separate.for_each(|index| steps.drop_index(&delta.live.name, index));
        }
        steps.create_tables(&difference.created);
        for delta in &difference.deltas {
            if needs_rebuild(delta) {
                steps.list.push(rebuild(delta, difference.live));
            } else {
                delta.columns.added.iter().for_each(|column| steps.add_column(delta, column));
            }
            let separate = delta.indexes.added.iter().filter(|index| !index.constraint);
            separate.for_each(|index| steps.add_index(&delta.live.name, index));
        }
        // Never as part of a rebuild: only DROP COLUMN notices a view or a trigger that still uses the column.
        for delta in &difference.deltas {
            let (generated, plain): (Vec<&Column>, Vec<_>) =
                delta.columns.dropped.iter().rev().partition(|column| column.generated.is_some());
            generated.into_iter().chain(plain).for_each(|column| steps.drop_column(&delta.live.name, column));
        }
        difference.renames.iter().for_each(|rename| steps.rename(rename, &[]));
    }

    fn add_column(&self, delta: &Delta<'_>, column: &Column) -> Vec<String> {
        vec![DDL.alter(&delta.live.name, format!("ADD COLUMN {}", DDL.column(&delta.result, column)))]
    }

    fn drop_index(&self, _: &str, index: &Index) -> String {
        format!("DROP INDEX {}", DDL.name(&index.name))
    }

    fn foreign_key_noun(&self) -> &'static str {
        "CONSTRAINT"
    }
}

fn rebuild(delta: &Delta<'_>, live: &Catalog) -> Step {
    let (ddl, name) = (DDL, &delta.live.name);
    let staged = format!("{STAGED}{name}");
    let mut table = delta.result.clone();
    table.indexes.extend(delta.indexes.added.iter().filter(|index| index.constraint).cloned());
    table.checks.extend(delta.checks.added.iter().cloned());
    table.foreign_keys.extend(delta.foreign_keys.added.iter().cloned());
    table.columns.extend(delta.columns.dropped.iter().map(|column| Column {
        name: column.name.clone(),
        sql_type: "BLOB".into(),
        nullable: true,
        ..Column::default()
    }));

    let definition = match delta.live.sql.as_deref().filter(|_| !delta.live.managed) {
        Some(original) => edited_definition(original, delta, &staged),
        None => ddl.create_table(&staged, &table),
    };
    let mut sql = vec![definition];
    let counts = |columns: &[Column]| columns.iter().any(|column| column.counter == Some(Counter::Identity));
    if counts(&delta.live.columns) && counts(&table.columns) {
        let (new, old) = (string_literal(&staged, ddl.0), string_literal(name, ddl.0));
        sql.push(format!(
            "INSERT INTO sqlite_sequence (name, seq) SELECT {new}, seq FROM sqlite_sequence WHERE name = {old}"
        ));
    }
    sql.extend([
        copy_rows(delta, &staged),
        format!("DROP TABLE {}", ddl.name(name)),
        // Otherwise the rename fails on any view of the table that was just dropped.
        "PRAGMA legacy_alter_table = ON".into(),
        ddl.alter(&staged, format!("RENAME TO {}", ddl.name(name))),
        "PRAGMA legacy_alter_table = OFF".into(),
    ]);
    sql.extend(ddl.separate_indexes(&table));
    let triggers = live.objects.iter().filter(|object| {
        object.kind == ObjectKind::Trigger && object.table.as_ref().is_some_and(|on| on.eq_ignore_ascii_case(name))
    });
    sql.extend(triggers.filter_map(|trigger| trigger.definition.clone()));

    let summary = format!("rebuild table {name}: {}", reasons(delta).join("; "));
    let (table, changes) = (name.clone(), changes(delta).map(|change| change.of(name)).collect());
    Step { summary, sql, changes, table, kind: StepKind::Alter, is_rebuild: true, ..Step::default() }
}

fn copy_rows(delta: &Delta<'_>, staged: &str) -> String {
    let ddl = DDL;
    let mut names = Vec::from_iter(row_id(delta).map(String::from));
    let mut values = names.clone();
    for column in delta.result.columns.iter().filter(|column| column.generated.is_none()) {
        let name = ddl.name(&column.name);
        let conversion = delta.change_of(&column.name).and_then(|change| Conversion::of(change, ddl.0));
        values.push(match conversion {
            Some(conversion) => conversion.expression(&name),
            None if delta.live.column(&column.name).is_some() => name.clone(),
            None => column.default_sql(ddl.0).unwrap_or_else(|| "NULL".into()),
        });
        names.push(name);
    }
    // OR ABORT overrides a column's own ON CONFLICT, which could drop or change rows without a word.
    let (staged, old) = (ddl.name(staged), ddl.name(&delta.live.name));
    format!("INSERT OR ABORT INTO {staged} ({}) SELECT {} FROM {old}", names.join(", "), values.join(", "))
}

/// A name for the row ids, if they must be copied: a full-text index or an application may refer to them.
fn row_id(delta: &Delta<'_>) -> Option<&'static str> {
    let Delta { live, result, .. } = delta;
    let is_integer = |name| result.column(name).is_some_and(|column| column.sql_type.eq_ignore_ascii_case("integer"));
    let key_is_row_id = matches!(&*result.key, [name] if is_integer(name));
    let is_free = |name: &&str| !live.columns.iter().chain(&result.columns).any(|c| c.name.eq_ignore_ascii_case(name));
    ["_rowid_", "rowid", "oid"]
        .into_iter()
        .find(is_free)
        .filter(|_| !live.options.to_ascii_uppercase().contains("ROWID") && !key_is_row_id)
}

/// What a rebuild does.
fn changes<'d>(delta: &'d Delta<'_>) -> impl Iterator<Item = Change> + 'd {
    let Delta { indexes, checks, foreign_keys, .. } = delta;
    let key = [Change::DropKey, Change::AddKey { columns: delta.result.key.clone(), name: None }];
    (indexes.dropped.iter().filter(|index| index.constraint).map(|&index| Change::DropIndex(Box::new(index.clone()))))
        .chain(checks.dropped.iter().map(|&check| Change::DropCheck(check.clone())))
        .chain(foreign_keys.dropped.iter().map(|&key| Change::DropForeignKey(Box::new(key.clone()))))
        .chain(delta.changed_columns.iter().map(|change| change.as_data()))
        .chain(delta.columns.added.iter().map(|column| Change::AddColumn(Box::new(column.clone()))))
        .chain(key.into_iter().filter(|_| delta.key_changed))
        .chain(indexes.added.iter().filter(|new| new.constraint).map(|index| Change::AddIndex(Box::new(index.clone()))))
        .chain(checks.added.iter().cloned().map(Change::AddCheck))
        .chain(foreign_keys.added.iter().map(|key| Change::AddForeignKey(Box::new(key.clone()))))
}

fn needs_rebuild(delta: &Delta<'_>) -> bool {
    let can_append = |column: &Column| {
        let is_filled = column.nullable || column.default.is_some();
        is_filled && column.generated.is_none() && column.default_value(Dialect::Sqlite).is_constant()
    };
    delta.key_changed
        || !delta.changed_columns.is_empty()
        || !delta.columns.added.iter().all(can_append)
        || delta.indexes.dropped.iter().copied().chain(&delta.indexes.added).any(|index| index.constraint)
        || !delta.checks.is_empty()
        || !delta.foreign_keys.is_empty()
}

fn reasons(delta: &Delta<'_>) -> Vec<String> {
    let table = &delta.live.name;
    let mut reasons: Vec<_> = delta.changed_columns.iter().map(|change| describe::change(table, change)).collect();
    reasons.extend(delta.columns.added.iter().map(|column| format!("add column {table}.{}", column.name)));
    reasons.extend(delta.key_changed.then(|| match delta.result.key.as_slice() {
        [] => format!("drop {}", describe::key(table, &delta.live.key)),
        key => format!("set {}", describe::key(table, key)),
    }));
    let dropped =
        (delta.indexes.dropped.iter().filter(|index| index.constraint).map(|index| describe::index(table, index)))
            .chain(delta.checks.dropped.iter().map(|check| describe::check(table, check)))
            .chain(delta.foreign_keys.dropped.iter().map(|key| describe::foreign_key(table, key)));
    let added =
        (delta.indexes.added.iter().filter(|index| index.constraint).map(|index| describe::index(table, index)))
            .chain(delta.checks.added.iter().map(|check| describe::check(table, check)))
            .chain(delta.foreign_keys.added.iter().map(|key| describe::foreign_key(table, key)));
    reasons.extend(dropped.map(|what| format!("drop {what}")).chain(added.map(|what| format!("add {what}"))));
    reasons
}
