//! Generated statements on tables that the snapshots know only in part.

use orm::__private::cli;
use orm::{Db, ErrorKind};
use orm_tests::{Backend, assert_error, every_backend, quirk_of, script};

use super::support::{Folder, model, select};

every_backend!(
    statements_are_fitted_among_hand_written_ones_and_after_reformatting,
    a_table_that_is_not_as_the_snapshot_says_is_refused_whole,
    a_file_whose_snapshot_is_gone_runs_as_it_stands_with_a_note,
    a_replay_fits_what_follows_hand_written_tables,
);
every_backend!(needs(AutoCommittedDdl): a_fitted_passage_that_fails_half_way_is_finished_by_the_next_run);
quirk_of!(postgres: a_reference_keeps_its_options_across_an_edited_conversion);
every_backend!(needs(TableRebuilds): a_rebuild_that_only_fitting_calls_for_never_cascades);

const NEXT: &str = "20260101000001_next";

/// The schema says no collation, so only the database knows them.
async fn adopted(db: &Db, ddl: &str) -> (Folder, String) {
    script(db, ddl).await;
    let mut model = cli::pull(db).await.unwrap().model;
    model.entities.iter_mut().flat_map(|entity| &mut entity.fields).for_each(|field| field.collation = None);
    let pulled = model.to_string();
    (Folder::adopt(db, &pulled).await, pulled)
}

/// Rewrites the `up` files of every back end.
fn edit(folder: &Folder, change: impl Fn(&str) -> String) {
    for path in ["sqlite", "postgres", "mysql", "mariadb"].map(|name| format!("{NEXT}/up.{name}.sql")) {
        if folder.has(&path) {
            folder.write(&path, &change(&folder.read(&path)));
        }
    }
}

fn rower(backend: Backend) -> String {
    let collation = backend.pick("NOCASE", "\"POSIX\"", "utf8mb4_unicode_ci");
    format!(
        "CREATE TABLE rower (id bigint PRIMARY KEY, handle varchar(9) COLLATE {collation}); INSERT INTO rower VALUES (1, NULL)"
    )
}

async fn collation(db: &Db, backend: Backend) -> String {
    let of_column =
        "SELECT collation_name FROM information_schema.columns WHERE column_name = 'handle' AND table_schema =";
    let sql = backend.pick(
        "SELECT substr(sql, instr(sql, 'COLLATE'), 14) FROM sqlite_master WHERE name = 'rower'".to_owned(),
        format!("{of_column} 'public'"),
        format!("{of_column} DATABASE()"),
    );
    select(db, &sql).await
}

async fn statements_are_fitted_among_hand_written_ones_and_after_reformatting(backend: Backend) {
    let db = backend.empty().await;
    let (folder, pulled) = adopted(&db, &rower(backend)).await;
    let (before, next) = (collation(&db, backend).await, pulled.replace("9", "19").replace(" Maybe", ""));
    folder.generate("next", &next);
    edit(&folder, |sql| {
        let sql = sql.replace("ALTER TABLE", "alter table /* why */\n  ");
        format!("UPDATE rower SET handle = 'Ines';\n{sql}INSERT INTO rower VALUES (2, 'Jo');\n").replace('\n', "\r\n")
    });
    folder.apply(&db).await;
    assert_eq!(collation(&db, backend).await, before);
    assert_eq!(select(&db, "SELECT handle FROM rower ORDER BY id").await, "Ines;Jo");
    assert_eq!(cli::differences(&db, &model(&next)).await.unwrap(), [""; 0]);
}

async fn a_table_that_is_not_as_the_snapshot_says_is_refused_whole(backend: Backend) {
    let db = backend.empty().await;
    let (folder, pulled) = adopted(&db, &rower(backend)).await;
    folder.generate("next", &pulled.replace("    Primary", "    first Int Maybe\n    second Int Maybe\n    Primary"));
    script(&db, "ALTER TABLE rower ADD second int").await;
    let error = folder.refusal(&db).await;
    assert_error(
        &error,
        ErrorKind::Migration,
        &["rower has a column second already", "Nothing of this migration took effect"],
    );
    assert_eq!(select(&db, "SELECT * FROM rower").await, "1,NULL,NULL");
}

async fn a_file_whose_snapshot_is_gone_runs_as_it_stands_with_a_note(backend: Backend) {
    let (db, folder) = (backend.empty().await, Folder::with(&[]));
    folder.generate("start", "Tag\n    n Int");
    folder.generate("next", "Tag\n    n Int Maybe");
    folder.remove("20260101000000_start/schema.orm");
    let plan = db.migrate(folder.migrations()).await.unwrap();
    assert!(matches!(plan.notes(), [note] if note.contains(NEXT) && note.contains("is not fitted")), "{plan}");
    assert_eq!(select(&db, "SELECT count(n) FROM tag").await, "0");
}

async fn a_fitted_passage_that_fails_half_way_is_finished_by_the_next_run(backend: Backend) {
    let db = backend.empty().await;
    let (folder, pulled) = adopted(&db, &format!("{}; UPDATE rower SET handle = 'Ines'", rower(backend))).await;
    let before = collation(&db, backend).await;
    let next = pulled.replace("Text Maybe", "Text").replace("    Primary", "    age Int Maybe\n    Primary")
        + "\nCrew\n    size Int\n";
    folder.generate("next", &next);
    script(&db, "CREATE VIEW crew AS SELECT 1").await;
    assert_error(
        &folder.refusal(&db).await,
        ErrorKind::Migration,
        &["cannot create table crew", "add column rower.age"],
    );
    assert_eq!(folder.states(&db).await, "Applied PartlyApplied");

    script(&db, "DROP VIEW crew").await;
    folder.apply(&db).await;
    assert_eq!(folder.states(&db).await, "Applied Applied");
    assert_eq!(cli::differences(&db, &model(&next)).await.unwrap(), [""; 0]);
    assert_eq!(collation(&db, backend).await, before);
}

async fn a_reference_keeps_its_options_across_an_edited_conversion(backend: Backend) {
    let db = backend.empty().await;
    let ddl = "CREATE TABLE shelf (id bigint PRIMARY KEY); CREATE TABLE jar (id bigint PRIMARY KEY, shelf_id int,
        FOREIGN KEY (shelf_id) REFERENCES shelf MATCH FULL DEFERRABLE INITIALLY DEFERRED)";
    let (folder, pulled) = adopted(&db, ddl).await;
    script(&db, "ALTER TABLE jar RENAME CONSTRAINT jar_shelf_id_fkey TO other").await;
    let described = "SELECT conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE contype = 'f'";
    let before = select(&db, described).await;
    folder.generate("next", &pulled.replace(" sqltype=integer", ""));
    edit(&folder, |sql| sql.replace("::BIGINT", "::BIGINT + 0"));
    assert!(db.migrate(folder.migrations()).await.unwrap().sql().contains("+ 0"));
    assert_eq!(select(&db, described).await, before);
}

async fn a_rebuild_that_only_fitting_calls_for_never_cascades(backend: Backend) {
    let db = backend.empty().await;
    let ddl = "CREATE TABLE shelf (id INTEGER PRIMARY KEY, old TEXT, CONSTRAINT __manual_old UNIQUE (old));
        CREATE TABLE jar (shelf_id REFERENCES shelf ON DELETE CASCADE); INSERT INTO shelf VALUES (1, NULL); INSERT INTO jar VALUES (1)";
    script(&db, ddl).await;
    let folder = Folder::adopt(&db, "Shelf\n    old Text Maybe").await;
    folder.generate("next", "Shelf\n    old Text Maybe SafeToRemove");
    let path = format!("{NEXT}/up.sqlite.sql");
    let generated = folder.read(&path);
    folder.write(&path, &format!("{generated}SELECT 1;"));
    assert_error(
        &folder.refusal(&db).await,
        ErrorKind::Migration,
        &["must rebuild a table", "PRAGMA foreign_keys = OFF"],
    );
    folder.write(&path, &generated);
    folder.apply(&db).await;
    assert_eq!(select(&db, "SELECT * FROM shelf, jar").await, "1,1");
}

async fn a_replay_fits_what_follows_hand_written_tables(backend: Backend) {
    let (original, db) = (backend.empty().await, backend.empty().await);
    let (folder, pulled) = adopted(&original, &rower(backend)).await;
    for name in ["sqlite", "postgres", "mysql", "mariadb"] {
        folder.write(&format!("20260101000000_start/up.{name}.sql"), rower(backend).split(';').next().unwrap());
    }
    folder.generate("next", &pulled.replace("9", "19").replace(" Maybe", ""));
    folder.apply(&db).await;
    assert_eq!(collation(&db, backend).await, collation(&original, backend).await);
}
