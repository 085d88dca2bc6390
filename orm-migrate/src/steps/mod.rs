//! Turning a difference into steps, in an order that the database accepts.

pub(crate) mod describe;
mod mysql;
mod postgres;
mod rename;
mod server;
mod sqlite;
mod sqlite_edit;

use std::collections::{HashMap, HashSet};

pub(crate) use mysql::{first_filling, later_filling};
pub(crate) use rename::references_in_the_way;
pub(crate) use sqlite::rewrites_key;

use crate::ddl::Ddl;
use crate::diff::Difference;
use crate::{Change, Dialect, ForeignKey, Step, StepKind, Table};

pub(crate) fn of(difference: &Difference<'_>) -> Vec<Step> {
    let mut steps = Steps { ddl: Ddl(difference.dialect), list: Vec::new() };
    if difference.dialect == Dialect::Sqlite {
        steps.for_sqlite(difference);
    } else {
        steps.for_server(difference);
    }
    steps.renames(difference);

    let tables = difference.renames.iter().filter(|rename| rename.table.is_none());
    let final_names: HashMap<_, _> = tables.map(|rename| (&rename.from, &rename.to)).collect();
    for step in &mut steps.list {
        if let Some(name) = final_names.get(&step.table) {
            step.table.clone_from(name);
        }
    }
    steps.list
}

/// The steps that drop these tables, whatever references there are among them.
pub fn drop_tables(tables: &[&Table], dialect: Dialect) -> Vec<Step> {
    let mut steps = Steps { ddl: Ddl(dialect), list: Vec::new() };
    let order = parents_first(tables);
    let mut later = HashSet::new();
    for table in order.iter().rev() {
        if dialect != Dialect::Sqlite {
            let in_cycle = table.foreign_keys.iter().filter(|key| later.contains(&key.target_table));
            in_cycle.for_each(|key| steps.drop_foreign_key(&table.name, key));
        }
        later.insert(&table.name);
    }
    for table in order.iter().rev() {
        let sql = format!("DROP TABLE {}", steps.ddl.name(&table.name));
        steps.push(StepKind::Drop, &table.name, format!("drop table {}", table.name), [sql]);
        steps.record(Change::DropTable);
    }
    steps.list
}

struct Steps {
    ddl: Ddl,
    list: Vec<Step>,
}

impl Steps {
    fn push(&mut self, kind: StepKind, table: &str, summary: String, sql: impl IntoIterator<Item = String>) {
        self.list.push(Step { summary, sql: sql.into_iter().collect(), table: table.into(), kind, ..Step::default() });
    }

    /// Notes that the last step makes this change.
    fn record(&mut self, change: Change) {
        if let Some(step) = self.list.last_mut() {
            step.changes.push(change.of(&step.table));
        }
    }

    /// A step of one `ALTER TABLE`.
    fn alter(&mut self, kind: StepKind, table: &str, summary: String, action: String) {
        self.push(kind, table, summary, [self.ddl.alter(table, action)]);
    }

    /// Creates the tables, and gives back the foreign keys that had to wait for a later one.
    fn create_tables<'a>(&mut self, tables: &'a [Table]) -> Vec<(&'a Table, &'a ForeignKey)> {
        let ddl = self.ddl;
        let mut missing: HashSet<_> = tables.iter().map(|table| &table.name).collect();
        let mut waiting = Vec::new();
        for table in parents_first(&tables.iter().collect::<Vec<_>>()) {
            missing.remove(&table.name);
            // A reference to the table itself may rest on an index that comes after it.
            let waits = |key: &&ForeignKey| {
                let to_itself = key.target_table == table.name && key.target_columns != table.key;
                ddl.0 != Dialect::Sqlite && (missing.contains(&key.target_table) || to_itself)
            };
            let (later, now): (Vec<_>, Vec<_>) = table.foreign_keys.iter().partition(waits);
            let created = Table { foreign_keys: now.into_iter().cloned().collect(), ..table.clone() };
            let sql = [ddl.create_table(&table.name, &created)].into_iter().chain(ddl.separate_indexes(table));
            let marks = table.checks.iter().filter_map(|check| ddl.comment_on_check(&table.name, check));
            self.push(StepKind::Create, &table.name, format!("create table {}", table.name), sql.chain(marks));
            self.record(Change::CreateTable(Box::new(created)));
            waiting.extend(later.into_iter().map(|key| (table, key)));
        }
        waiting
    }
}

/// The tables in their own order, but each after those that it refers to, except in a cycle.
fn parents_first<'a>(tables: &[&'a Table]) -> Vec<&'a Table> {
    let mut unseen: HashMap<_, _> = tables.iter().map(|&table| (&table.name, table)).collect();
    let mut order = Vec::with_capacity(tables.len());
    for table in tables {
        let mut path: Vec<_> =
            unseen.remove(&table.name).map(|table| (table, table.foreign_keys.iter())).into_iter().collect();
        while let Some((table, keys)) = path.last_mut() {
            match keys.find_map(|key| unseen.remove(&key.target_table)) {
                Some(parent) => path.push((parent, parent.foreign_keys.iter())),
                None => {
                    order.push(*table);
                    path.pop();
                }
            }
        }
    }
    order
}
