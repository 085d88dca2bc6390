//! Sets the folder beside a database's history.

use std::collections::{HashMap, HashSet};

use orm_query::{Dialect, Result};

use super::abridge::first_few;
use super::direction::Direction;
use super::folder::Folder;
use super::history::{Foreign, ForeignRow, Kind, Record};
use super::invalid;
use super::migration::Migration;
use super::version::{Order, order};

/// Where one migration stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// It ran, and its file is as it was.
    Applied,
    /// It has yet to run.
    Pending,
    /// It has yet to run, but a later one already has.
    OutOfOrder,
    /// It ran, and its file has changed since.
    Edited,
    /// It ran, and the folder no longer has it.
    Missing,
    /// Part of it ran, and the rest can be resumed.
    PartlyApplied,
    /// Part of it was undone.
    PartlyReverted,
    /// sqlx recorded a failure, and not how far it got.
    Failed,
}

/// A migration of the folder, of the history, or of both.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Entry<'a> {
    pub name: String,
    pub state: State,
    pub migration: Option<&'a Migration>,
    /// From our table, or else made from `foreign`.
    pub record: Option<Record>,
    /// Whether `record` is known only from `foreign`, and so has yet to be copied to our table.
    pub is_inherited: bool,
    pub foreign: Vec<ForeignRow>,
}

/// The folder's migrations in order, then those that only the history has.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Comparison<'a> {
    pub entries: Vec<Entry<'a>>,
}

impl<'a> Comparison<'a> {
    /// Fails if a migration has no SQL for this back end.
    pub fn new(folder: &'a Folder, dialect: Dialect, records: &[Record], foreign: &[ForeignRow]) -> Result<Self> {
        let ours = || records.iter().filter(|record| record.kind == Kind::Sql);
        let mut unmatched: HashMap<&str, &Record> = ours().map(|record| (record.name.as_str(), record)).collect();
        let mut last_position = ours().map(|record| record.position).max().unwrap_or_default();
        let mut inherited = |row: &ForeignRow, name: &str, checksum: String| {
            last_position = last_position.saturating_add(1);
            let (name, applied_at) = (name.to_owned(), row.applied_at.clone());
            Record { kind: Kind::Sql, name, checksum, position: last_position, applied_at, progress: None }
        };
        let by_version: HashMap<_, _> = foreign.iter().map(|row| ((row.tool, row.version.as_str()), row)).collect();
        let rows_of = |name: &str| {
            let row = |tool: Foreign| Some((*by_version.get(&(tool, tool.version_of(name)?.as_str()))?).clone());
            Foreign::ALL.into_iter().filter_map(row).collect::<Vec<_>>()
        };
        let mut migrations: Vec<&Migration> = folder.migrations.iter().collect();
        migrations.extend(folder.set_aside.iter().filter(|one| unmatched.contains_key(one.name.as_str())));
        migrations.sort_by_key(|migration| &migration.order);
        let mut entries = Vec::new();
        for migration in migrations {
            let name = migration.name.clone();
            let checksum = migration.checksum(Direction::Up, dialect)?;
            let foreign = rows_of(&name);
            let (state, record, is_inherited) = match (unmatched.remove(name.as_str()), foreign.first()) {
                (Some(record), _) => (recorded_state(record, &checksum), Some(record.clone()), false),
                (None, Some(row)) => {
                    (inherited_state(row, migration, dialect), Some(inherited(row, &name, checksum)), true)
                }
                (None, None) => (State::Pending, None, false),
            };
            entries.push(Entry { name, state, migration: Some(migration), record, is_inherited, foreign });
        }
        let applied = entries.iter().filter(|entry| entry.record.is_some());
        let mut newest_applied = applied.map(Entry::order).max();
        for record in ours().filter(|record| unmatched.contains_key(record.name.as_str())) {
            newest_applied = newest_applied.max(Some(order(&record.name)));
            entries.push(Entry::missing(record.clone(), rows_of(&record.name)));
        }
        let matched: HashSet<_> =
            entries.iter().flat_map(|entry| &entry.foreign).map(|row| (row.tool, &row.version)).collect();
        let mut strays: Vec<&ForeignRow> =
            foreign.iter().filter(|row| !matched.contains(&(row.tool, &row.version))).collect();
        strays.sort_by_cached_key(|row| order(&row.sortable_version()));
        for row in strays {
            newest_applied = newest_applied.max(Some(order(&row.sortable_version())));
            entries.push(Entry::missing(inherited(row, &row.version, String::new()), vec![row.clone()]));
        }
        for entry in entries.iter_mut().filter(|entry| entry.state == State::Pending) {
            if Some(entry.order()) < newest_applied {
                entry.state = State::OutOfOrder;
            }
        }
        Ok(Comparison { entries })
    }

    /// The positions for the migrations that are applied next.
    pub fn next_positions(&self) -> impl Iterator<Item = i64> + use<> {
        let positions = self.entries.iter().filter_map(|entry| Some(entry.record.as_ref()?.position));
        std::iter::successors(positions.max().or(Some(0)), |last| Some(last.saturating_add(1))).skip(1)
    }

    /// What is left to apply, in order. One that is half done comes first.
    pub fn pending(&self) -> impl Iterator<Item = &Entry<'a>> {
        let in_states = |states: &'static [State]| self.entries.iter().filter(|entry| states.contains(&entry.state));
        in_states(&[State::PartlyApplied]).chain(in_states(&[State::Pending, State::OutOfOrder]))
    }

    /// Fails, naming the first few, if any migration is in a state that needs a person, other than those `allowed`.
    pub fn require_consistent(&self, allowed: &[State]) -> Result<()> {
        let troubled = self.entries.iter().filter(|entry| !allowed.contains(&entry.state));
        match troubled.filter_map(Entry::problem).collect::<Vec<_>>().as_slice() {
            [] => Ok(()),
            [problem] => Err(invalid(problem.clone())),
            many => Err(invalid(format!(
                "the migrations do not match this database's history:\n  {}",
                first_few(many).join("\n  ")
            ))),
        }
    }
}

impl Entry<'_> {
    fn missing(record: Record, foreign: Vec<ForeignRow>) -> Self {
        let name = record.name.clone();
        Entry { name, state: State::Missing, migration: None, record: Some(record), is_inherited: false, foreign }
    }

    fn order(&self) -> Order {
        self.migration.map_or_else(|| order(&self.name), |migration| migration.order.clone())
    }

    /// The tool that applied it, if neither the folder nor our table has it, so that its version is all its name.
    fn only_known_to(&self) -> Option<Foreign> {
        let row = self.foreign.first().filter(|row| self.migration.is_none() && row.version == self.name);
        row.map(|row| row.tool)
    }

    /// What is wrong and what to do about it, if it needs a person.
    pub fn problem(&self) -> Option<String> {
        let name = &self.name;
        let resolve = format!("`orm migrate resolve {name}");
        Some(match self.state {
            State::Applied | State::Pending | State::PartlyApplied => return None,
            State::Edited => format!(
                "migration {name} was edited after it was applied: restore it and put the change in a new migration, \
                 or accept the file as it is with {resolve} --applied`"
            ),
            State::Missing => match self.only_known_to() {
                Some(tool) => format!(
                    "migration {name} was applied by {} but is missing from the migrations: restore it, forget it with \
                     {resolve} --not-applied`, or drop the table {} if that history is no longer wanted",
                    tool.name(),
                    tool.table()
                ),
                None => format!(
                    "migration {name} was applied but is missing from the migrations: restore it, or forget it with \
                     {resolve} --not-applied`"
                ),
            },
            State::OutOfOrder => format!(
                "migration {name} is out of order, as a later one was already applied: give it a later version, or \
                 apply it with --allow-out-of-order (`allow_out_of_order` in Rust)"
            ),
            State::PartlyReverted => format!("migration {name} is partly undone: finish with `orm migrate down`"),
            State::Failed => format!(
                "migration {name} failed part of the way under sqlx: finish or undo it by hand, then say which with \
                 {resolve} --applied` or `--not-applied`"
            ),
        })
    }
}

fn recorded_state(record: &Record, checksum: &str) -> State {
    match record.progress.as_ref().map(|progress| progress.direction) {
        Some(Direction::Up) => State::PartlyApplied,
        Some(Direction::Down) => State::PartlyReverted,
        None if record.checksum == checksum => State::Applied,
        None => State::Edited,
    }
}

fn inherited_state(row: &ForeignRow, migration: &Migration, dialect: Dialect) -> State {
    match &row.checksum {
        _ if !row.succeeded => State::Failed,
        Some(recorded) if !migration.matches_sqlx_checksum(dialect, recorded) => State::Edited,
        _ => State::Applied,
    }
}
