//! Applying hand-written migrations, and what the history then says.

use std::fs;
use std::process::Command;

use orm::__private::cli;
use orm::migrate::MigrateOptions;
use orm::{Db, ErrorKind};
use orm_tests::{Backend, assert_error, every_backend, has_table, quirk_of, script};

use super::support::{Folder, select};

const CREATE: &str = "CREATE TABLE item (n INT);\nINSERT INTO item VALUES (1);\n";

every_backend!(
    each_runs_once_in_the_order_of_its_version,
    embedded_migrations_run_inside_a_spawned_task,
    the_history_table_keeps_its_documented_form,
    a_plan_writes_nothing,
    line_endings_are_no_edit_but_an_edit_is,
    a_missing_migration_is_named,
    a_late_arrival_is_named,
    many_at_once_apply_each_migration_once,
    triggers_and_function_bodies_stay_whole,
    a_step_can_leave_the_transaction,
    a_database_that_has_the_tables_is_told_to_baseline,
    a_hand_written_guard_stops_the_migration,
);
every_backend!(needs(Server): session_settings_stay_out_of_the_pool);
every_backend!(needs(TableRebuilds): a_hand_written_rebuild_does_not_cascade);
quirk_of!(sqlite: deleting_rows_still_cascades);

async fn each_runs_once_in_the_order_of_its_version(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[
        ("10_double.sql", "UPDATE item SET n = n * 2"),
        ("2_create/up.sql", CREATE),
        ("9_add/up.sql", "UPDATE item SET n = n + 100"),
        ("9_add/up.postgres.sql", "UPDATE item SET n = n + 200"),
        ("9_add/up.mysql.sql", "UPDATE item SET n = n + 300"),
    ]);
    assert_eq!(folder.apply(&db).await, ["apply 2_create", "apply 9_add", "apply 10_double"]);
    assert_eq!(folder.apply(&db).await, [""; 0]);
    assert_eq!(select(&db, "SELECT n FROM item").await, backend.pick("202", "402", "602"));
}

async fn embedded_migrations_run_inside_a_spawned_task(backend: Backend) {
    let db = backend.empty().await;
    let handle = db.clone();
    let plan = tokio::spawn(async move { handle.migrate(orm::migrations!("migrations")).await }).await.unwrap();
    assert_eq!(plan.unwrap().to_string(), "apply 1_create_tag");
    assert!(has_table(&db, "embedded_tag").await);
}

async fn the_history_table_keeps_its_documented_form(backend: Backend) {
    let db = backend.empty().await;
    Folder::with(&[("1_a.sql", "SELECT 1;\r\nSELECT 2;\r\n")]).apply(&db).await;
    let mut row = orm_tests::rows(&db, "SELECT * FROM _orm_migrations").await.remove(0);
    let applied_at = row.remove(4);
    assert!(applied_at.len() == 20 && applied_at.parse::<orm::jiff::Timestamp>().is_ok(), "{applied_at}");
    // printf 'SELECT 1;\nSELECT 2;' | sha256sum
    let checksum = "f64316e71b25e7e950d2440c39420b51dfcc2931e172a923d5b7f89fdc67342d";
    assert_eq!(row, ["sql", "1_a", checksum, "1", "applied", "0", "", "0"]);
}

async fn a_plan_writes_nothing(backend: Backend) {
    let db = backend.empty().await;
    let plan = db.plan(Folder::with(&[("1_a.sql", CREATE)]).migrations()).await.unwrap();
    assert_eq!(plan.sql(), format!("-- apply 1_a\n{CREATE}"));
    assert!(!has_table(&db, "item").await && !has_table(&db, "_orm_migrations").await);
}

async fn line_endings_are_no_edit_but_an_edit_is(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[("1_create.sql", CREATE)]);
    folder.apply(&db).await;
    for saved in [CREATE.replace('\n', "\r\n"), format!("\u{FEFF}{}", CREATE.trim_end())] {
        folder.write("1_create.sql", &saved);
        assert!(db.plan(folder.migrations()).await.unwrap().is_empty());
    }
    folder.write("1_create.sql", &CREATE.replace('1', "2"));
    folder.write("2_clear.sql", "DELETE FROM item");
    let error = folder.refusal(&db).await;
    assert_error(&error, ErrorKind::Migration, &["1_create was edited"]);
    assert_eq!(select(&db, "SELECT n FROM item").await, "1");

    cli::record(&db, &folder.migrations(), &["1_create".into()], &MigrateOptions::new()).await.unwrap();
    assert_eq!(folder.apply(&db).await, ["apply 2_clear"]);
}

async fn a_missing_migration_is_named(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[("1_create.sql", CREATE), ("2_newer.sql", "")]);
    folder.apply(&db).await;
    folder.remove("2_newer.sql");
    assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["2_newer was applied but is missing"]);
    assert!(db.migrate(folder.migrations().allow_missing()).await.unwrap().is_empty());

    cli::forget(&db, &folder.migrations(), "2_newer", &MigrateOptions::new()).await.unwrap();
    assert_eq!(folder.states(&db).await, "Applied");
}

async fn a_late_arrival_is_named(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[("1_create.sql", CREATE), ("3_later.sql", "")]);
    folder.apply(&db).await;
    folder.write("2_late.up.sql", "UPDATE item SET n = 2");
    folder.write("2_late.down.sql", "");
    assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["2_late is out of order"]);
    db.migrate(folder.migrations().allow_out_of_order()).await.unwrap();
    assert_eq!(select(&db, "SELECT n FROM item").await, "2");
    // It was applied last, so it is undone first.
    assert_eq!(folder.undo(&db, false).await.unwrap().to_string(), "undo 2_late");
}

async fn many_at_once_apply_each_migration_once(backend: Backend) {
    let db = backend.empty().await;
    let outside =
        backend.pick("VACUUM", "CREATE INDEX CONCURRENTLY item_n ON item (n)", "CREATE INDEX item_n ON item (n)");
    let index =
        format!("INSERT INTO item VALUES (2);\n-- orm:no-transaction\n{outside};\nINSERT INTO item VALUES (3);");
    let folder = Folder::with(&[
        ("1_create.sql", CREATE),
        ("2_index.sql", &index),
        ("3_more.sql", "INSERT INTO item VALUES (4)"),
    ]);
    let tasks = (0..8).map(|_| {
        let (url, migrations) = (db.url().to_owned(), folder.migrations());
        tokio::spawn(async move { Db::builder(url).max_connections(1).connect().await?.migrate(migrations).await })
    });
    let plans = futures_util::future::try_join_all(tasks).await.unwrap();
    assert_eq!(plans.into_iter().map(|plan| plan.unwrap().steps().len()).sum::<usize>(), 3);
    assert_eq!(select(&db, "SELECT n FROM item ORDER BY n").await, "1;2;3;4");
}

async fn triggers_and_function_bodies_stay_whole(backend: Backend) {
    let db = backend.empty().await;
    let trigger = backend.pick(
        "CREATE TRIGGER t AFTER INSERT ON item BEGIN
            INSERT INTO log VALUES ('a;b');
            INSERT INTO log VALUES (CASE WHEN new.n > 1 THEN 'big' END);
        END;",
        "CREATE FUNCTION f() RETURNS trigger AS $$ BEGIN
            INSERT INTO log VALUES ('a;b');
            IF NEW.n > 1 THEN INSERT INTO log VALUES ('big'); END IF;
            RETURN NEW;
        END; $$ LANGUAGE plpgsql;
        CREATE TRIGGER t AFTER INSERT ON item FOR EACH ROW EXECUTE FUNCTION f();",
        "DELIMITER //
        CREATE PROCEDURE note(what TEXT) BEGIN INSERT INTO log VALUES (what); END//
        DELIMITER ;
        CREATE TRIGGER t AFTER INSERT ON item FOR EACH ROW BEGIN
            CALL note('a;b');
            IF NEW.n > 1 THEN CALL note('big'); END IF;
        END;",
    );
    let sql = format!("{CREATE}CREATE TABLE log (what TEXT); -- it's; here\n{trigger}\nINSERT INTO item VALUES (2);");
    Folder::with(&[("1_trigger.sql", &sql)]).apply(&db).await;
    assert_eq!(select(&db, "SELECT what FROM log ORDER BY what").await, "a;b;big");
}

async fn a_step_can_leave_the_transaction(backend: Backend) {
    let db = backend.empty().await;
    let step = backend.pick("VACUUM", "CREATE INDEX CONCURRENTLY ON item (n)", "OPTIMIZE TABLE item");
    let folder = Folder::with(&[("1_create.sql", CREATE), ("2_step/up.sql", step)]);
    if backend != Backend::MySql {
        assert_error(
            &folder.refusal(&db).await,
            ErrorKind::Migration,
            &["2_step/up.sql:1", "put `-- orm:no-transaction`"],
        );
    }
    folder.write("2_step/up.sql", &format!("-- orm:no-transaction\n{step}"));
    folder.write("3_sqlx.sql", &format!("-- no-transaction\n{step}; {step}"));
    folder.write("4_diesel/up.sql", step);
    folder.write("4_diesel/metadata.toml", "run_in_transaction = false\n");
    folder.apply(&db).await;
    assert_eq!(folder.states(&db).await, "Applied Applied Applied Applied");
}

async fn a_database_that_has_the_tables_is_told_to_baseline(backend: Backend) {
    let db = backend.empty().await;
    script(&db, CREATE).await;
    let folder = Folder::with(&[("1_create.sql", &format!("CREATE TABLE other (n INT); {CREATE}"))]);
    assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["table item", "orm migrate baseline 1_create"]);
    assert!(!has_table(&db, "other").await);
}

async fn a_hand_written_guard_stops_the_migration(backend: Backend) {
    let db = backend.empty().await;
    let guarded = "-- orm:data-loss-if-any {count} items would go\nSELECT count(*) FROM item;\nDROP TABLE item;";
    let folder = Folder::with(&[("1_create.sql", CREATE), ("2_drop.sql", guarded)]);
    let error = folder.refusal(&db).await;
    assert_error(&error, ErrorKind::DataLoss, &["2_drop", "1 items would go", "Done before it:\n  - apply 1_create"]);
    assert!(db.plan(folder.migrations()).await.unwrap().problems()[0].is_data_loss());
    db.migrate_with(folder.migrations(), MigrateOptions::new().allow_data_loss()).await.unwrap();
    assert!(!has_table(&db, "item").await);
}

async fn session_settings_stay_out_of_the_pool(backend: Backend) {
    let test_db = backend.empty().await;
    let db = Db::builder(test_db.url()).max_connections(1).connect().await.unwrap();
    // Dumps start with such lines.
    let setting = backend.pick("", "SELECT pg_catalog.set_config('search_path', '', false)", "USE information_schema");
    let folder = Folder::with(&[
        ("1_create.sql", CREATE),
        ("2_dump.sql", setting),
        ("3_more.sql", "INSERT INTO item VALUES (2)"),
    ]);
    folder.apply(&db).await;
    assert_eq!(select(&db, "SELECT n FROM item ORDER BY n").await, "1;2");
    assert_eq!(folder.states(&db).await, "Applied Applied Applied");
}

const FAMILY: &str = "CREATE TABLE parent (id INTEGER PRIMARY KEY);
    CREATE TABLE child (parent INTEGER REFERENCES parent ON DELETE CASCADE);
    INSERT INTO parent VALUES (1), (2); INSERT INTO child VALUES (1), (2);";

async fn a_hand_written_rebuild_does_not_cascade(backend: Backend) {
    let db = backend.empty().await;
    let rebuild = |filter: &str| {
        format!(
            "PRAGMA foreign_keys = OFF; BEGIN; CREATE TABLE new (id INTEGER PRIMARY KEY, name TEXT);
            INSERT INTO new (id) SELECT id FROM parent {filter}; DROP TABLE parent; ALTER TABLE new RENAME TO parent; COMMIT;"
        )
    };
    let folder = Folder::with(&[("1_create.sql", FAMILY), ("2_rebuild.sql", &rebuild("WHERE id = 1"))]);
    assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["would break references", "child"]);
    folder.write("2_rebuild.sql", &rebuild(""));
    folder.apply(&db).await;
    assert_eq!(select(&db, "SELECT parent FROM child").await, "1;2");
    assert_eq!(select(&db, "PRAGMA foreign_keys").await, "1");
}

async fn deleting_rows_still_cascades(backend: Backend) {
    let db = backend.empty().await;
    Folder::with(&[("1_create.sql", FAMILY), ("2_delete.sql", "DELETE FROM parent WHERE id = 1")]).apply(&db).await;
    assert_eq!(select(&db, "SELECT parent FROM child").await, "2");
}

#[test]
fn a_program_is_rebuilt_for_new_migrations_or_says_that_it_is_stale() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("db");
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("1_create.sql"), CREATE).unwrap();
    fs::write(folder.join("latest.txt"), "1_create").unwrap();
    let source = r#"fn main() {
        orm_tests::block_on(Box::pin(async {
            let db = orm::Db::connect("sqlite::memory:").await.unwrap();
            print!("{}", db.migrate(orm::migrations!("db")).await.map_or_else(|e| e.to_string(), |plan| plan.to_string()));
        }))
    }"#;
    let program = orm_tests::compile(root.path(), source);
    let watched = fs::read_to_string(root.path().join("main.d")).unwrap();
    assert!(watched.contains("1_create.sql") && watched.contains("latest.txt"), "{watched}");

    fs::write(folder.join("2_by_hand.sql"), "").unwrap();
    let printed = |command: &mut Command| String::from_utf8(command.output().unwrap().stdout).unwrap();
    assert_eq!(printed(Command::new(&program).env_remove("CARGO_MANIFEST_DIR")), "apply 1_create");
    let under_cargo = printed(Command::new(&program).env("CARGO_MANIFEST_DIR", root.path()));
    assert!(
        under_cargo.starts_with("db/2_by_hand.sql was added") && under_cargo.contains("rerun-if-changed=db"),
        "{under_cargo}"
    );
}
