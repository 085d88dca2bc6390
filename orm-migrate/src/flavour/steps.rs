//! Turning a difference into steps, in an order that the database accepts.

use std::collections::{HashMap, HashSet};

use super::ddl::Ddl;
use super::{describe, facts, flavour};
use crate::difference::{Delta, Difference, Rename};
use crate::{Change, Column, Dialect, ForeignKey, Index, Step, StepKind, Table, readable};

pub(crate) trait Altering {
    /// Adds every step, with the renames last.
    fn add_steps(&self, steps: &mut Steps, difference: &Difference<'_>);

    /// The statements that add a column to the table of `delta`.
    fn add_column(&self, delta: &Delta<'_>, column: &Column) -> Vec<String>;

    /// The statement that drops an index or a unique.
    fn drop_index(&self, table: &str, index: &Index) -> String;

    /// What `ALTER TABLE … DROP` calls a foreign key.
    fn foreign_key_noun(&self) -> &'static str;
}

pub(crate) fn of(difference: &Difference<'_>) -> Vec<Step> {
    let mut steps = Steps { ddl: Ddl(difference.dialect), list: Vec::new() };
    flavour(difference.dialect).add_steps(&mut steps, difference);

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
        if facts(dialect).alters_constraints {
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
    steps.list.iter_mut().for_each(|step| step.summary = readable(&step.summary));
    steps.list
}

/// The step that drops the enum type with this qualified name.
pub(crate) fn drop_enum(name: &str, dialect: Dialect) -> Step {
    Step {
        summary: format!("drop enum type {}", readable(name)),
        sql: vec![format!("DROP TYPE {}", Ddl(dialect).name(name))],
        changes: vec![Change::DropEnum.of(name)],
        table: name.into(),
        kind: StepKind::Drop,
        ..Step::default()
    }
}

pub(crate) struct Steps {
    pub ddl: Ddl,
    pub list: Vec<Step>,
}

impl Steps {
    pub fn push(&mut self, kind: StepKind, table: &str, summary: String, sql: impl IntoIterator<Item = String>) {
        self.list.push(Step { summary, sql: sql.into_iter().collect(), table: table.into(), kind, ..Step::default() });
    }

    /// Notes that the last step makes this change.
    pub fn record(&mut self, change: Change) {
        if let Some(step) = self.list.last_mut() {
            step.changes.push(change.of(&step.table));
        }
    }

    /// A step of one `ALTER TABLE`.
    pub fn alter(&mut self, kind: StepKind, table: &str, summary: String, action: String) {
        self.push(kind, table, summary, [self.ddl.alter(table, action)]);
    }

    pub fn add_index(&mut self, table: &str, index: &Index) {
        let summary = format!("add {}", describe::index(table, index));
        self.push(StepKind::Create, table, summary, self.ddl.add_index(table, index));
        self.record(Change::AddIndex(Box::new(index.clone())));
    }

    pub fn drop_column(&mut self, table: &str, column: &Column) {
        let summary = format!("drop column {table}.{}", column.name);
        self.alter(StepKind::Drop, table, summary, format!("DROP COLUMN {}", self.ddl.name(&column.name)));
        self.record(Change::DropColumn(Box::new(column.clone())));
    }

    pub fn drop_index(&mut self, table: &str, index: &Index) {
        let sql = flavour(self.ddl.0).drop_index(table, index);
        self.push(StepKind::Drop, table, format!("drop {}", describe::index(table, index)), [sql]);
        self.record(Change::DropIndex(Box::new(index.clone())));
    }

    pub fn add_column(&mut self, delta: &Delta<'_>, column: &Column) {
        let (table, sql) = (&delta.live.name, flavour(self.ddl.0).add_column(delta, column));
        self.push(StepKind::Create, table, format!("add column {table}.{}", column.name), sql);
        self.record(Change::AddColumn(Box::new(column.clone())));
    }

    pub fn drop_foreign_key(&mut self, table: &str, key: &ForeignKey) {
        let action = format!("DROP {} {}", flavour(self.ddl.0).foreign_key_noun(), self.ddl.name(&key.name));
        self.alter(StepKind::Drop, table, format!("drop {}", describe::foreign_key(table, key)), action);
        self.record(Change::DropForeignKey(Box::new(key.clone())));
    }

    /// `first` are actions of the same statement, each followed by a comma.
    pub fn add_foreign_key(&mut self, table: &str, key: &ForeignKey, first: &str) {
        let (ddl, summary) = (self.ddl, format!("add {}", describe::foreign_key(table, key)));
        let add = ddl.alter(table, format!("{first}ADD {}", ddl.foreign_key(key)));
        let comment = ddl.comment_on_foreign_key(table, key);
        self.push(StepKind::Create, table, summary, [add].into_iter().chain(comment));
        self.record(Change::AddForeignKey(Box::new(key.clone())));
    }

    /// `more` are further actions of the statement that renames a column.
    pub fn rename(&mut self, Rename { table, from, to }: &Rename, more: &[String]) {
        let ddl = self.ddl;
        let Some(table) = table else {
            self.alter(
                StepKind::Alter,
                from,
                format!("rename table {from} to {to}"),
                format!("RENAME TO {}", ddl.name(to)),
            );
            return self.record(Change::RenameTable { to: to.clone() });
        };
        let actions = [&[format!("RENAME COLUMN {} TO {}", ddl.name(from), ddl.name(to))], more].concat();
        self.alter(StepKind::Alter, table, format!("rename column {table}.{from} to {to}"), actions.join(", "));
        self.record(Change::RenameColumn { from: from.clone(), to: to.clone() });
    }

    /// Creates the tables, and gives back the foreign keys that had to wait for a later one.
    pub fn create_tables<'a>(&mut self, tables: &'a [Table]) -> Vec<(&'a Table, &'a ForeignKey)> {
        let ddl = self.ddl;
        let mut missing: HashSet<_> = tables.iter().map(|table| &table.name).collect();
        let mut waiting = Vec::new();
        for table in parents_first(&tables.iter().collect::<Vec<_>>()) {
            missing.remove(&table.name);
            // A reference to the table itself may rest on an index that comes after it.
            let waits = |key: &&ForeignKey| {
                let to_itself = key.target_table == table.name && key.target_columns != table.key;
                facts(ddl.0).alters_constraints && (missing.contains(&key.target_table) || to_itself)
            };
            let (later, now): (Vec<_>, Vec<_>) = table.foreign_keys.iter().partition(waits);
            let created = Table { foreign_keys: now.into_iter().cloned().collect(), ..table.clone() };
            let sql = [ddl.create_table(&table.name, &created)].into_iter().chain(ddl.separate_indexes(table));
            let marks = table.checks.iter().filter_map(|check| ddl.comment_on_check(&table.name, check));
            let marks =
                marks.chain(created.foreign_keys.iter().filter_map(|key| ddl.comment_on_foreign_key(&table.name, key)));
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
