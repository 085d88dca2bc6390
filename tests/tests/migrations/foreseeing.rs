//! Steps that the database would refuse, which a plan finds before anything runs.

use orm::{Db, ErrorKind};
use orm_tests::{Backend, assert_error, every_backend, quirk_of, script};

use crate::support::*;

quirk_of!(postgres: what_uses_a_column_is_named);
every_backend!(needs(UnvalidatedConstraints): constraints_that_are_not_valid_are_validated);
quirk_of!(mysql: a_virtual_column_cannot_become_plain);
quirk_of!(sqlite: a_null_in_a_key_is_counted);

async fn assert_foreseen(db: &Db, text: &str, phrases: &[&str]) {
    assert!(plan(db, text).await.problems().iter().any(|problem| !problem.is_data_loss()), "{text}");
    assert_error(&refused(db, text, consent()).await, ErrorKind::Migration, phrases);
}

async fn what_uses_a_column_is_named(backend: Backend) {
    let text = "Item\n    a Int32\n    b Int32\n    c Int32\n";
    let sql = "CREATE VIEW report AS SELECT a FROM item; CREATE POLICY own ON item USING (b > 0) WITH CHECK (b > 1)";
    let db = database(backend, text, sql).await;
    assert_foreseen(&db, &text.replace("a Int32", "a Int"), &["Item.a", "view report"]).await;
    assert_foreseen(&db, &text.replace("    a Int32\n", ""), &["Item.a", "view report"]).await;
    assert_foreseen(&db, &text.replace("b Int32", "b Int"), &["Item.b: 1 ", "policy own"]).await;
    migrate(&db, "Item\n    first Int32 Maybe was=a\n    b Int32\n    c Int\n").await;
}

async fn constraints_that_are_not_valid_are_validated(backend: Backend) {
    let sql = "
        INSERT INTO item VALUES (1, 7);
        ALTER TABLE item ADD FOREIGN KEY (parent) REFERENCES item NOT VALID, ADD CHECK (parent < 5) NOT VALID";
    let plain = "Item\n    parent Int\n";
    let db = database(backend, plain, sql).await;
    assert_up_to_date(&db, plain).await;
    let text = "Item\n    parent ItemId\n    @check small \"parent < 5\"\n";
    assert_foreseen(&db, text, &["1 row is an orphan", "1 row breaks it"]).await;
    script(&db, "UPDATE item SET parent = 1").await;
    let steps = ["validate check item_parent_check on item", "validate foreign key from item (parent) to item"];
    assert_eq!(summaries(&migrate(&db, text).await), steps);
    assert_eq!(table(&db, "SELECT count(*) FROM pg_constraint WHERE NOT convalidated").await, "0");
}

async fn a_virtual_column_cannot_become_plain(backend: Backend) {
    let db = database(backend, "Item\n    a Int\n", "ALTER TABLE item ADD b BIGINT AS (a + 1) VIRTUAL").await;
    assert_foreseen(&db, "Item\n    a Int\n    b Int Maybe\n", &["Item.b", "VIRTUAL"]).await;
}

async fn a_null_in_a_key_is_counted(backend: Backend) {
    let db = backend.empty().await;
    script(&db, "CREATE TABLE item (k TEXT PRIMARY KEY, n INT); INSERT INTO item VALUES (NULL, 1)").await;
    let text = "Item\n    k Text\n    n Int Maybe\n    Primary k\n";
    assert_foreseen(&db, "Item\n    k Text\n    n Int\n    Primary k n\n", &["Item.k", "1 row holds NULL"]).await;
    // A rebuild that leaves the key alone leaves its definition alone too.
    migrate(&db, &text.replace(" Maybe", "")).await;
    assert_eq!(table(&db, "SELECT * FROM item").await, "NULL,1");
}
