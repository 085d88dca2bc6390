//! Databases that sqlx or Diesel migrated. Their tables are created here as those tools create them.

use orm::__private::cli;
use orm::migrate::MigrateOptions;
use orm::{Db, ErrorKind};
use orm_tests::{Backend, assert_error, every_backend, script};

use super::support::{Folder, select};

every_backend!(
    what_sqlx_applied_is_not_applied_again,
    sqlx_checksums_and_failures_count,
    what_diesel_applied_is_not_applied_again,
    what_sqlx_applied_and_the_folder_lacks_is_missing
);

const CREATE: &str = "CREATE TABLE item (n INT);\n";
/// The SHA-384 of that text.
const CHECKSUM: &str =
    "f20e067fa67115a134bb7a6a3fa35979a7d4db3d58dbf84182161956a27c2a03fd1fd200eb1579c06f49d88f37a94523";

async fn migrated_by_sqlx(db: &Db, backend: Backend, success: bool) {
    let (time, bytes) = backend.pick(("TIMESTAMP", "BLOB"), ("TIMESTAMPTZ", "BYTEA"), ("TIMESTAMP", "BLOB"));
    let checksum = if backend == Backend::Postgres { format!("'\\x{CHECKSUM}'") } else { format!("x'{CHECKSUM}'") };
    let sql = format!(
        "{CREATE} CREATE TABLE _sqlx_migrations (version BIGINT PRIMARY KEY, description TEXT NOT NULL,
            installed_on {time} NOT NULL DEFAULT CURRENT_TIMESTAMP, success BOOLEAN NOT NULL, checksum {bytes} NOT NULL,
            execution_time BIGINT NOT NULL);
        INSERT INTO _sqlx_migrations VALUES (1, 'create item', '2024-02-29 10:00:00', {success}, {checksum}, 5)"
    );
    script(db, &sql).await;
}

async fn what_sqlx_applied_is_not_applied_again(backend: Backend) {
    let db = backend.empty().await;
    migrated_by_sqlx(&db, backend, true).await;
    let folder = Folder::with(&[
        ("0001_create_item.up.sql", &CREATE.replace('\n', "\r\n")),
        ("0001_create_item.down.sql", "DROP TABLE item"),
        ("0002_fill.up.sql", "INSERT INTO item VALUES (1)"),
        ("0002_fill.down.sql", "DELETE FROM item"),
    ]);
    assert_eq!(folder.states(&db).await, "Applied Pending");
    assert_eq!(folder.apply(&db).await, ["apply 0002_fill"]);
    let first = select(&db, "SELECT name, applied_at FROM _orm_migrations WHERE position = 1").await;
    assert_eq!(first, "0001_create_item,2024-02-29T10:00:00Z");

    folder.undo(&db, true).await.unwrap();
    folder.undo(&db, false).await.unwrap();
    assert_eq!(folder.states(&db).await, "Pending Pending");
}

async fn what_sqlx_applied_and_the_folder_lacks_is_missing(backend: Backend) {
    let db = backend.empty().await;
    migrated_by_sqlx(&db, backend, true).await;
    let seventh = "SELECT 7, 'later', installed_on, success, checksum, 1 FROM _sqlx_migrations";
    script(&db, &format!("INSERT INTO _sqlx_migrations {seventh}")).await;
    let folder = Folder::with(&[("0001_a.sql", CREATE), ("0002_b.sql", "SELECT 1")]);
    assert_eq!(folder.states(&db).await, "Applied OutOfOrder Missing");
    assert_error(
        &folder.refusal(&db).await,
        ErrorKind::Migration,
        &["7 was applied by sqlx but is missing", "0002_b is out of order"],
    );
    let forget = async |name| cli::forget(&db, &folder.migrations(), name, &MigrateOptions::new()).await.unwrap();
    assert_eq!(forget("7").await, "7");
    assert_eq!(folder.apply(&db).await, ["apply 0002_b"]);

    // Both tables record this one.
    folder.remove("0001_a.sql");
    assert_eq!(folder.states(&db).await, "Applied Missing");
    assert_eq!(forget("1").await, "0001_a");
    assert_eq!(folder.states(&db).await, "Applied");
}

async fn sqlx_checksums_and_failures_count(backend: Backend) {
    let db = backend.empty().await;
    migrated_by_sqlx(&db, backend, false).await;
    let folder = Folder::with(&[("1_create.sql", &CREATE.replace("INT", "BIGINT"))]);
    assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["1_create failed part of the way under sqlx"]);
    script(&db, "UPDATE _sqlx_migrations SET success = true").await;
    assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["1_create was edited"]);
    cli::record(&db, &folder.migrations(), &["1_create".into()], &MigrateOptions::new()).await.unwrap();
    assert_eq!(folder.states(&db).await, "Applied");
}

async fn what_diesel_applied_is_not_applied_again(backend: Backend) {
    let db = backend.empty().await;
    let sql = format!(
        "{CREATE} CREATE TABLE __diesel_schema_migrations (version VARCHAR(50) PRIMARY KEY NOT NULL,
            run_on TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP);
        INSERT INTO __diesel_schema_migrations (version) VALUES ('00000000000000'), ('20240229100000'), ('202503011200000000')"
    );
    script(&db, &sql).await;
    let folder = Folder::with(&[
        (".keep", ""),
        ("00000000000000_diesel_initial_setup/up.sql", "SELECT nothing"),
        ("2024-02-29-100000_create_item/up.sql", CREATE),
        ("2025-03-01-120000-0000_newer_diesel/up.sql", "SELECT nothing"),
    ]);
    assert_eq!(folder.apply(&db).await, [""; 0]);
    // From here on our own table is enough.
    script(&db, "DROP TABLE __diesel_schema_migrations").await;
    folder.write("20260101000000_fill/up.sql", "INSERT INTO item VALUES (1)");
    assert_eq!(folder.apply(&db).await, ["apply 20260101000000_fill"]);
}
