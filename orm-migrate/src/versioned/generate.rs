//! The up and down SQL between two schemas, for one dialect.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use orm_query::{Dialect, Result};
use orm_schema::{Entity, Key, Model, Presence};

use super::replacement::Replacement;
use super::script::{
    ALLOW_DATA_LOSS, CONVERTS, DATA_LOSS_IF_ANY, END_REBUILD, GUARDED, REBUILD, REFUSE_IF_ANY, Statement,
};
use crate::catalog::collation;
use crate::ddl::Ddl;
use crate::token::string_literal;
use crate::{Catalog, Changes, Probe, Severity, Step, Table, Test, between, drop_tables};

pub(super) struct Generated {
    pub up: String,
    pub down: String,
    pub steps: Vec<Step>,
    /// What the up loses wherever there are values.
    pub losses: Vec<String>,
    pub notes: Vec<String>,
    pub changes_anything: bool,
}

/// `returning` are the entities of `after` whose tables an earlier migration left behind, as they were then.
pub(super) fn generate(
    before: &Model,
    returning: &[Entity],
    after: &Model,
    dialect: Dialect,
    allow_data_loss: bool,
) -> Result<Generated> {
    let before = &Model { entities: [&before.entities, returning].concat(), ..before.clone() };
    let Changes { steps, probes, mut notes } = between(before, after, dialect)?;
    let pairs = Pairs::new(before, after);
    let mut up = Writer::new(before, dialect)?;
    let (losing, guards): (Vec<&Probe>, Vec<&Probe>) =
        probes.iter().partition(|probe| matches!(probe.test, Test::Count { severity: Severity::Loss, .. }));
    let may_round = guards.iter().any(|probe| matches!(probe.test, Test::Values(_)));
    if allow_data_loss && (may_round || !losing.is_empty()) {
        up.comment(ALLOW_DATA_LOSS);
    }
    guards.iter().for_each(|probe| up.guard(probe));
    steps.iter().for_each(|step| up.step(step, Mark::Nothing));
    for entity in returning {
        let note = format!("table {} is back in the schema, with the rows that it was left with", entity.table);
        up.comment(&note);
        notes.push(note);
    }
    for entity in pairs.abandoned.iter().filter(|entity| !entity.no_migrate) {
        let note = format!("{} has left the schema, and its table is left alone", entity.name);
        up.comment(&format!("{note}. To drop the table and its rows, run this here:"));
        up.comment(&format!("DROP TABLE {};", dialect.quote(&entity.table)));
        notes.push(format!("{note}; the SQL says how to drop it"));
    }
    if !guards.is_empty() {
        notes.push("the SQL starts with guards, which refuse it on a database whose rows do not fit".into());
    }
    Ok(Generated {
        changes_anything: !up.text.is_empty(),
        up: up.text,
        down: down(&pairs, before, after, dialect)?,
        losses: losing.into_iter().map(loss).collect(),
        steps,
        notes,
    })
}

fn loss(probe: &Probe) -> String {
    match &probe.test {
        Test::Count { remedy, .. } => format!("{}: {remedy}", probe.subject),
        Test::Values(_) => probe.subject.clone(),
    }
}

/// Which entity of one schema is which of the next.
struct Pairs<'a> {
    /// Before, and after.
    kept: Vec<(&'a Entity, &'a Entity)>,
    created: Vec<&'a Entity>,
    abandoned: Vec<&'a Entity>,
}

impl<'a> Pairs<'a> {
    fn new(before: &'a Model, after: &'a Model) -> Self {
        let old = before.entities.iter().map(|entity| (entity.table.as_str(), entity));
        let new = after.entities.iter().map(|entity| (entity.table.as_str(), entity.former_tables(), entity));
        let (kept, created, abandoned) = pair_up(old.collect(), new.collect());
        Pairs { kept, created, abandoned }
    }
}

/// The things that are kept or renamed, those that are new, and those that are gone. A rename can free a name.
fn pair_up<'a, T>(
    mut old: Vec<(&str, &'a T)>,
    mut new: Vec<(&str, Vec<String>, &'a T)>,
) -> (Vec<(&'a T, &'a T)>, Vec<&'a T>, Vec<&'a T>) {
    let mut kept = Vec::new();
    loop {
        let found = kept.len();
        new.retain(|(name, former, item)| {
            let position = |wanted: &str| old.iter().position(|(name, _)| *name == wanted);
            let renamed = former.iter().find_map(|former| position(former)).filter(|_| position(name).is_none());
            kept.extend(renamed.map(|at| (old.remove(at).1, *item)));
            renamed.is_none()
        });
        if kept.len() == found {
            break;
        }
    }
    new.retain(|(name, _, item)| {
        let same = old.iter().position(|(other, _)| other == name);
        kept.extend(same.map(|at| (old.remove(at).1, *item)));
        same.is_none()
    });
    (kept, new.into_iter().map(|(_, _, item)| item).collect(), old.into_iter().map(|(_, item)| item).collect())
}

/// `old`, with `was=` only where that undoes a rename.
fn with_renames_reversed(old: &Entity, new: &Entity) -> Entity {
    let was = |present: &String, former: &String| (present != former).then(|| present.clone());
    let old_fields = old.columns().map(|field| (field.column.as_str(), field));
    let new_fields = new.columns().map(|field| (field.column.as_str(), field.former_columns(), field));
    let (kept, ..) = pair_up(old_fields.collect(), new_fields.collect());
    let mut entity =
        Entity { was: was(&new.table, &old.table), no_migrate: old.no_migrate || new.no_migrate, ..old.clone() };
    // That consent was for the values that the column had before this migration.
    entity.fields.retain(|field| field.presence != Presence::SafeToRemove);
    let id = if let Key::Id(id) = &mut entity.key { Some(&mut **id) } else { None };
    for field in id.into_iter().chain(&mut entity.fields) {
        let pair = kept.iter().find(|(old, _)| old.column == field.column);
        field.was = pair.and_then(|(old, new)| was(&new.column, &old.column));
    }
    entity
}

fn down(pairs: &Pairs, before: &Model, after: &Model, dialect: Dialect) -> Result<String> {
    let abandoned = || pairs.abandoned.iter().map(|&entity| Entity { was: None, ..entity.clone() });
    let reversed = pairs.kept.iter().map(|(old, new)| with_renames_reversed(old, new));
    let to = Model { entities: reversed.chain(abandoned()).collect(), ..before.clone() };
    let mut from = Model { entities: after.entities.iter().cloned().chain(abandoned()).collect(), ..after.clone() };

    let created: HashSet<&str> = pairs.created.iter().map(|entity| entity.name.as_str()).collect();
    let mut writer = Writer::new(&from, dialect)?;
    let is_created = |table: &&Table| table.entity.as_deref().is_some_and(|name| created.contains(name));
    let drops = drop_tables(&writer.catalog.tables.iter().filter(is_created).collect::<Vec<_>>(), dialect);
    // New tables go first, as they may lean on new columns and hold old names, unless old tables lean on them.
    let drop_last =
        pairs.kept.iter().flat_map(|(_, new)| new.foreign_keys()).any(|key| created.contains(key.target.as_str()));
    if !drop_last {
        from.entities.retain(|entity| !created.contains(entity.name.as_str()));
    }
    let changes = between(&from, &to, dialect)?;
    changes.probes.iter().for_each(|probe| writer.guard(probe));
    let (alterations, drops) = ((&changes.steps, Mark::Guarded), (&drops, Mark::Nothing));
    for (steps, mark) in if drop_last { [alterations, drops] } else { [drops, alterations] } {
        steps.iter().for_each(|step| writer.step(step, mark));
    }
    Ok(writer.text)
}

/// What to say of a statement that looks as if it loses data.
#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Nothing,
    /// The guards have asked all that matters about it.
    Guarded,
}

struct Writer {
    /// The database before the first step.
    catalog: Catalog,
    /// On PostgreSQL, the table and the name of each unique, by the statement that drops it.
    unique_drops: HashMap<String, [String; 2]>,
    text: String,
}

impl Writer {
    fn new(before: &Model, dialect: Dialect) -> Result<Writer> {
        let (catalog, ddl) = (Catalog::from_model(before, dialect)?, Ddl(dialect));
        let mut unique_drops = HashMap::new();
        for table in catalog.tables.iter().filter(|_| dialect == Dialect::Postgres) {
            for index in table.indexes.iter().filter(|index| index.unique && index.condition.is_none()) {
                let name = ddl.name(&index.name);
                let forms = [ddl.alter(&table.name, format!("DROP CONSTRAINT {name}")), format!("DROP INDEX {name}")];
                unique_drops.extend(forms.map(|sql| (sql, [table.name.clone(), index.name.clone()])));
            }
        }
        Ok(Writer { catalog, unique_drops, text: String::new() })
    }

    /// Starts a paragraph if the last one has a statement.
    fn comment(&mut self, text: &str) {
        let is_new_paragraph = self.text.lines().next_back().is_some_and(|line| {
            !line.starts_with("--") || line.ends_with(END_REBUILD) || line.ends_with(ALLOW_DATA_LOSS)
        });
        let _ = writeln!(
            self.text,
            "{}-- {}",
            if is_new_paragraph { "\n" } else { "" },
            text.replace(char::is_control, " ")
        );
    }

    fn statement(&mut self, sql: &str) {
        let _ = writeln!(self.text, "{};", for_both_mysqls(sql, self.catalog.dialect));
    }

    fn guard(&mut self, probe: &Probe) {
        let subject = &probe.subject;
        self.comment(&match &probe.test {
            Test::Count { severity, counted: [_, many], remedy } => {
                let directive = if *severity == Severity::Loss { DATA_LOSS_IF_ANY } else { REFUSE_IF_ANY };
                // The remedies for a loss are changes to the schema, and it is too late for those.
                let remedy = if *severity == Severity::Loss { String::new() } else { format!("; {remedy}") };
                format!("{directive} {subject}: {{count}} {many}{remedy}")
            }
            Test::Values(conversion) => {
                let [from, to] = conversion.types().map(|sql_type| Dialect::Sqlite.quote(sql_type));
                format!("{CONVERTS} {from} {to} {subject}")
            }
        });
        self.statement(&probe.sql);
    }

    fn step(&mut self, step: &Step, mark: Mark) {
        self.comment(&step.summary);
        let dialect = self.catalog.dialect;
        let rebuilt = step.rebuilds.as_deref().and_then(|name| self.catalog.table(name));
        let directive = rebuilt.map(|table| format!("{REBUILD} {}", Replacement::argument(table, step)));
        directive.iter().for_each(|directive| self.comment(directive));
        for sql in &step.sql {
            if let Some([table, name]) = self.unique_drops.get(sql).cloned() {
                self.drop_unique(&table, &name);
                continue;
            }
            let statement = Statement { sql: for_both_mysqls(sql, dialect), dialect };
            if mark == Mark::Guarded && !statement.needs_foreign_keys_off() && !statement.losses().is_empty() {
                let _ = writeln!(self.text, "-- {GUARDED} {}", statement.fingerprint());
            }
            self.statement(sql);
        }
        if directive.is_some() {
            let _ = writeln!(self.text, "-- {END_REBUILD}");
        }
    }

    /// A baselined database may have it as a constraint or as an index, and PostgreSQL drops each in its own way.
    fn drop_unique(&mut self, table: &str, name: &str) {
        let ddl = Ddl(Dialect::Postgres);
        let [index, owner] = [name, table].map(|name| string_literal(&ddl.name(name), ddl.0));
        // Without the guard, one under another name would stay, and nobody would be told.
        self.comment(&format!(
            "{REFUSE_IF_ANY} {{count}} unique to drop is missing: {table} has none called {name}; put its name in this file"
        ));
        self.statement(&format!(
            "SELECT 1 - count(*) FROM pg_index WHERE indexrelid = to_regclass({index}) AND indrelid = to_regclass({owner})"
        ));
        self.statement(&ddl.alter(table, format!("DROP CONSTRAINT IF EXISTS {}", ddl.name(name))));
        self.statement(&format!("DROP INDEX IF EXISTS {}", ddl.name(name)));
    }
}

/// Names the collation in comments that only MySQL runs and only MariaDB runs, so that one file serves both.
fn for_both_mysqls(sql: &str, dialect: Dialect) -> String {
    match [dialect, Dialect::MySql, Dialect::MariaDb].map(collation) {
        [Some(own), Some(mysql), Some(mariadb)] if dialect.is_mysql_family() => {
            let both = format!(" COLLATE /*!80017 {mysql}*/ /*M! {mariadb}*/");
            sql.replace(&format!(" COLLATE {own}"), &both).replace(&format!(" COLLATE={own}"), &both)
        }
        _ => sql.to_owned(),
    }
}
