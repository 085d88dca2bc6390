//! Finding the statements of a file that are still as `orm migrate new` wrote them.
//!
//! They were written from two snapshots, with no database, so on a table that someone else made they would say too
//! little or use the wrong names. Generating them again tells which they are, and what each is meant to do.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use orm_query::{Dialect, Result};

use super::abandoned::{returning, wanted_again};
use super::direction::Direction;
use super::folder::Folder;
use super::generate::written;
use super::script::{Action, Guard, Script, Statement};
use super::writer::{Written, WrittenStep};
use crate::changes::Stage;
use crate::flavour::{facts, flavour};
use crate::lexical::lex;
use crate::token::Kind;
use crate::{Catalog, Change, Probe, Step, TableChange};

/// The generated parts of one file.
#[derive(Debug, Default)]
pub struct Passages {
    list: Vec<Passage>,
    /// What they were worked out from.
    snapshot: Option<Catalog>,
    /// The tables that its generated statements drop. Those run as they stand.
    dropped_tables: Vec<TableChange>,
    /// The positions of all its generated statements.
    generated: HashSet<usize>,
    /// The queries of the guards that it was generated with.
    guards: HashSet<String>,
}

/// Generated steps that follow one another, with nothing else between them.
#[derive(Debug)]
pub struct Passage {
    /// Their positions among the file's statements.
    pub statements: Range<usize>,
    /// Guards that were taken out of the file, since a fitted passage has no need of them.
    pub guards: Vec<Guard>,
    /// What each step does, with the position after its last statement.
    steps: Vec<(usize, Vec<TableChange>)>,
}

impl Passage {
    /// What is left to do once `done` statements of the file have run.
    pub fn changes_after(&self, done: usize) -> impl Iterator<Item = &TableChange> {
        self.steps.iter().filter(move |(end, _)| *end > done).flat_map(|(_, changes)| changes)
    }
}

impl Passages {
    /// The passage that has the statement at this position, and the tables that it was written for.
    pub fn at(&self, position: usize) -> Option<(&Passage, &Catalog)> {
        self.list.iter().find(|passage| passage.statements.contains(&position)).zip(self.snapshot.as_ref())
    }

    /// All that the generated statements after the first `done` do.
    pub fn changes_after(&self, done: usize) -> impl Iterator<Item = &TableChange> {
        self.list.iter().flat_map(move |passage| passage.changes_after(done)).chain(&self.dropped_tables)
    }

    /// Whether the statement at this position is as it was generated.
    pub fn is_generated(&self, position: usize) -> bool {
        self.generated.contains(&position)
    }

    /// The other statements of the file.
    pub fn hand_written<'a>(&'a self, script: &'a Script) -> impl Iterator<Item = &'a Statement> {
        script.statements().enumerate().filter(|(at, _)| !self.is_generated(*at)).map(|(_, statement)| statement)
    }

    /// Whether the file was generated with this question in it. If it is gone, its author answered it.
    pub fn asked(&self, probe: &Probe) -> bool {
        self.guards.contains(&probe.sql)
    }
}

impl Folder {
    /// The generated parts of `script`, a file of the migration `name`. It loses the guards that those make needless.
    pub fn passages(
        &self,
        name: &str,
        direction: Direction,
        dialect: Dialect,
        script: &mut Script,
    ) -> Result<Passages> {
        let Some(position) = self.migrations.iter().position(|migration| migration.name == name) else {
            return Ok(Passages::default());
        };
        let Some((before, after)) = self.snapshots_around(&self.migrations[position])? else {
            return Ok(Passages::default());
        };
        // A schema that this back end cannot have was not what its file was generated from.
        let Ok(mut draft) = written(&before, &[], &after, dialect, direction) else { return Ok(Passages::default()) };
        let (mut found, mut taken_up) = (locate(&draft, script, dialect), Vec::new());
        let is_of_whole_table = |step: &WrittenStep| {
            step.changes.iter().any(|one| matches!(one.change, Change::CreateTable(_) | Change::DropTable))
        };
        let located: HashSet<usize> = found.iter().map(|found| found.step).collect();
        if draft.steps.iter().enumerate().any(|(at, step)| is_of_whole_table(step) && !located.contains(&at)) {
            taken_up = returning(&wanted_again(&self.migrations[..position], &before, &after)?, dialect);
            if !taken_up.is_empty() {
                draft = written(&before, &taken_up, &after, dialect, direction)?;
                found = locate(&draft, script, dialect);
            }
        }
        let is_incomplete = found.iter().filter(|found| found.is_whole).count() < draft.steps.len();
        if let Some(other) = flavour(dialect).shares_files_of().filter(|_| is_incomplete) {
            let shared = written(&before, &taken_up, &after, other, direction)?;
            if !script.path.ends_with(&format!(".{}.sql", flavour(dialect).name_in_files()))
                && shared.steps.len() == draft.steps.len()
            {
                draft.steps.iter_mut().zip(shared.steps).for_each(|(own, shared)| own.statements = shared.statements);
                found = locate(&draft, script, dialect);
            }
            draft.guards.extend(shared.guards);
            draft.catalog_guards.extend(shared.catalog_guards);
        }
        Ok(gather(draft, found, script, dialect))
    }
}

/// Whether `steps` are just these statements of a file.
pub fn are_as_written<'a>(steps: &[Step], written: impl Iterator<Item = &'a Statement>, dialect: Dialect) -> bool {
    // Both sides are generated, and a shared file has the other back end's parentheses.
    let ignored: &[char] = if flavour(dialect).shares_files_of().is_some() { &['(', ')', ' '] } else { &[] };
    let plain = |sql: &str| essence(sql, dialect).replace(ignored, "");
    let fitted = steps.iter().flat_map(|step| &step.sql).map(|sql| plain(&flavour(dialect).for_file(sql)));
    fitted.eq(written.map(|statement| plain(&statement.sql)))
}

/// A statement without what a formatter or a checkout may have changed.
fn essence(sql: &str, dialect: Dialect) -> String {
    let mut essence = String::with_capacity(sql.len());
    for token in lex(sql, dialect).code() {
        let is_word = token.kind == Kind::Word;
        let letters = token.text.chars().filter(|&letter| letter != '\r');
        essence.extend(letters.map(|letter| if is_word { letter.to_ascii_lowercase() } else { letter }).chain([' ']));
    }
    essence
}

/// Where a file has one generated step.
struct Found {
    /// Its position among the generated steps.
    step: usize,
    items: Range<usize>,
    is_whole: bool,
}

/// In the file's order.
fn locate(draft: &Written, script: &Script, dialect: Dialect) -> Vec<Found> {
    let items = &script.items;
    let texts: Vec<_> = items.iter().map(|item| item.statement().map(|one| essence(&one.sql, dialect))).collect();
    let mut unclaimed: HashMap<&str, Vec<usize>> = HashMap::new();
    for (at, text) in texts.iter().enumerate() {
        text.iter().for_each(|text| unclaimed.entry(text).or_default().push(at));
    }
    let mut claim = |statements: &[String]| {
        let wanted: Vec<_> = statements.iter().map(|sql| Some(essence(sql, dialect))).collect();
        let starts = unclaimed.get_mut(wanted.first()?.as_deref()?)?;
        let start = starts.remove(starts.iter().position(|&at| texts[at..].starts_with(&wanted))?);
        Some(start..start + wanted.len())
    };
    let mut found = Vec::new();
    for (step, written) in draft.steps.iter().enumerate() {
        let whole = claim(&written.statements);
        // A column is redefined whole, so that must be fitted even where the `UPDATE` before it was edited.
        let is_modified = matches!(&*written.changes, [TableChange { change: Change::AlterColumn(_), .. }]);
        let last =
            written.statements.last_chunk::<1>().filter(|_| facts(dialect).redefines_columns_whole && is_modified);
        let Some(mut range) = whole.clone().or_else(|| claim(last?)) else { continue };
        if let Some(argument) = &written.rebuild {
            let action = |at: Option<usize>| at.and_then(|at| items.get(at)).map(|item| &item.action);
            match (action(range.start.checked_sub(1)), action(Some(range.end))) {
                (Some(Action::BeginRebuild(listed)), Some(Action::EndRebuild)) if listed.is(argument) => {
                    range = range.start - 1..range.end + 1;
                }
                _ => continue,
            }
        }
        found.push(Found { step, items: range, is_whole: whole.is_some() });
    }
    found.sort_by_key(|found| found.items.start);
    found
}

fn gather(draft: Written, found: Vec<Found>, script: &mut Script, dialect: Dialect) -> Passages {
    let Written { snapshot, guards, catalog_guards, mut steps } = draft;
    let items = &script.items;
    let guard_at = |at: usize, sql: &str| match &items.get(at)?.action {
        Action::Guard(guard) if essence(&guard.sql, dialect) == essence(sql, dialect) => Some((at, guard.clone())),
        _ => None,
    };
    // How many statements come before each item, and which transaction it is in.
    let mut positions = vec![0];
    items
        .iter()
        .for_each(|item| positions.push(positions[positions.len() - 1] + usize::from(item.statement().is_some())));
    let segments = script.segments_after(0);
    let transactions: Vec<usize> =
        segments.iter().enumerate().flat_map(|(number, segment)| segment.items.iter().map(move |_| number)).collect();
    let is_wholly_found = |step: usize| found.iter().any(|found| found.step == step && found.is_whole);
    let edited: HashSet<String> = (steps.iter().enumerate().filter(|(at, _)| !is_wholly_found(*at)))
        .flat_map(|(_, step)| step.changes.iter().map(|change| change.table.clone()))
        .collect();

    let mut passages =
        Passages { snapshot: Some(snapshot), guards: guards.into_iter().collect(), ..Passages::default() };
    let (mut needless, mut previous) = (HashSet::new(), None::<(&Found, bool, Stage)>);
    for one in &found {
        let WrittenStep { changes, guard, .. } = std::mem::take(&mut steps[one.step]);
        let statements = positions[one.items.start]..positions[one.items.end];
        passages.generated.extend(statements.clone());
        if changes.iter().any(|one| one.change == Change::DropTable) {
            passages.dropped_tables.extend(changes);
            continue;
        }
        let own_guard = guard.and_then(|sql| guard_at(one.items.start.checked_sub(1)?, &sql));
        let start = own_guard.as_ref().map_or(one.items.start, |(at, _)| *at);
        // What comes after a rename goes by the new names.
        let is_rename =
            changes.iter().any(|one| matches!(one.change, Change::RenameColumn { .. } | Change::RenameTable { .. }));
        let stage = changes.first().map_or(Stage::Tables, |first| first.change.stage());
        let follows = previous.is_some_and(|(previous, was_rename, earlier_stage)| {
            previous.items.end == start
                && stage == earlier_stage
                && (is_rename || !was_rename)
                && previous.step < one.step
                && (!facts(dialect).rolls_back_definitions
                    || transactions.get(previous.items.start) == transactions.get(start))
        });
        let mut taken = Vec::from_iter(own_guard);
        for [table, sql] in catalog_guards.iter().filter(|[table, _]| !edited.contains(table)) {
            if changes.iter().any(|change| change.table == *table) {
                let found = (0..items.len()).find_map(|at| guard_at(at, &flavour(dialect).for_file(sql)));
                // Fitting asks it again, if need be.
                taken.extend(found.inspect(|_| _ = passages.guards.remove(sql)));
            }
        }
        if !follows {
            passages.list.push(Passage { statements: statements.clone(), guards: Vec::new(), steps: Vec::new() });
        }
        if let Some(passage) = passages.list.last_mut() {
            passage.statements.end = statements.end;
            passage.steps.push((statements.end, changes));
            passage.guards.extend(taken.into_iter().filter(|(at, _)| needless.insert(*at)).map(|(_, guard)| guard));
        }
        previous = Some((one, is_rename, stage));
    }
    let mut at = 0..;
    script.items.retain(|_| at.next().is_some_and(|at| !needless.contains(&at)));
    passages
}
