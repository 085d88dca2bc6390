//! Renames and drops under views, triggers and functions.

use orm::__private::cli::{self, Extent};
use orm::migrate::{MigrateOptions, Migrations};
use orm::{Db, ErrorKind};
use orm_tests::{Backend, assert_error, every_backend, script};

use crate::support::*;

every_backend!(
    what_a_rename_or_a_drop_would_break_is_named_in_both_modes,
    a_namesake_in_other_code_is_no_obstacle,
    a_migration_that_replaces_the_code_may_go_on,
    undoing_does_not_drop_a_table_from_under_a_view,
);
every_backend!(needs(StoredRoutines): a_use_that_is_in_doubt_needs_consent);

const MEMO: &str = "Memo\n    title Text Maybe\n    slug Text Maybe\nLog\n    title Text Maybe\n";
const DROPPED: &str = "Memo\n    slug Text Maybe\nLog\n    title Text Maybe\n";
const RENAMED: &str = "Memo\n    heading Text Maybe was=title\n    slug Text Maybe\nLog\n    title Text Maybe\n";
const MOVED: &str = "Note was=Memo\n    title Text Maybe\n    slug Text Maybe\nLog\n    title Text Maybe\n";

/// A trigger called `watcher` on `table`, with this statement.
fn trigger(backend: Backend, table: &str, statement: &str) -> String {
    let start = format!("CREATE TRIGGER watcher AFTER INSERT ON {table} FOR EACH ROW");
    let function =
        format!("CREATE FUNCTION watch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {statement}; RETURN new; END $$");
    backend.pick(
        format!("{start} BEGIN {statement}; END"),
        format!("{function}; {start} EXECUTE FUNCTION watch()"),
        format!("{start} {statement}"),
    )
}

async fn versioned(db: &Db, backend: Backend, schemas: &[&str]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    generate(folder.path(), schemas[0], backend);
    db.migrate(Migrations::from_folder(folder.path()).unwrap()).await.unwrap();
    schemas[1..].iter().for_each(|schema| assert!(generate(folder.path(), schema, backend)));
    folder
}

async fn what_a_rename_or_a_drop_would_break_is_named_in_both_modes(backend: Backend) {
    let reads_row = trigger(backend, "memo", "INSERT INTO log (title) VALUES (new.title)");
    let writes_table = trigger(backend, "log", "INSERT INTO memo (title) VALUES ('a')");
    let copies_rows = trigger(backend, "memo", "INSERT INTO copies SELECT * FROM memo");
    let copies_rows = format!("CREATE TABLE copies (a bigint, b text, c text); {copies_rows}");
    let view = "CREATE VIEW watcher AS SELECT m.title FROM memo m JOIN log ON log.id = m.id";
    let all: &[&str] = &[DROPPED, RENAMED, MOVED];
    // SQLite carries a new name into views and triggers, and PostgreSQL into views.
    let mut cases = vec![
        (reads_row.as_str(), backend.pick(&all[..1], &all[..2], &all[..2])),
        (&writes_table, backend.pick(&all[..1], all, all)),
        (&copies_rows, backend.pick(&all[..1], &[DROPPED, MOVED], &[DROPPED, MOVED])),
        (view, backend.pick(&all[..1], &all[..1], all)),
    ];
    cases.extend(backend.pick(
        vec![("CREATE VIRTUAL TABLE watcher USING fts5 (title, content = 'memo')", all)],
        vec![
            ("CREATE FUNCTION watcher() RETURNS text LANGUAGE sql AS 'SELECT title FROM public.memo'", all),
            (
                "CREATE FUNCTION f() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM max(title) FROM added; RETURN NULL; END';
                 CREATE TRIGGER watcher AFTER INSERT ON memo REFERENCING NEW TABLE AS added EXECUTE FUNCTION f()",
                &all[..2],
            ),
            ("CREATE FUNCTION watcher() RETURNS text LANGUAGE sql BEGIN ATOMIC SELECT title FROM memo; END", &all[..1]),
            (
                "CREATE TRIGGER watcher BEFORE INSERT ON memo FOR EACH ROW WHEN (false)
                 EXECUTE FUNCTION tsvector_update_trigger(words, 'pg_catalog.simple', title)",
                &all[..2],
            ),
        ],
        vec![
            ("CREATE PROCEDURE watcher() SELECT title FROM memo", all),
            ("CREATE EVENT watcher ON SCHEDULE EVERY 1 DAY DISABLE DO INSERT INTO memo (title) VALUES ('a')", all),
        ],
    ));
    for (sql, breaking) in cases {
        let db = backend.empty().await;
        versioned(&db, backend, &[MEMO]).await;
        script(&db, sql).await;
        for text in all {
            if !breaking.contains(text) {
                assert_eq!(plan(&db, text).await.problems().len(), 0, "{sql}\n{text}");
                continue;
            }
            let folder = tempfile::tempdir().unwrap();
            [MEMO, text].iter().for_each(|schema| assert!(generate(folder.path(), schema, backend)));
            let migrations = Migrations::from_folder(folder.path()).unwrap();
            assert!(db.plan(&migrations).await.unwrap().to_string().contains("watcher"), "{sql}\n{text}");
            for error in
                [refused(&db, text, consent()).await, db.migrate_with(&migrations, consent()).await.unwrap_err()]
            {
                assert_error(&error, ErrorKind::Migration, &["watcher"]);
            }
        }
        assert_up_to_date(&db, MEMO).await;
    }
}

async fn a_namesake_in_other_code_is_no_obstacle(backend: Backend) {
    let db =
        database(backend, MEMO, "CREATE VIEW titles AS SELECT log.title, m.slug FROM log JOIN memo m ON m.id = log.id")
            .await;
    script(&db, &trigger(backend, "log", "INSERT INTO memo (slug) VALUES (new.title)")).await;
    migrate(&db, RENAMED).await;
    migrate(&db, DROPPED).await;
    script(&db, "INSERT INTO log (title) VALUES ('a')").await;
    assert_eq!(table(&db, "SELECT * FROM titles").await, "a,a");
}

async fn a_migration_that_replaces_the_code_may_go_on(backend: Backend) {
    let db = backend.empty().await;
    let folder = versioned(&db, backend, &[MEMO, RENAMED]).await;
    script(&db, &trigger(backend, "memo", "INSERT INTO log (title) VALUES (new.title)")).await;
    let removal = backend.pick("DROP TRIGGER watcher", "DROP FUNCTION watch CASCADE", "DROP TRIGGER watcher");
    let again = trigger(backend, "memo", "INSERT INTO log (title) VALUES (new.heading)");
    std::fs::write(folder.path().join("99990101000000_mend.sql"), format!("{removal};\n{again};")).unwrap();
    db.migrate(Migrations::from_folder(folder.path()).unwrap()).await.unwrap();
    script(&db, "INSERT INTO memo (heading) VALUES ('a')").await;
    assert_eq!(table(&db, "SELECT title FROM log").await, "a");
}

async fn undoing_does_not_drop_a_table_from_under_a_view(backend: Backend) {
    let db = backend.empty().await;
    let folder = versioned(&db, backend, &[MEMO]).await;
    script(&db, "CREATE VIEW watcher AS SELECT count(*) AS n FROM memo").await;
    let migrations = Migrations::from_folder(folder.path()).unwrap();
    let error = cli::revert(&db, &migrations, Extent::Last(1), &consent()).await.unwrap_err();
    assert_error(&error, ErrorKind::Migration, &["dropping table memo would break view watcher"]);
    script(&db, &format!("DROP VIEW watcher; {}", trigger(backend, "memo", "DELETE FROM log"))).await;
    // PostgreSQL keeps the function when its trigger goes, but nothing calls it.
    cli::revert(&db, &migrations, Extent::Last(1), &consent()).await.unwrap();
}

async fn a_use_that_is_in_doubt_needs_consent(backend: Backend) {
    let routine = backend.pick(
        "",
        "CREATE PROCEDURE finder(title text) LANGUAGE plpgsql AS $$ BEGIN DELETE FROM memo WHERE slug = title; END $$",
        "CREATE PROCEDURE finder(title text) DELETE FROM memo WHERE slug = title",
    );
    let db = database(backend, MEMO, routine).await;
    let error = refused(&db, RENAMED, MigrateOptions::new()).await;
    assert_error(&error, ErrorKind::DataLoss, &["renaming memo.title may break procedure finder"]);
    assert_eq!(migrate_with(&db, RENAMED, consent()).await.problems().len(), 1);
}
