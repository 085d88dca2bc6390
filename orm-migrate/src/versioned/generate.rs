//! The up and down SQL between two schemas, for one dialect.

use std::collections::HashSet;

use orm_query::{Dialect, Result};
use orm_schema::{Entity, Key, Model, Presence};

use super::direction::Direction;
use super::script::ALLOW_DATA_LOSS;
use super::writer::{Mark, Writer, Written};
use crate::changes::Stage;
use crate::flavour::steps::drop_enum;
use crate::wanted::names::{exact_was, former_tables, table_name, with_moves};
use crate::{
    Catalog, Changes, Finding, NativeEnum, Probe, Severity, Step, Table, Test, between, drop_tables, quoted_table,
};

#[derive(Default)]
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
    let before = &with_entities(before, returning, dialect);
    let moved = with_moves(before, after, dialect);
    let after = moved.as_ref().unwrap_or(after);
    let Changes { steps, probes, mut notes, .. } = between(before, after, dialect)?;
    let pairs = Pairs::new(before, after, dialect);
    let mut up = Writer::new(before, dialect)?;
    let is_losing = |probe: &&Probe| match probe.test {
        // Most such conversions alter nothing, and a guard can tell.
        Test::Count { finding: Finding::AlteredValues, .. } => allow_data_loss,
        Test::Count { finding, .. } => finding.severity() == Severity::Loss,
        Test::Values(_) => false,
    };
    let (losing, guards): (Vec<&Probe>, Vec<&Probe>) = probes.iter().partition(is_losing);
    let may_round = guards.iter().any(|probe| matches!(probe.test, Test::Values(_)));
    if allow_data_loss && (may_round || !losing.is_empty()) {
        up.comment(ALLOW_DATA_LOSS);
    }
    up.start(&guards, &steps).iter().for_each(|step| up.step(step, Mark::Nothing));
    for entity in returning {
        let note = format!("table {} is back in the schema, with the rows that it was left with", entity.table);
        up.comment(&note);
        notes.push(note);
    }
    for entity in pairs.abandoned.iter().filter(|entity| !entity.no_migrate) {
        let note = format!("{} has left the schema, and its table is left alone", entity.name);
        up.comment(&format!("{note}. To drop the table and its rows, run this here:"));
        up.comment(&format!("DROP TABLE {};", quoted_table(&table_name(entity, dialect), dialect)));
        notes.push(format!("{note}; the SQL says how to drop it"));
    }
    if !guards.is_empty() {
        notes.push("the SQL starts with guards, which refuse it on a database whose rows do not fit".into());
    }
    Ok(Generated {
        changes_anything: !up.text.is_empty(),
        up: up.text,
        down: down(&pairs, before, after, dialect)?.text,
        losses: losing.into_iter().map(loss).collect(),
        steps,
        notes,
    })
}

/// Files that refuse to run, for a back end that cannot have the schema and would otherwise run another's.
pub(super) fn refusing(dialect: Dialect, why: &str) -> Result<Generated> {
    let mut writer = Writer::new(&Model::default(), dialect)?;
    writer.refuse(why);
    let notes = vec![format!("this migration refuses to run on {dialect}: {why}")];
    Ok(Generated { up: writer.text.clone(), down: writer.text, notes, ..Generated::default() })
}

/// What [`generate`] puts in one of its files.
pub(super) fn written(
    before: &Model,
    returning: &[Entity],
    after: &Model,
    dialect: Dialect,
    direction: Direction,
) -> Result<Written> {
    let before = &with_entities(before, returning, dialect);
    let moved = with_moves(before, after, dialect);
    let after = moved.as_ref().unwrap_or(after);
    if direction == Direction::Down {
        return Ok(down(&Pairs::new(before, after, dialect), before, after, dialect)?.written);
    }
    let (changes, mut up) = (between(before, after, dialect)?, Writer::new(before, dialect)?);
    up.start(&Vec::from_iter(&changes.probes), &changes.steps).iter().for_each(|step| up.step(step, Mark::Nothing));
    Ok(up.written)
}

/// Where there are no schemas, two entities may have had one table.
fn with_entities(model: &Model, more: &[Entity], dialect: Dialect) -> Model {
    let is_new = |new: &&Entity| model.entities.iter().all(|old| table_name(old, dialect) != table_name(new, dialect));
    Model { entities: model.entities.iter().chain(more.iter().filter(is_new)).cloned().collect(), ..model.clone() }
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
    fn new(before: &'a Model, after: &'a Model, dialect: Dialect) -> Self {
        let old = before.entities.iter().map(|entity| (table_name(entity, dialect), entity));
        let new =
            after.entities.iter().map(|entity| (table_name(entity, dialect), former_tables(entity, dialect), entity));
        let (kept, created, abandoned) = pair_up(old.collect(), new.collect());
        Pairs { kept, created, abandoned }
    }
}

/// The things that are kept or renamed, those that are new, and those that are gone. A rename can free a name.
fn pair_up<'a, T>(
    mut old: Vec<(String, &'a T)>,
    mut new: Vec<(String, Vec<String>, &'a T)>,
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
    let old_fields = old.columns().map(|field| (field.column.clone(), field));
    let new_fields = new.columns().map(|field| (field.column.clone(), field.former_columns(), field));
    let (kept, ..) = pair_up(old_fields.collect(), new_fields.collect());
    let mut entity = Entity { was: Some(exact_was(new)), no_migrate: old.no_migrate || new.no_migrate, ..old.clone() };
    // That consent was for the values that the column had before this migration.
    entity.fields.retain(|field| field.presence != Presence::SafeToRemove);
    let id = if let Key::Id(id) = &mut entity.key { Some(&mut **id) } else { None };
    for field in id.into_iter().chain(&mut entity.fields) {
        let pair = kept.iter().find(|(old, _)| old.column == field.column);
        field.was = pair.and_then(|(old, new)| was(&new.column, &old.column));
    }
    entity
}

fn down(pairs: &Pairs, before: &Model, after: &Model, dialect: Dialect) -> Result<Writer> {
    let abandoned = || pairs.abandoned.iter().map(|&entity| Entity { was: None, ..entity.clone() });
    let reversed = pairs.kept.iter().map(|(old, new)| with_renames_reversed(old, new));
    let to = Model { entities: reversed.chain(abandoned()).collect(), ..before.clone() };
    let mut from = Model { entities: after.entities.iter().cloned().chain(abandoned()).collect(), ..after.clone() };

    let created: HashSet<&str> = pairs.created.iter().map(|entity| entity.name.as_str()).collect();
    let mut writer = Writer::new(&from, dialect)?;
    let is_created = |table: &&Table| table.entity.as_deref().is_some_and(|name| created.contains(name));
    let drops = drop_tables(&writer.written.snapshot.tables.iter().filter(is_created).collect::<Vec<_>>(), dialect);
    // New tables go first, as they may lean on new columns and hold old names, unless old tables lean on them.
    let drop_last =
        pairs.kept.iter().flat_map(|(_, new)| new.foreign_keys()).any(|key| created.contains(key.target.as_str()));
    if !drop_last {
        from.entities.retain(|entity| !created.contains(entity.name.as_str()));
    }
    let changes = between(&from, &to, dialect)?;
    let steps = writer.start(&Vec::from_iter(&changes.probes), &changes.steps);
    // A type goes last of all, since the new tables may use it too.
    let is_clearing = |step: &Step| step.changes.iter().any(|one| one.change.stage() == Stage::Clearing);
    let (steps, clearing) = steps.split_at(steps.iter().position(is_clearing).unwrap_or(steps.len()));
    let (alterations, drops) = ((steps, Mark::Guarded), (drops.as_slice(), Mark::Nothing));
    for (steps, mark) in if drop_last { [alterations, drops] } else { [drops, alterations] } {
        steps.iter().for_each(|step| writer.step(step, mark));
    }
    clearing.iter().for_each(|step| writer.step(step, Mark::Nothing));
    for name in new_enums(&writer.written.snapshot, before)? {
        writer.step(&drop_enum(&name, dialect), Mark::Nothing);
    }
    Ok(writer)
}

/// The enum types of `after` that `before` neither declares nor uses.
fn new_enums(after: &Catalog, before: &Model) -> Result<Vec<String>> {
    if after.enums.is_empty() {
        return Ok(Vec::new());
    }
    let mut everything = before.clone();
    everything.entities.iter_mut().for_each(|entity| entity.no_migrate = false);
    let Catalog { enums, tables, dialect, .. } = Catalog::from_model(&everything, after.dialect)?;
    let is_old = |native: &NativeEnum| {
        enums.iter().any(|old| old.name == native.name)
            || tables.iter().flat_map(|table| &table.columns).any(|column| native.is_type_of(column, dialect))
    };
    Ok(after.enums.iter().filter(|native| !is_old(native)).map(|native| native.name.clone()).collect())
}
