//! Folders that other tools apply.

use std::fs;
use std::process::Command;

use orm::__private::cli;
use orm::migrate::MigrateOptions;
use orm_tests::{Backend, every_backend, has_table, quirk_of, script};

use super::support::{Folder, select};

every_backend!(
    a_migration_may_use_its_tools_history_table,
    a_migration_may_create_that_table_itself,
    what_diesel_passes_over_gets_a_warning,
    what_sqlx_passes_over_gets_a_warning,
    diesel_runs_names_without_a_number_last,
    an_undo_file_never_runs_on_the_way_up,
    a_file_that_the_history_names_is_not_missing,
    a_misnamed_migration_is_refused,
);
quirk_of!(sqlite: a_file_may_commit_to_leave_the_transaction);
quirk_of!(mysql: a_dump_may_lock_the_tables_that_it_fills);

const CREATE: &str = "CREATE TABLE item (n INT); INSERT INTO item VALUES (1);";
const DROP: &str = "DROP TABLE item;";

async fn a_migration_may_use_its_tools_history_table(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[("1_a.sql", "-- Not _sqlx_migrations.\nSELECT 1 /* nor _sqlx_migrations */, 2")]);
    folder.apply(&db).await;
    assert!(!has_table(&db, "_sqlx_migrations").await);
    folder.write("2_b.sql", "UPDATE _sqlx_migrations SET checksum = checksum, success = true WHERE version = 0");
    folder.write("2024-01-01-000000_c/up.sql", "DELETE FROM __diesel_schema_migrations WHERE run_on IS NULL");
    assert_eq!(folder.apply(&db).await.len(), 2);
    assert_eq!(folder.states(&db).await, "Applied Applied Applied");
}

async fn a_migration_may_create_that_table_itself(backend: Backend) {
    let db = backend.empty().await;
    let dump = "CREATE TABLE __diesel_schema_migrations (version VARCHAR(50), run_on TIMESTAMP)";
    let folder = Folder::with(&[("1_dump/up.sql", dump), ("2_b/up.sql", "DELETE FROM __diesel_schema_migrations")]);
    assert_eq!(folder.apply(&db).await.len(), 2);
}

/// Applies `migration`, and expects a warning about each of `others`, none of which may run.
async fn assert_passed_over(backend: Backend, migration: &str, others: &[&str]) {
    let db = backend.empty().await;
    let folder = Folder::with(&[(migration, CREATE)]);
    others.iter().for_each(|path| folder.write(path, DROP));
    for plan in [db.plan(folder.migrations()).await.unwrap(), db.migrate(folder.migrations()).await.unwrap()] {
        assert_eq!((plan.steps().len(), plan.notes().len()), (1, others.len()), "{plan}");
        assert!(others.iter().all(|path| plan.to_string().contains(path)), "{plan}");
    }
    assert!(has_table(&db, "item").await);
}

async fn what_diesel_passes_over_gets_a_warning(backend: Backend) {
    let others = [
        "by_hand.sql",
        "2024-02-01_by_hand.sql",
        "2024-01-01-000000_start/seed.sql",
        "2024-01-01-000000_start/up.old.sql",
    ];
    assert_passed_over(backend, "2024-01-01-000000_start/up.sql", &others).await;
    assert_passed_over(backend, "0001_start/up.sql", &["by_hand.sql", "0001_start/seed.sql"]).await;
}

async fn what_sqlx_passes_over_gets_a_warning(backend: Backend) {
    let others = ["schema.sql", "archive/0_old.sql", "2023/0_old.sql", "template/up.sql", "2_gone.down.sql"];
    assert_passed_over(backend, "1_start.sql", &others).await;
}

async fn diesel_runs_names_without_a_number_last(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[
        ("v10_b/up.sql", "SELECT 1"),
        ("v1_a/up.sql", "SELECT 1"),
        ("2024-01-01-000000_start/up.sql", CREATE),
    ]);
    assert_eq!(folder.apply(&db).await, ["apply 2024-01-01-000000_start", "apply v1_a", "apply v10_b"]);
    folder.write("20260101000000_ours/up.sql", "SELECT 1");
    assert_eq!(folder.apply(&db).await, ["apply 20260101000000_ours"]);
}

async fn an_undo_file_never_runs_on_the_way_up(backend: Backend) {
    let db = backend.empty().await;
    for (up, down) in [
        ("1_item.up.sql", "1_renamed.down.sql"),
        ("1_item.UP.sql", "1_item.DOWN.sql"),
        ("1_item.sql", "1_item.rollback.sql"),
        ("1-item-up.sql", "1-item-down.sql"),
        ("001.do.item.sql", "001.undo.item.sql"),
    ] {
        let folder = Folder::with(&[(up, CREATE), (down, DROP), ("2_drop_down.sql", "UPDATE item SET n = 2")]);
        folder.write("2_drop_down.down.sql", "");
        assert_eq!(folder.apply(&db).await.len(), 2, "{down}");
        assert_eq!(select(&db, "SELECT n FROM item").await, "2");
        folder.undo(&db, true).await.unwrap();
        folder.undo(&db, true).await.unwrap();
        assert!(!has_table(&db, "item").await, "{down}");
    }
}

async fn a_file_that_the_history_names_is_not_missing(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[("1_item.rollback.sql", "SELECT 1")]);
    folder.apply(&db).await;
    folder.write("1_item.sql", "SELECT 2");
    cli::record(&db, &folder.migrations(), &["1_item".into()], &MigrateOptions::new()).await.unwrap();
    folder.write("2_more.sql", "SELECT 3");
    assert_eq!(folder.apply(&db).await, ["apply 2_more"]);
    assert_eq!(folder.states(&db).await, "Applied Applied Applied");
}

async fn a_misnamed_migration_is_refused(backend: Backend) {
    let db = backend.empty().await;
    for (paths, cause) in [
        (["V1__item.sql", "U1__item.sql"], "U1__item.sql is not a migration"),
        (["1_item.sql", "add_tags.sql"], "add_tags.sql is not a migration"),
        (["1_item/up.sql", "add_tags/up.sql"], "add_tags/up.sql is not a migration"),
        (["1_item/up.sql", "1_item/up.postgresql.sql"], "1_item/up.postgresql.sql would never run"),
        (["1_item/up.sql", "2_tags/migration.sql"], "2_tags/migration.sql would never run"),
    ] {
        Folder::with(&paths.map(|path| (path, CREATE))).assert_refused(&db, &[cause]).await;
    }
}

async fn a_file_may_commit_to_leave_the_transaction(backend: Backend) {
    let db = backend.empty().await;
    Folder::with(&[("1_a.sql", &format!("{CREATE} COMMIT; VACUUM; BEGIN; UPDATE item SET n = 2"))]).apply(&db).await;
    assert_eq!(select(&db, "SELECT n FROM item").await, "2");
}

async fn a_dump_may_lock_the_tables_that_it_fills(backend: Backend) {
    let db = backend.empty().await;
    script(&db, CREATE).await;
    let locked = |sql| format!("LOCK TABLES `item` WRITE;\n{sql};\nUNLOCK TABLES;");
    let folder = Folder::with(&[("1_a.sql", &locked("UPDATE item SET n = 2"))]);
    folder.assert_refused(&db, &["1_a.sql:1: LOCK TABLES"]).await;
    let fill = "/*!40000 ALTER TABLE `item` DISABLE KEYS */; set autocommit=0; INSERT INTO `item` VALUES (2), (3);
        /*!40000 ALTER TABLE `item` ENABLE KEYS */";
    folder.write("1_a.sql", &locked(fill));
    folder.apply(&db).await;
    assert_eq!(select(&db, "SELECT n FROM item ORDER BY n").await, "1;2;3");
    assert_eq!(folder.states(&db).await, "Applied");
}

#[test]
fn embedded_files_are_read_in_the_same_way() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("db/2024-01-01-000000_start");
    fs::create_dir_all(&folder).unwrap();
    let sql = "-- migrate:up\nCREATE TABLE memo AS SELECT 'a\r\nb' AS body FROM (SELECT count(*) FROM __diesel_schema_migrations);
        -- migrate:down\nDROP TABLE memo;";
    fs::write(folder.join("up.sql"), sql).unwrap();
    fs::write(root.path().join("db/by_hand.sql"), "DROP TABLE memo").unwrap();
    let source = r#"fn main() {
        orm_tests::block_on(Box::pin(async {
            let db = orm::Db::connect("sqlite::memory:").await.unwrap();
            let plan = db.migrate(orm::migrations!("db")).await.unwrap();
            print!("{:?} {plan}", orm_tests::rows(&db, "SELECT body FROM memo").await);
        }))
    }"#;
    let output = Command::new(orm_tests::compile(root.path(), source)).output().unwrap();
    let expected = "[[\"a\\r\\nb\"]] apply 2024-01-01-000000_start\nnote: by_hand.sql is not a migration";
    assert!(output.stdout.starts_with(expected.as_bytes()), "{output:?}");
}
