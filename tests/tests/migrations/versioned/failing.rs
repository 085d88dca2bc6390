//! Migrations that fail or are cut off part of the way.

use std::time::Duration;

use orm::{Db, ErrorKind};
use orm_migrate::versioned::Direction;
use orm_tests::{Backend, assert_error, every_backend, has_table, script};

use super::support::{Folder, select};

every_backend!(a_failure_is_reported_truly_and_the_next_run_finishes, a_mistake_in_a_later_file_stops_the_first);
every_backend!(
    needs(Server):
    a_run_that_is_cut_off_at_any_statement_is_finished_by_the_next,
    a_statement_in_doubt_is_neither_skipped_nor_doubled,
);
every_backend!(needs(AutoCommittedDdl): statements_that_ran_may_not_be_edited, settings_are_restored_on_resuming);
every_backend!(needs(ConcurrentIndexBuilds): an_invalid_index_is_built_again);

const DUPLICATES: &str = "CREATE TABLE item (n INT); INSERT INTO item VALUES (1), (1);";
const THREE_STEPS: &str = "CREATE TABLE first (n INT);
CREATE UNIQUE INDEX item_n ON item (n);
CREATE TABLE third (n INT);";

async fn a_failure_is_reported_truly_and_the_next_run_finishes(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[("1_items.sql", DUPLICATES), ("2_steps.sql", THREE_STEPS)]);
    let error = folder.refusal(&db).await;
    assert_error(
        &error,
        ErrorKind::Migration,
        &["cannot apply migration 2_steps at 2_steps.sql:2 (`CREATE UNIQUE INDEX"],
    );
    if backend == Backend::MySql {
        let applied = "cannot be rolled back:\n  - line 1: CREATE TABLE first (n INT)\n";
        assert_error(
            &error,
            ErrorKind::Migration,
            &[applied, "may be edited:\n  - line 2: CREATE UNIQUE", "\n  - line 3: CREATE TABLE third"],
        );
    } else {
        assert_error(&error, ErrorKind::Migration, &["Nothing of this migration took effect"]);
    }
    assert_eq!(has_table(&db, "first").await, backend == Backend::MySql);
    assert_eq!(folder.states(&db).await, backend.pick("Applied Pending", "Applied Pending", "Applied PartlyApplied"));

    script(&db, "DELETE FROM item").await;
    folder.apply(&db).await;
    assert!(has_table(&db, "third").await);
    assert_eq!(folder.states(&db).await, "Applied Applied");
}

async fn a_mistake_in_a_later_file_stops_the_first(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[("1_items.sql", DUPLICATES), ("2_open.sql", "SELECT 1;\nSELECT 'open")]);
    assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["2_open.sql:2", "never closed"]);
    assert!(!has_table(&db, "item").await);
}

/// Each is needed exactly once.
const STATEMENTS: [&str; 6] = [
    "CREATE TABLE item (n INT, old INT)",
    "INSERT INTO item (n) VALUES (1)",
    "ALTER TABLE item ADD COLUMN m INT",
    "UPDATE item SET n = n + 1",
    "ALTER TABLE item DROP COLUMN old",
    "ALTER TABLE item RENAME COLUMN m TO k",
];

fn piecemeal(statements: &[&str]) -> String {
    format!("-- no-transaction\n{};", statements.join(";\n"))
}

async fn assert_finished(db: &Db, folder: &Folder) {
    folder.apply(db).await;
    assert_eq!(select(db, "SELECT n, k FROM item").await, "2,NULL");
    assert_eq!(select(db, "SELECT * FROM item").await, "2,NULL");
    script(db, "DROP TABLE item; DELETE FROM _orm_migrations").await;
}

async fn a_run_that_is_cut_off_at_any_statement_is_finished_by_the_next(backend: Backend) {
    let db = backend.empty().await;
    let (sleep, is_sleeping) = backend.pick(
        ("", ""),
        (
            "SELECT pg_sleep(30)",
            "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'",
        ),
        (
            "SELECT SLEEP(30)",
            "SELECT 1 FROM information_schema.PROCESSLIST WHERE DB = DATABASE() AND STATE = 'User sleep'",
        ),
    );
    for position in 0..=STATEMENTS.len() {
        let with = |pause| piecemeal(&[&STATEMENTS[..position], &[pause], &STATEMENTS[position..]].concat());
        let folder = Folder::with(&[("1_steps.sql", &with(sleep))]);
        let (handle, migrations) = (db.clone(), folder.migrations());
        let running = tokio::spawn(async move { handle.migrate(migrations).await });
        while select(&db, is_sleeping).await.is_empty() {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
        running.abort();
        folder.write("1_steps.sql", &with("SELECT 1"));
        assert_finished(&db, &folder).await;
    }
}

/// A process that dies around a definition leaves the same row whether or not the server ran it.
async fn a_statement_in_doubt_is_neither_skipped_nor_doubled(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[("1_steps.sql", &piecemeal(&STATEMENTS))]);
    assert_finished(&db, &folder).await;
    let migrations = orm::__private::cli::folder(&folder.migrations()).unwrap().migrations;
    let parsed = migrations[0].script(Direction::Up, db.dialect()).unwrap();
    for (done, has_run) in [0, 2, 4, 5].into_iter().flat_map(|done| [(done, false), (done, true)]) {
        let checksum = parsed.checksum_of_first(done);
        let row = format!(
            "INSERT INTO _orm_migrations VALUES ('sql', '1_steps', '', 1, '', 'applying', {done}, '{checksum}', 1)"
        );
        script(&db, &[&STATEMENTS[..done + usize::from(has_run)], &[&row]].concat().join(";")).await;
        assert_finished(&db, &folder).await;
    }
}

async fn statements_that_ran_may_not_be_edited(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[("1_items.sql", DUPLICATES), ("2_steps.sql", THREE_STEPS)]);
    assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["CREATE UNIQUE INDEX"]);
    folder.write("2_steps.sql", &THREE_STEPS.replace("first", "other"));
    assert_error(
        &folder.refusal(&db).await,
        ErrorKind::Migration,
        &["2_steps stopped after 1 statements", "edited since"],
    );
    assert_error(&folder.undo(&db, true).await.unwrap_err(), ErrorKind::Migration, &["2_steps is only partly applied"]);
    folder.write("2_steps.sql", &THREE_STEPS.replace("UNIQUE ", ""));
    assert_eq!(folder.apply(&db).await, ["resume 2_steps"]);
}

async fn settings_are_restored_on_resuming(backend: Backend) {
    let db = backend.empty().await;
    let with = |table| {
        format!("SET @n = 7; CREATE TABLE item (n INT); INSERT INTO item VALUES (1); INSERT INTO {table} VALUES (@n)")
    };
    let folder = Folder::with(&[("1_steps.sql", &with("nowhere"))]);
    assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["nowhere"]);
    assert_eq!(select(&db, "SELECT n FROM item").await, "");
    folder.write("1_steps.sql", &with("item"));
    folder.apply(&db).await;
    assert_eq!(select(&db, "SELECT n FROM item ORDER BY n").await, "1;7");
}

async fn an_invalid_index_is_built_again(backend: Backend) {
    let db = backend.empty().await;
    let index = "-- orm:no-transaction\nCREATE UNIQUE INDEX CONCURRENTLY IF NOT EXISTS item_n ON item (n)";
    let folder = Folder::with(&[("1_items.sql", DUPLICATES), ("2_index.sql", index)]);
    assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["CREATE UNIQUE INDEX"]);
    script(&db, "DELETE FROM item").await;
    folder.apply(&db).await;
    assert_eq!(
        select(&db, "SELECT count(*) FROM pg_index WHERE indexrelid = 'item_n'::regclass AND indisvalid").await,
        "1"
    );
}
