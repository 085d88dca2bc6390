//! Comments that nearly spell a directive.

use orm::__private::cli;
use orm::ErrorKind;
use orm::migrate::MigrateOptions;
use orm_tests::{Backend, assert_error, every_backend, has_table, script};

use super::support::{Folder, select};

every_backend!(
    no_transaction_is_obeyed_in_any_spelling,
    any_other_near_miss_is_refused,
    prose_passes,
    a_file_that_is_applied_blocks_nothing,
);
every_backend!(needs(AutoCommittedDdl): a_part_that_is_done_blocks_nothing);

const ITEMS: &str = "CREATE TABLE item (n INT); INSERT INTO item VALUES (1);";

async fn no_transaction_is_obeyed_in_any_spelling(backend: Backend) {
    let db = backend.empty().await;
    script(&db, ITEMS).await;
    let step = backend.pick("VACUUM", "CREATE INDEX CONCURRENTLY ON item (n)", "OPTIMIZE TABLE item");
    let folder = Folder::with(&[]);
    let comments = [
        "-- ORM:no-transaction",
        "-- orm: no_transaction",
        "/* orm:no-transaction */",
        "--- orm notransaction",
        "-- Builds an index.\n-- no-transaction",
        "SELECT 1;\n-- no_transaction",
    ];
    for (number, comment) in comments.iter().enumerate() {
        folder.write(&format!("{number}_step.sql"), &format!("{comment}\n{step};"));
    }
    assert_eq!(folder.apply(&db).await.len(), comments.len());
}

async fn any_other_near_miss_is_refused(backend: Backend) {
    let db = backend.empty().await;
    script(&db, ITEMS).await;
    let (nearly, misplaced) = ("nearly spells `-- orm:refuse-if-any`", "must be on a line of its own");
    for (guard, cause) in [
        ("-- ORM:refuse-if-any items\nSELECT count(*) FROM item;", nearly),
        ("-- orm : refuse_if_any items\nSELECT count(*) FROM item;", nearly),
        ("/* orm:refuse-if-any items */ SELECT count(*) FROM item;", nearly),
        ("-- refuse-if-any items\nSELECT count(*) FROM item;", nearly),
        ("SELECT count(*) /* orm refuse if any */ FROM item;", nearly),
        ("SELECT count(*) -- orm:refuse-if-any items\nFROM item;", misplaced),
        ("SELECT count(*) FROM item -- orm:refuse-if-any items\n;", misplaced),
        ("SELECT count(*) FROM item; -- orm:refuse-if-any items\nSELECT 0;", misplaced),
        ("SELECT 1; -- orm:no-transaction", misplaced),
        ("-- ORM: Allow data loss", "nearly spells `-- orm:allow-data-loss`"),
        ("-- orm:allow-data-loss false", "cannot be turned off"),
        ("-- orm:no-transaction VACUUM;", "would never run"),
        ("/* orm:skip */", "unknown directive `orm:skip`"),
    ] {
        let folder = Folder::with(&[("1_a.sql", &format!("{guard}\nDROP TABLE item;"))]);
        folder.assert_refused(&db, &["1_a.sql:1: ", cause]).await;
    }
    assert!(has_table(&db, "item").await);
}

async fn prose_passes(backend: Backend) {
    let db = backend.empty().await;
    let sql = "-- orm: written by hand\n-- ORM converts these to text.\n/*\n-- orm:refuse-if-any\nSELECT 1;\n*/
        CREATE TABLE note (body TEXT -- no transaction\n); -- see orm:no-transaction in the manual
        INSERT INTO note VALUES ('-- ORM:skip');";
    Folder::with(&[("1_a.sql", sql)]).apply(&db).await;
    assert_eq!(select(&db, "SELECT body FROM note").await, "-- ORM:skip");
}

async fn a_file_that_is_applied_blocks_nothing(backend: Backend) {
    let db = backend.empty().await;
    script(&db, ITEMS).await;
    let folder = Folder::with(&[("1_a.sql", &format!("-- ORM:allow-data-loss\n-- +goose ENVSUB ON\n{ITEMS}"))]);
    cli::record(&db, &folder.migrations(), &["1_a".into()], &MigrateOptions::new()).await.unwrap();
    folder.write("2_b.sql", "INSERT INTO item VALUES (2)");
    assert_eq!(folder.apply(&db).await, ["apply 2_b"]);
    // `new` still sees what it does.
    assert_error(
        &folder.draft("more", "Game", false).unwrap_err(),
        ErrorKind::Migration,
        &["create tables but have no snapshot"],
    );
}

async fn a_part_that_is_done_blocks_nothing(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[("1_a.sql", "CREATE TABLE item (n INT); ALTER TABLE nowhere ADD m INT")]);
    assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["1_a.sql:1", "nowhere"]);
    folder.write("1_a.sql", "-- ORM:allow-data-loss\nCREATE TABLE item (n INT); ALTER TABLE item ADD m INT");
    assert_eq!(folder.apply(&db).await, ["resume 1_a"]);
}
