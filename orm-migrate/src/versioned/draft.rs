//! A new migration: its name and its files.

use jiff::Timestamp;
use orm_query::{Dialect, Error, ErrorKind, Result};
use orm_schema::Model;
use orm_schema::migration_files::{LATEST_FILE, SNAPSHOT_FILE};

use super::abandoned::{Abandoned, returning, wanted_again};
use super::abridge::first_few;
use super::backends::{script_name, sharing_files_of};
use super::direction::Direction;
use super::folder::Folder;
use super::generate::{Generated, generate, refusing};
use super::invalid;
use super::script::GUARDED;
use super::snapshot::{Origin, snapshot_text};
use super::version::version_number;
use crate::Step;
use crate::wanted::require_migratable;

/// Leaves room for the version within the 255 bytes of a file name and of the history table's column.
const LONGEST_TITLE: usize = 200;

/// A migration that has yet to be saved.
#[derive(Clone, Debug, Default)]
pub struct Draft {
    /// With its version.
    pub name: String,
    /// Each by its name within the migration's folder.
    pub files: Vec<(String, String)>,
    /// What it does, on the first of its back ends where it does anything.
    pub steps: Vec<Step>,
    /// What its author should know.
    pub notes: Vec<String>,
}

impl Draft {
    /// For hand-written SQL. With `snapshot`, it records that this SQL and all before it give that schema.
    pub fn blank(folder: &Folder, title: &str, now: Timestamp, snapshot: Option<&Model>) -> Result<Draft> {
        let mut files = vec![
            (
                script_name(Direction::Up, None),
                "-- SQL for every back end. up.postgres.sql and the like come first.\n".into(),
            ),
            (
                script_name(Direction::Down, None),
                "-- SQL that undoes up.sql. Delete this file if nothing can.\n".into(),
            ),
        ];
        files.extend(snapshot.map(|model| (SNAPSHOT_FILE.to_owned(), snapshot_text(model, &Origin::Declared))));
        Ok(Draft { name: next_name(folder, title, now)?, files, ..Draft::default() })
    }

    /// From the last snapshot to `model`, or `None` if they give the same database.
    pub fn from_changes(
        folder: &Folder,
        title: &str,
        now: Timestamp,
        model: &Model,
        backends: &[Dialect],
        allow_data_loss: bool,
    ) -> Result<Option<Draft>> {
        let mut draft = Draft { name: next_name(folder, title, now)?, ..Draft::default() };
        let before = starting_point(folder)?;
        let abandoned = wanted_again(&folder.migrations, &before, model)?;
        let (mut losses, mut changes_anything) = (Vec::new(), false);
        for &backend in backends {
            let generated = generate_for(&abandoned, &before, model, backend, allow_data_loss).map_err(|error| {
                error.context(format_args!(
                    "cannot write SQL for {backend} (`backends` in orm.toml lists those that are wanted)"
                ))
            })?;
            for (dialect, one) in generated {
                changes_anything |= one.changes_anything;
                draft.files.push((script_name(Direction::Up, Some(dialect)), one.up));
                draft.files.push((script_name(Direction::Down, Some(dialect)), one.down));
                extend_distinct(&mut losses, one.losses);
                extend_distinct(&mut draft.notes, one.notes);
                if draft.steps.is_empty() {
                    draft.steps = one.steps;
                }
            }
        }
        if !losses.is_empty() && !allow_data_loss {
            let message =
                format!("this migration would lose data, so it was not written:\n  {}", first_few(losses).join("\n  "));
            return Err(Error::new(ErrorKind::DataLoss, message));
        }
        let origin = Origin::Generated(folder.last_snapshot().map(|last| last.name.as_str()));
        draft.files.push((SNAPSHOT_FILE.to_owned(), snapshot_text(model, &origin)));
        Ok(changes_anything.then_some(draft))
    }

    /// The name and text of the file that goes beside the migrations.
    pub fn latest_file(&self) -> (&'static str, String) {
        let explanation = "# Rewritten by `orm migrate new`, so that cargo notices a new migration.\n\
                           # A merge conflict here means that two branches each added one.";
        (LATEST_FILE, format!("{explanation}\n{}\n", self.name))
    }
}

impl Folder {
    /// How `model` differs from the last snapshot. Nothing if there is no snapshot.
    pub fn unrecorded_steps(&self, model: &Model, dialect: Dialect) -> Result<Vec<Step>> {
        let Some(migration) = self.last_snapshot() else { return Ok(Vec::new()) };
        Ok(crate::between(&migration.snapshot()?.unwrap_or_default(), model, dialect)?.steps)
    }
}

fn extend_distinct(list: &mut Vec<String>, more: Vec<String>) {
    for item in more {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

fn starting_point(folder: &Folder) -> Result<Model> {
    if let Some(problem) = folder.fork() {
        return Err(invalid(problem));
    }
    if let Some(migration) = folder.last_snapshot() {
        return Ok(migration.snapshot()?.unwrap_or_default());
    }
    // Hand-written migrations that only prepare the ground, with an extension say, leave the schema empty.
    let scripts = folder.migrations.iter().flat_map(|migration| {
        let may_create = |dialect: &Dialect| ["create", "table"].iter().all(|word| migration.may_name(word, *dialect));
        Dialect::ALL.into_iter().filter(may_create).filter_map(|dialect| migration.script(Direction::Up, dialect).ok())
    });
    if scripts.into_iter().any(|script| script.statements().any(|statement| statement.creates_table())) {
        return Err(invalid(
            "the migrations create tables but have no snapshot, so the schema cannot be compared with them: while the \
             schema describes what they give (`orm pull` prints that), run `orm migrate new adopt --snapshot-only`"
                .into(),
        ));
    }
    Ok(Model::default())
}

/// Back ends that can share a file do, so that an edit need not be made twice.
fn generate_for(
    abandoned: &[Abandoned],
    before: &Model,
    after: &Model,
    backend: Dialect,
    consent: bool,
) -> Result<Vec<(Dialect, Generated)>> {
    let generate = |dialect| generate(before, &returning(abandoned, dialect), after, dialect, consent);
    require_migratable(after, backend)?;
    let mut own = generate(backend)?;
    let Some(sibling) = sharing_files_of(backend) else { return Ok(vec![(backend, own)]) };
    let siblings = match generate(sibling) {
        Err(error) if error.kind() == ErrorKind::Unsupported => refusing(sibling, &error.to_string())?,
        siblings => siblings?,
    };
    // One may want parentheses around a default, and the other does not mind them.
    let comparable = |generated: &Generated| {
        let lines = |sql: &String| sql.lines().filter(|line| !line.contains(GUARDED)).collect::<String>();
        [&generated.up, &generated.down].map(|sql| lines(sql).replace(['(', ')'], ""))
    };
    if comparable(&own) == comparable(&siblings) {
        return Ok(vec![(backend, own)]);
    }
    for sql in [&mut own.up, &mut own.down] {
        sql.insert_str(0, &format!("-- {sibling} has a file of its own for this migration: edit both.\n\n"));
    }
    Ok(vec![(backend, own), (sibling, siblings)])
}

/// The time in UTC, or one more than the newest version if that is not earlier, and then the title in snake case.
fn next_name(folder: &Folder, title: &str, now: Timestamp) -> Result<String> {
    let words: Vec<&str> =
        title.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let title = words.join("_").to_lowercase();
    if title.is_empty() || title.len() > LONGEST_TITLE {
        return Err(invalid(format!(
            "a migration's name needs a letter or a digit, and at most {LONGEST_TITLE} bytes"
        )));
    }
    let time: u128 = now.strftime("%Y%m%d%H%M%S").to_string().parse().unwrap_or_default();
    let newest = folder.migrations.iter().rev().find_map(|newest| version_number(&newest.name).parse::<u128>().ok());
    Ok(format!("{}_{title}", newest.map_or(time, |newest| time.max(newest.saturating_add(1)))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::versioned::File;

    #[test]
    fn a_new_migration_sorts_last_whatever_the_clock_says() {
        let now = "2026-01-31T12:00:00Z".parse().unwrap();
        let after = |path: &'static str| {
            let folder = Folder::new([File { path: path.into(), bytes: b"".into() }]).unwrap();
            next_name(&folder, "../Add tags!", now).unwrap()
        };
        assert_eq!(after("0007_a.sql"), "20260131120000_add_tags");
        assert_eq!(after("20260131120000_z.sql"), "20260131120001_add_tags");
        assert_eq!(after("2030-01-01-000000-0000_a/up.sql"), "20300101000001_add_tags");
    }
}
