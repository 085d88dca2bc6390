//! Undoing hand-written migrations.

use orm::__private::cli::{self, Extent};
use orm::ErrorKind;
use orm::migrate::MigrateOptions;
use orm_tests::{Backend, assert_error, every_backend, has_table, script};

use super::support::{Folder, select};

every_backend!(
    undoing_needs_consent_only_where_there_is_data,
    several_are_undone_or_none_without_their_sql,
    a_failed_undo_is_finished_later
);

fn two_migrations() -> Folder {
    Folder::with(&[
        ("1_create/up.sql", "CREATE TABLE item (n INT)"),
        ("1_create/down.sql", "DROP TABLE IF EXISTS item"),
        ("2_note.up.sql", "ALTER TABLE item ADD COLUMN note TEXT"),
        ("2_note.down.sql", "-- Goodbye.\nALTER TABLE item DROP COLUMN note"),
    ])
}

async fn undoing_needs_consent_only_where_there_is_data(backend: Backend) {
    let (db, folder) = (backend.empty().await, two_migrations());
    folder.apply(&db).await;
    script(&db, "INSERT INTO item VALUES (1, 'a'), (2, 'b'), (3, NULL)").await;
    let error = folder.undo(&db, false).await.unwrap_err();
    assert_error(&error, ErrorKind::DataLoss, &["2_note.down.sql:2 drops column item.note, which holds 2 values"]);
    assert_eq!(folder.states(&db).await, "Applied Applied");

    script(&db, "UPDATE item SET note = NULL").await;
    folder.undo(&db, false).await.unwrap();
    assert_error(
        &folder.undo(&db, false).await.unwrap_err(),
        ErrorKind::DataLoss,
        &["drops table item, which holds 3 rows"],
    );
    assert_eq!(select(&db, "SELECT * FROM item ORDER BY n").await, "1;2;3");
    folder.undo(&db, true).await.unwrap();
    assert!(!has_table(&db, "item").await);
    assert!(folder.undo(&db, false).await.unwrap().is_empty());
    assert_eq!(folder.apply(&db).await.len(), 2);
}

async fn several_are_undone_or_none_without_their_sql(backend: Backend) {
    let (db, folder) = (backend.empty().await, two_migrations());
    folder.write("3_empty/up.sql", "");
    folder.write("3_empty/down.sql", "");
    folder.remove("1_create/down.sql");
    folder.apply(&db).await;
    let (migrations, options) = (folder.migrations(), MigrateOptions::new());
    let error = cli::revert(&db, &migrations, Extent::Last(3), &options).await.unwrap_err();
    assert_error(&error, ErrorKind::Migration, &["1_create cannot be undone", "no down.sql"]);
    let plan = cli::revert(&db, &migrations, Extent::After("create"), &options).await.unwrap();
    assert_eq!(plan.to_string(), "undo 3_empty\nundo 2_note");
}

async fn a_failed_undo_is_finished_later(backend: Backend) {
    let (db, folder) = (backend.empty().await, two_migrations());
    let down = |last| format!("ALTER TABLE item DROP COLUMN note; {last}");
    folder.write("2_note.down.sql", &down("SELECT nothing FROM item"));
    folder.apply(&db).await;
    assert_error(&folder.undo(&db, false).await.unwrap_err(), ErrorKind::Migration, &["cannot undo migration 2_note"]);
    if backend == Backend::MySql {
        assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["2_note is partly undone"]);
    }
    folder.write("2_note.down.sql", &down("SELECT n FROM item"));
    folder.undo(&db, false).await.unwrap();
    assert_eq!(folder.states(&db).await, "Applied Pending");
}
