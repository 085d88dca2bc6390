//! PostgreSQL sessions that start under another role, from which row security may hide rows.

use std::time::Duration;

use orm::__private::cli::{self, Extent};
use orm::migrate::{MigrateOptions, Migrations};
use orm::{ErrorKind, Options};
use orm_tests::{Backend, assert_error, every_backend, quirk_of, script};

use crate::support::*;

quirk_of!(postgres: a_statement_is_stopped_under_another_role);
every_backend!(
    needs(RowSecurity):
    rows_that_row_security_hides_are_not_taken_for_none,
    hidden_rows_stop_guards_and_undoing,
);

/// Every server has this role, and it is no superuser.
const AS_OWNER: &str = "role = pg_database_owner";
const HIDDEN_ROW: &str = "
    INSERT INTO item (price, note) VALUES (1.75, 'mine');
    ALTER TABLE item ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
    CREATE POLICY tenant ON item USING (id::text = current_setting('app.tenant', true))";
const ITEM: &str = "Item\n    price Double\n    note Text Maybe\n";

async fn a_statement_is_stopped_under_another_role(backend: Backend) {
    let database = backend.empty().await;
    let db = reconnect_with(&database, AS_OWNER).await;
    assert_eq!(table(&db, "SELECT current_user").await, "pg_database_owner");
    let hasty = db.with(Options::new().statement_timeout(Duration::from_millis(300)));
    let sleep = orm::sql!("SELECT 1 FROM pg_advisory_xact_lock(7), pg_sleep(600)");
    assert_eq!(hasty.one(sleep.rows::<i64>()).await.unwrap_err().kind(), ErrorKind::Timeout);
    script(&db, "SET LOCAL lock_timeout = '30s'; SELECT pg_advisory_xact_lock(7)").await;
}

async fn rows_that_row_security_hides_are_not_taken_for_none(backend: Backend) {
    let database = backend.empty().await;
    let db = reconnect_with(&database, AS_OWNER).await;
    migrate(&db, ITEM).await;
    script(&db, HIDDEN_ROW).await;
    for text in ["Item\n    price Double\n", &ITEM.replace("Double", "Int")] {
        let error = refused(&db, text, MigrateOptions::new()).await;
        assert_error(&error, ErrorKind::DataLoss, &["cannot be counted", "BYPASSRLS"]);
    }
    assert_error(
        &refused(&db, &ITEM.replace("Double", "Day Maybe"), consent()).await,
        ErrorKind::Migration,
        &["cannot be counted"],
    );

    // The server judges every constraint but a reference by all rows.
    let orphaned = format!("{ITEM}    parent ItemId default=7\n");
    assert_error(
        &refused(&db, &orphaned, consent()).await,
        ErrorKind::Migration,
        &["Item.parent", "cannot be counted"],
    );
    assert_error(
        &refused(&db, &format!("{ITEM}    @check high \"price > 2\"\n"), consent()).await,
        ErrorKind::Migration,
        &["high"],
    );
    migrate(&db, &format!("{ITEM}    parent ItemId Maybe\n    UniquePrice price\n")).await;
    migrate_with(&db, "Item\n    price Int\n", consent()).await;
    script(&db, "ALTER TABLE item NO FORCE ROW LEVEL SECURITY").await;
    assert_eq!(table(&db, "SELECT * FROM item").await, "1,2");
}

async fn hidden_rows_stop_guards_and_undoing(backend: Backend) {
    let (database, folder) = (backend.empty().await, tempfile::tempdir().unwrap());
    let db = reconnect_with(&database, AS_OWNER).await;
    for text in ["Item\n    price Double\n", ITEM] {
        generate(folder.path(), text, backend);
    }
    let migrations = Migrations::from_folder(folder.path()).unwrap();
    db.migrate(&migrations).await.unwrap();
    script(&db, HIDDEN_ROW).await;
    let error = cli::revert(&db, &migrations, Extent::Last(1), &MigrateOptions::new()).await.unwrap_err();
    assert_error(&error, ErrorKind::DataLoss, &["cannot be counted"]);
    cli::revert(&db, &migrations, Extent::Last(1), &consent()).await.unwrap();
    let error = cli::revert(&db, &migrations, Extent::Last(1), &MigrateOptions::new()).await.unwrap_err();
    assert_error(&error, ErrorKind::DataLoss, &["drops table item", "cannot be counted"]);
}
