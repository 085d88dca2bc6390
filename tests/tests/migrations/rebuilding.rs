//! SQLite's way of altering a table: copying it.

use orm::ErrorKind;
use orm::migrate::MigrateOptions;
use orm_tests::{Backend, assert_error, assert_rejects, every_backend, script};

use crate::support::*;

every_backend!(
    needs(TableRebuilds):
    ids_children_and_references_survive,
    indexes_triggers_views_and_the_counter_survive,
    what_the_language_cannot_say_survives,
    a_column_that_a_view_uses_is_not_dropped,
    a_rebuild_that_would_break_a_reference_is_undone,
    the_printed_sql_can_be_run_by_hand,
);

const FAMILY: &str = "
Parent
    n Int default=1
Child
    a ParentId OnDeleteCascade
    b ParentId Maybe OnDeleteSetNull
    c ParentId
";
const FAMILY_ROWS: &str = "INSERT INTO parent (id) VALUES (1), (5), (9); INSERT INTO child VALUES (1, 1, 5, 9)";

async fn ids_children_and_references_survive(backend: Backend) {
    let db = database(backend, FAMILY, FAMILY_ROWS).await;
    let applied = migrate(&db, &FAMILY.replace("default=1", "default=2")).await;
    assert_eq!(summaries(&applied), ["rebuild table parent: alter column parent.n: new default"]);
    assert_eq!(table(&db, "SELECT id, n FROM parent").await, "1,1; 5,1; 9,1");
    assert_eq!(table(&db, "SELECT * FROM child").await, "1,1,5,9");
    assert_rejects(&db, "DELETE FROM parent WHERE id = 9", ErrorKind::ForeignKeyViolation).await;

    // This fails in the middle of the rebuild.
    assert_error(
        &refused(&db, &FAMILY.replace("default=1", "default=1\n    m Int default=nope()"), consent()).await,
        ErrorKind::Migration,
        &["nope"],
    );
    assert_eq!(table(&db, "SELECT * FROM pragma_foreign_keys, pragma_legacy_alter_table").await, "1,0");
    script(&db, "DELETE FROM parent WHERE id = 5").await;
    assert_eq!(table(&db, "SELECT * FROM child").await, "1,1,NULL,9");
}

async fn indexes_triggers_views_and_the_counter_survive(backend: Backend) {
    let sql = "
        CREATE TABLE log (n);
        CREATE INDEX by_hand ON item (n DESC);
        CREATE TRIGGER noted AFTER INSERT ON Item BEGIN INSERT INTO log VALUES (new.n); END;
        CREATE VIEW big AS SELECT n FROM item WHERE n > 1;
        INSERT INTO item (n) VALUES (1), (2), (3);
        DELETE FROM item WHERE id = 3";
    let db = database(backend, "Item\n    n Int\n", sql).await;
    let by_hand = "SELECT sql FROM sqlite_master WHERE type <> 'table' ORDER BY name";
    let before = table(&db, by_hand).await;
    migrate(&db, "Item\n    n Int default=4\n").await;
    assert_eq!(table(&db, by_hand).await, before);
    script(&db, "INSERT INTO item DEFAULT VALUES").await;
    assert_eq!(table(&db, "SELECT id FROM item ORDER BY id").await, "1; 2; 4");

    script(&db, "DELETE FROM item").await;
    migrate(&db, "Thing was=Item\n    size Int was=n default=5\n").await;
    script(&db, "INSERT INTO thing DEFAULT VALUES").await;
    assert_eq!(table(&db, "SELECT id, (SELECT * FROM big) FROM thing INDEXED BY by_hand").await, "5,5");
    assert_eq!(table(&db, "SELECT n FROM log").await, "1; 2; 3; 4; 5");
}

async fn what_the_language_cannot_say_survives(backend: Backend) {
    let db = backend.empty().await;
    let sql = "
        CREATE TABLE tag (
            name TEXT COLLATE NOCASE PRIMARY KEY, n INT NOT NULL CHECK (n > 0),
            parent TEXT REFERENCES TAG DEFERRABLE INITIALLY DEFERRED
        ) STRICT, WITHOUT ROWID;
        CREATE VIRTUAL TABLE search USING fts5 (body);
        INSERT INTO tag VALUES ('a', 1, NULL)";
    script(&db, sql).await;
    let text = "Tag\n    name Text\n    n Int\n    parent TagId Maybe\n    Primary name\n";
    assert_up_to_date(&db, text).await;
    migrate(&db, &format!("{text}    at UTCTime default=now()\n")).await;
    assert_eq!(table(&db, "SELECT wr, strict FROM pragma_table_list WHERE name = 'tag'").await, "1,1");
    assert_rejects(&db, "INSERT INTO tag (name, n) VALUES ('A', 1)", ErrorKind::UniqueViolation).await;
    assert_rejects(&db, "INSERT INTO tag (name, n) VALUES ('b', 0)", ErrorKind::CheckViolation).await;
    script(&db, "BEGIN; UPDATE tag SET parent = 'b'; INSERT INTO tag (name, n) VALUES ('b', 1); COMMIT").await;
}

async fn a_column_that_a_view_uses_is_not_dropped(backend: Backend) {
    let db =
        database(backend, "Item\n    a Int\n    b Int\n    UniqueB b\n", "CREATE VIEW bs AS SELECT b FROM item").await;
    assert_error(
        &refused(&db, "Item\n    a Int\n", consent()).await,
        ErrorKind::Migration,
        &["dropping item.b", "view bs"],
    );
}

async fn a_rebuild_that_would_break_a_reference_is_undone(backend: Backend) {
    let sql = "
        CREATE TABLE outside (price REFERENCES item (price));
        INSERT INTO item VALUES (1, 1.25);
        INSERT INTO outside VALUES (1.25)";
    let db = database(backend, "Item\n    price Centi\n    UniquePrice price\n", sql).await;
    let error = refused(&db, "Item\n    price Int\n    UniquePrice price\n", consent()).await;
    assert_error(&error, ErrorKind::Migration, &["would break references", "outside"]);
    assert_error(
        &refused(&db, "Item\n    price Centi\n", MigrateOptions::new()).await,
        ErrorKind::Migration,
        &["would break references"],
    );
}

async fn the_printed_sql_can_be_run_by_hand(backend: Backend) {
    let db = database(backend, FAMILY, FAMILY_ROWS).await;
    let text = FAMILY.replace("default=1", "default=2");
    script(&db, &plan(&db, &text).await.sql()).await;
    assert_up_to_date(&db, &text).await;
    assert_eq!(table(&db, "SELECT * FROM child").await, "1,1,5,9");
}
