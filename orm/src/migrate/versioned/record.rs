//! Showing the history, and correcting it without running anything.

use orm_migrate::versioned::{Direction, Entry, Folder, Kind, Record, State, find_by_name};
use orm_query::Sql;

use super::Migrations;
use crate::migrate::history::{History, new_record};
use crate::migrate::refusal::bullets;
use crate::migrate::{MigrateOptions, Session, automatic};
use crate::{Db, Error, ErrorKind, Result};

/// Where a database stands.
#[allow(missing_docs)]
pub struct Status {
    pub migrations: Vec<MigrationStatus>,
    /// The data migrations that have run.
    pub data: Vec<Record>,
}

/// Where one migration stands.
#[allow(missing_docs)]
pub struct MigrationStatus {
    pub name: String,
    pub state: State,
    pub applied_at: Option<String>,
    pub problem: Option<String>,
}

/// Writes nothing.
pub async fn status(db: &Db, migrations: &Migrations) -> Result<Status> {
    let (folder, history) = (migrations.folder()?, History::read_without_lock(db).await?);
    let describe = |entry: Entry| MigrationStatus {
        problem: entry.problem(),
        applied_at: entry.record.map(|record| record.applied_at),
        name: entry.name,
        state: entry.state,
    };
    let migrations = history.compare(&folder)?.entries.into_iter().map(describe).collect();
    Ok(Status { migrations, data: history.records.into_iter().filter(|record| record.kind == Kind::Data).collect() })
}

/// The names of the unrecorded migrations up to `through`. Unless forced, the database must match their last snapshot.
pub async fn plan_baseline(
    db: &Db,
    migrations: &Migrations,
    through: Option<&str>,
    force: bool,
) -> Result<Vec<String>> {
    let (folder, history) = (migrations.folder()?, History::read_without_lock(db).await?);
    let last = through.map(|name| folder.find(name)).transpose()?.or(folder.migrations.last());
    let mut entries = history.compare(&folder)?.entries;
    entries.truncate(
        entries.iter().position(|entry| last.is_some_and(|last| last.name == entry.name)).map_or(0, |at| at + 1),
    );
    entries.retain(|entry| entry.record.is_none());
    if !force {
        for migration in entries.iter().rev().filter_map(|entry| entry.migration) {
            let Some(snapshot) = migration.snapshot()? else { continue };
            let differences = automatic::differences(db, &snapshot).await?;
            if differences.is_empty() {
                break;
            }
            let message = format!(
                "this database is not as migration {} would leave it, so nothing was recorded. It would need:{}\n\
                 Name an earlier migration, or pass --force if the difference is meant.",
                migration.name,
                bullets(differences)
            );
            return Err(Error::new(ErrorKind::Migration, message));
        }
    }
    Ok(entries.into_iter().map(|entry| entry.name).collect())
}

/// Records the migrations with these whole names as applied, as their files now stand.
pub async fn record(db: &Db, migrations: &Migrations, names: &[String], options: &MigrateOptions) -> Result<()> {
    let folder = migrations.folder()?;
    rewrite(db, options, |history| {
        let comparison = history.compare(&folder)?;
        // What another tool applied keeps its place before these.
        let mut statements = copy_foreign_history(history, &folder)?;
        for (next, entry) in
            comparison.next_positions().zip(comparison.entries.iter().filter(|entry| names.contains(&entry.name)))
        {
            let Some(migration) = entry.migration else { continue };
            let checksum = migration.checksum(Direction::Up, db.dialect())?;
            statements.push(history.table.save(&match &entry.record {
                Some(record) => Record { checksum, progress: None, ..record.clone() },
                None => new_record(Kind::Sql, &entry.name, checksum, next),
            }));
        }
        Ok(statements)
    })
    .await
}

/// Takes a migration, or a data migration, out of the history. Gives its whole name.
pub async fn forget(db: &Db, migrations: &Migrations, name: &str, options: &MigrateOptions) -> Result<String> {
    let folder = migrations.folder()?;
    let history = History::read_without_lock(db).await?;
    let mut recorded = history.compare(&folder)?.entries;
    recorded.retain(|entry| entry.record.is_some());
    let name = match history.find(Kind::Data, name) {
        Some(record) => record.name.clone(),
        None => match find_by_name(name, &recorded, |entry| &entry.name)? {
            Some(entry) => entry.name.clone(),
            None => folder.find(name)?.name.clone(),
        },
    };
    rewrite(db, options, |history| {
        let kind = if history.find(Kind::Data, &name).is_some() { Kind::Data } else { Kind::Sql };
        let entries = history.compare(&folder)?.entries;
        let foreign = entries.iter().filter(|entry| entry.name == name).flat_map(|entry| &entry.foreign);
        Ok(foreign.map(|row| history.table.delete_foreign(row)).chain([history.table.delete(kind, &name)]).collect())
    })
    .await?;
    Ok(name)
}

/// The statements that copy what sqlx or Diesel applied into our table.
pub(super) fn copy_foreign_history(history: &History, folder: &Folder) -> Result<Vec<Sql<'static>>> {
    let entries = history.compare(folder)?.entries;
    let sound = entries.iter().filter(|entry| entry.is_inherited && entry.state == State::Applied);
    Ok(sound.filter_map(|entry| entry.record.as_ref()).map(|record| history.table.save(record)).collect())
}

async fn rewrite(
    db: &Db,
    options: &MigrateOptions,
    statements: impl FnOnce(&History) -> Result<Vec<Sql<'static>>>,
) -> Result<()> {
    let mut session = Session::open(db, options).await?;
    let rewritten = async {
        session.begin_locked().await?;
        let history = History::read(session.tx()).await?;
        let statements = statements(&history)?;
        save_all(&mut session, &history, statements).await
    };
    let rewritten = rewritten.await;
    session.close().await;
    rewritten
}

/// Runs statements about the history, all or none, and commits.
pub(super) async fn save_all(session: &mut Session, history: &History, statements: Vec<Sql<'static>>) -> Result<()> {
    if !statements.is_empty() {
        history.ensure_table(session.tx()).await?;
        if !session.tx().in_transaction() {
            session.begin_for_rows().await?;
        }
    }
    for statement in &statements {
        session.tx().run_sql(statement).await?;
    }
    session.commit().await
}
