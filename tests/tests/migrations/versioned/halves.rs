//! Files that hold both a migration and its undoing, as goose, dbmate, sql-migrate and others have them.

use orm::ErrorKind;
use orm_tests::{Backend, assert_error, every_backend, has_table, quirk_of, script};

use super::support::{Folder, select};

every_backend!(
    each_half_runs_in_its_own_direction,
    a_marked_statement_needs_no_semicolon,
    a_half_can_do_without_a_transaction,
    marks_that_cannot_be_obeyed_are_refused,
    what_only_looks_like_a_mark_is_not_one,
    a_down_file_may_be_marked_too,
);
quirk_of!(mysql: a_marked_body_that_cannot_be_split_is_sent_whole);
every_backend!(needs(AutoCommittedDdl): a_half_is_resumed);

const UP: &str = "CREATE TABLE item (n INT);\nINSERT INTO item VALUES (1)";

async fn each_half_runs_in_its_own_direction(backend: Backend) {
    let db = backend.empty().await;
    for (up, down) in [
        ("-- +goose Up", ";\n-- +goose Down"),
        ("--+goose up", ";\r\n--  +GOOSE  down "),
        ("-- migrate:up", "\n-- migrate:down"),
        ("-- +migrate Up", "; /* +migrate Down */"),
        ("-- +micrate Up", ";\n-- +micrate Down"),
        ("", ";\n---- create above / drop below ----"),
        ("-- // Make items", ";\n-- //@UNDO"),
        ("-- !Ups", ";\n-- !Downs"),
    ] {
        let folder = Folder::with(&[("1_item.sql", &format!("{up}\n{UP}{down}\nDROP TABLE item;\n"))]);
        folder.apply(&db).await;
        assert_eq!(select(&db, "SELECT n FROM item").await, "1", "{down}");
        let refusal = folder.undo(&db, false).await.unwrap_err();
        assert_error(&refusal, ErrorKind::DataLoss, &["drops table item, which holds 1 row"]);
        folder.undo(&db, true).await.unwrap();
        assert!(!has_table(&db, "item").await, "{down}");
    }
}

async fn a_marked_statement_needs_no_semicolon(backend: Backend) {
    let db = backend.empty().await;
    let block = |sql| format!("-- +goose StatementBegin\n{sql}\n-- +goose StatementEnd\n");
    let [up, more, down] = [UP, "INSERT INTO item VALUES (2)", "SELECT 1; DROP TABLE item"].map(block);
    let folder = Folder::with(&[("1_item.sql", &format!("-- +goose Up\n{up}{more}-- +goose Down\n{down}"))]);
    folder.apply(&db).await;
    assert_error(
        &folder.undo(&db, false).await.unwrap_err(),
        ErrorKind::DataLoss,
        &["1_item.sql:11 drops table item, which holds 2 rows"],
    );
}

async fn a_marked_body_that_cannot_be_split_is_sent_whole(backend: Backend) {
    let db = backend.empty().await;
    // Its condition looks like a call of the function `IF`.
    let body = "CREATE PROCEDURE fill() BEGIN IF (1, 2) = (1, 2) THEN INSERT INTO item VALUES (2); END IF; END;";
    let sql =
        format!("-- +migrate Up\n{UP};\n-- +migrate StatementBegin\n{body}\n-- +migrate StatementEnd\nCALL fill();");
    Folder::with(&[("1_item.sql", &sql)]).apply(&db).await;
    assert_eq!(select(&db, "SELECT n FROM item ORDER BY n").await, "1;2");
}

async fn a_half_can_do_without_a_transaction(backend: Backend) {
    let db = backend.empty().await;
    script(&db, UP).await;
    let step = backend.pick("VACUUM", "CREATE INDEX CONCURRENTLY ON item (n)", "OPTIMIZE TABLE item");
    for (up, down) in [
        ("-- +goose Up", "-- +goose NO TRANSACTION\n-- +goose Down"),
        ("-- migrate:up transaction:false", "-- migrate:down transaction:false"),
        ("-- +migrate Up notransaction", "-- +migrate Down notransaction"),
        ("---- tern: disable-tx ----", "---- create above / drop below ----"),
    ] {
        let folder = Folder::with(&[("1_step.sql", &format!("{up}\n{step};\n{down}\n{step};"))]);
        assert_eq!(folder.apply(&db).await, ["apply 1_step"]);
        folder.undo(&db, false).await.unwrap();
    }
    let down = "INSERT INTO item VALUES (2); INSERT INTO nowhere VALUES (3);";
    let folder = Folder::with(&[("1_step.sql", &format!("-- migrate:up transaction:false\n-- migrate:down\n{down}"))]);
    folder.apply(&db).await;
    assert_error(
        &folder.undo(&db, true).await.unwrap_err(),
        ErrorKind::Migration,
        &["1_step.sql:3", "Nothing of this migration took effect"],
    );
    assert_eq!(select(&db, "SELECT n FROM item").await, "1");
}

async fn a_half_is_resumed(backend: Backend) {
    let db = backend.empty().await;
    let with =
        |table| format!("-- migrate:up\n{UP};\nALTER TABLE {table} ADD m INT;\n-- migrate:down\nDROP TABLE item;");
    let folder = Folder::with(&[("1_item.sql", &with("nowhere"))]);
    let error = folder.refusal(&db).await;
    assert_error(&error, ErrorKind::Migration, &["nowhere"]);
    assert!(!error.to_string().contains("DROP"));
    folder.write("1_item.sql", &with("item"));
    assert_eq!(folder.apply(&db).await, ["resume 1_item"]);
    assert_eq!(select(&db, "SELECT n, m FROM item").await, "1,NULL");
}

async fn marks_that_cannot_be_obeyed_are_refused(backend: Backend) {
    let db = backend.empty().await;
    script(&db, UP).await;
    for (before, cause) in [
        ("-- +goose Up\n-- +goose Dwon", ":2: this mark of another tool"),
        ("-- +goose Up\n-- +goose ENVSUB ON", ":2: this mark of another tool"),
        ("-- migrate:up\n-- migrate:dwon", ":2: this mark of another tool"),
        ("-- migrate:up transaction:maybe", ":1: this mark of another tool"),
        ("-- atlas:txtar\n-- down.sql --", ":1: this mark of another tool"),
        ("--liquibase formatted sql\n--changeset ann:1 context:test", ":2: this mark of another tool"),
        ("SELECT 1;\n-- +goose Up", ":1: this statement comes before the file's first mark"),
        ("-- +goose Down", ":1: this mark gives all of the file to the other direction"),
        ("-- +goose Up\n-- +goose StatementBegin", ":2: StatementBegin has no StatementEnd"),
        ("-- +goose Up\n-- +goose StatementEnd", ":2: StatementEnd has no StatementBegin"),
        ("-- Up\nSELECT 1;\n-- ------\n-- Down\n-- ------", ":4: this heading"),
        ("SELECT 1;\n-- Down Migration\nBEGIN;", ":2: this heading"),
        ("SELECT 1;\n-- Down: drop the table", ":2: this heading"),
        ("SELECT 1;\n-- sqlx:down", ":2: this heading"),
        ("SELECT 1;\n-- +other Down", ":2: this heading"),
        ("SELECT 1;\n/* === ROLLBACK === */", ":2: this heading"),
    ] {
        Folder::with(&[("1_a.sql", &format!("{before}\nDROP TABLE item;"))]).assert_refused(&db, &[cause]).await;
    }
    assert!(has_table(&db, "item").await);
}

async fn what_only_looks_like_a_mark_is_not_one(backend: Backend) {
    let db = backend.empty().await;
    let sql = "--liquibase formatted sql\n--changeset ann:1\n-- migrate: down to the last row
        CREATE TABLE vote (\n-- up\nyes INT,\n-- down\nnay TEXT);
        --rollback DROP TABLE vote;
        -- up\nINSERT INTO vote VALUES (1, '\n-- +goose Down\n');
        -- down\nINSERT INTO vote VALUES (2, '');
        -- Rollback:\n--   DELETE FROM vote;
        -- Round the totals down
        UPDATE vote SET yes = yes * 10;";
    let folder = Folder::with(&[("1_vote.sql", sql)]);
    folder.apply(&db).await;
    assert_eq!(select(&db, "SELECT yes, length(nay) FROM vote ORDER BY yes").await, "10,16;20,0");
    assert_error(&folder.undo(&db, true).await.unwrap_err(), ErrorKind::Migration, &["cannot be undone"]);
}

async fn a_down_file_may_be_marked_too(backend: Backend) {
    let db = backend.empty().await;
    let both = format!("-- migrate:up\n{UP};\n-- migrate:down\nDROP TABLE item;");
    let folder = Folder::with(&[("1_a/up.sql", &both), ("1_a/down.sql", "SELECT 1")]);
    folder.apply(&db).await;
    assert_error(
        &folder.undo(&db, true).await.unwrap_err(),
        ErrorKind::Migration,
        &["both by 1_a/down.sql and by the down half"],
    );
    script(&db, "DROP TABLE item; DELETE FROM _orm_migrations").await;

    let folder = Folder::with(&[("1_a/up.sql", UP), ("1_a/down.sql", &both)]);
    folder.apply(&db).await;
    folder.undo(&db, true).await.unwrap();
    assert!(!has_table(&db, "item").await);
}
