//! A generated migration folder, and a database that had all of it but the end of its last migration.

use std::fs;
use std::path::Path;

use orm::__private::cli::{self, Extent};
use orm::migrate::{MigrateOptions, Migrations};
use orm::{Db, Dialect, ErrorKind};
use orm_migrate::versioned::{Direction, Draft};
use orm_schema::Model;
use orm_tests::{Backend, every_backend, has_table, rows, script};

use crate::recorded::{self, Recorded};

every_backend!(
    the_history_counts_and_the_part_done_migration_goes_on,
    the_folder_is_applied_and_undone,
    its_guards_still_refuse,
    the_next_migration_builds_on_it,
);

fn migrations() -> Migrations {
    Migrations::from_folder(recorded::path("migrations")).unwrap()
}

fn step(name: &str) -> String {
    fs::read_to_string(recorded::path("steps").join(name)).unwrap()
}

fn model(schema: &str) -> Model {
    orm_schema::link(vec![orm_schema::parse(schema).into_result().unwrap()]).into_result().unwrap()
}

async fn select(db: &Db, sql: &str) -> String {
    rows(db, sql).await.iter().map(|row| row.join(",")).collect::<Vec<_>>().join("|")
}

async fn undo(db: &Db, migrations: &Migrations, count: usize) {
    cli::revert(db, migrations, Extent::Last(count), &MigrateOptions::new().allow_data_loss()).await.unwrap();
}

async fn assert_matches(db: &Db, schema: &str) {
    assert_eq!(cli::differences(db, &model(schema)).await.unwrap(), [""; 0]);
}

async fn assert_complete(db: &Db) {
    assert!(db.plan(migrations()).await.unwrap().is_empty());
    assert_matches(db, &step("4_constraints.orm")).await;
    assert_eq!(select(db, "SELECT full_name, points FROM customer ORDER BY id").await, "Ada,12|Zoë,-3|House,0");
    let purchases = "SELECT customer_id, note FROM purchase WHERE total IN (250, 5) ORDER BY id";
    assert_eq!(select(db, purchases).await, "1,a; b|2,-- c");
    assert_eq!(select(db, "SELECT substr(line, 1, 3) FROM journal ORDER BY 1").await, "one|thr");
}

/// Undoes the five migrations, and looks at what each leaves.
async fn undo_all(db: &Db) {
    undo(db, &migrations(), 2).await;
    assert_matches(db, &step("3_renames.orm")).await;
    undo(db, &migrations(), 1).await;
    assert_matches(db, &step("1_start.orm")).await;
    assert_eq!(select(db, "SELECT name, points FROM client ORDER BY id").await, "Ada,12|Zoë,-3|House,0");
    assert_eq!(select(db, "SELECT client_id, total FROM purchase ORDER BY id").await, "1,250|2,5");
    undo(db, &migrations(), 2).await;
    assert_eq!(select(db, "SELECT name FROM _orm_migrations").await, "add_house_account");
    assert!(!has_table(db, "client").await);
}

/// A statement that is not recognised runs as it stands, and takes from a column whatever the snapshot did not know.
#[test]
fn every_generated_statement_is_recognised() {
    let folder = cli::folder(&migrations()).unwrap();
    let is_generated = |name: &str| ["start", "renames", "constraints"].iter().any(|title| name.ends_with(title));
    let generated: Vec<_> = folder.migrations.iter().filter(|migration| is_generated(&migration.name)).collect();
    assert_eq!(generated.len(), 3);
    for migration in generated {
        for (dialect, direction) in
            Dialect::ALL.into_iter().flat_map(|one| [(one, Direction::Up), (one, Direction::Down)])
        {
            let mut script = migration.script(direction, dialect).unwrap();
            let passages = folder.passages(&migration.name, direction, dialect, &mut script).unwrap();
            let others: Vec<_> = passages.hand_written(&script).map(|statement| &statement.sql).collect();
            assert!(others.is_empty(), "{} on {dialect}: {others:?}", script.path);
        }
    }
}

async fn the_history_counts_and_the_part_done_migration_goes_on(backend: Backend) {
    let db = Recorded::open(backend, "versioned").await;
    let status = cli::status(&db, &migrations()).await.unwrap();
    assert_eq!(status.data.iter().map(|record| &record.name).collect::<Vec<_>>(), ["add_house_account"]);
    assert_eq!(select(&db, "SELECT count(*) FROM _orm_migrations WHERE state = 'applying'").await, "1");

    let done = db.migrate(migrations()).await.unwrap();
    assert!(done.steps().len() == 1 && done.to_string().contains("part_done"), "{done}");
    assert_complete(&db).await;
    undo_all(&db).await;
}

async fn the_folder_is_applied_and_undone(backend: Backend) {
    let (recorded, db) = (Recorded::open(backend, "versioned").await, backend.empty().await);
    assert_eq!(db.migrate(migrations()).await.unwrap().steps().len(), 6);
    assert_complete(&db).await;
    // An older program reads this history in a rolling deploy.
    let history = "SELECT kind, name, checksum, position FROM _orm_migrations ORDER BY kind, position";
    assert_eq!(select(&db, history).await, select(&recorded, history).await);
    undo_all(&db).await;
}

async fn its_guards_still_refuse(backend: Backend) {
    let db = Recorded::open(backend, "versioned").await;
    db.migrate(migrations()).await.unwrap();
    undo(&db, &migrations(), 1).await;
    let error = cli::revert(&db, &migrations(), Extent::Last(1), &MigrateOptions::new()).await.unwrap_err();
    assert!(error.kind() == ErrorKind::DataLoss && error.to_string().contains("vip"), "{error}");

    undo(&db, &migrations(), 2).await;
    script(&db, "UPDATE client SET points = 'many' WHERE name = 'Ada'").await;
    let error = db.migrate(migrations()).await.unwrap_err();
    assert!(error.kind() == ErrorKind::Migration && error.to_string().contains("points"), "{error}");
    assert_matches(&db, &step("1_start.orm")).await;
}

fn copy(from: &Path, to: &Path) {
    if from.is_file() {
        return fs::copy(from, to).map(drop).unwrap();
    }
    fs::create_dir_all(to).unwrap();
    fs::read_dir(from).unwrap().map(Result::unwrap).for_each(|entry| copy(&entry.path(), &to.join(entry.file_name())));
}

async fn the_next_migration_builds_on_it(backend: Backend) {
    let (db, folder) = (Recorded::open(backend, "versioned").await, tempfile::tempdir().unwrap());
    copy(&recorded::path("migrations"), folder.path());
    let migrations = || Migrations::from_folder(folder.path()).unwrap();
    let draft = |schema: &str| {
        let (folder, now) = (cli::folder(&migrations()).unwrap(), "2100-01-01T00:00:00Z".parse().unwrap());
        let backends = [Dialect::Sqlite, Dialect::Postgres, Dialect::MySql];
        Draft::from_changes(&folder, "next", now, &model(schema), &backends, false).unwrap()
    };
    let last = step("4_constraints.orm");
    assert!(draft(&last).is_none());

    // Each of these must find something by the name that an earlier migration gave it.
    let next = last
        .replace("    UniqueName fullName\n", "")
        .replace("    @index total\n", "")
        .replace(" OnDeleteCascade", "")
        .replace("total >= 0", "total >= 1")
        .replace("points Int", "score Int32 was=points");
    let draft = draft(&next).unwrap();
    fs::create_dir(folder.path().join(&draft.name)).unwrap();
    for (name, text) in &draft.files {
        fs::write(folder.path().join(&draft.name).join(name), text).unwrap();
    }
    assert_eq!(db.migrate(migrations()).await.unwrap().steps().len(), 2);
    assert_matches(&db, &next).await;
    assert_eq!(select(&db, "SELECT score FROM customer ORDER BY id").await, "12|-3|0");
    undo(&db, &migrations(), 1).await;
    assert_matches(&db, &last).await;
}
