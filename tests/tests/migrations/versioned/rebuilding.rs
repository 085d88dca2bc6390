//! Generated rebuilds of SQLite tables that somebody else created.

use orm::__private::cli;
use orm::ErrorKind;
use orm::migrate::MigrateOptions;
use orm_tests::{Backend, assert_error, every_backend, script};

use super::support::{Folder, select};

every_backend!(
    needs(TableRebuilds):
    constraints_that_the_snapshot_lacks_are_not_lost,
    constraints_that_leave_the_schema_go_without_consent,
    consent_to_drop_a_column_covers_that_column_alone,
    undoing_judges_what_was_edited_within_a_rebuild,
);

const DEFINITION: &str = "SELECT sql FROM sqlite_master WHERE name = 't'";
const NEXT: &str = "20260101000001_next";

async fn constraints_that_the_snapshot_lacks_are_not_lost(backend: Backend) {
    let cases = [
        ("FOREIGN KEY (c) REFERENCES code (c) ON DELETE CASCADE", "ON DELETE CASCADE"),
        ("UNIQUE (c COLLATE nocase)", "COLLATE nocase"),
        ("CONSTRAINT __manual_c UNIQUE (c)", "__manual_c"),
        ("UNIQUE (c) ON CONFLICT REPLACE", "ON CONFLICT REPLACE"),
        ("FOREIGN KEY (n) REFERENCES t (id) DEFERRABLE INITIALLY DEFERRED", "INITIALLY DEFERRED"),
    ];
    for (clause, named) in cases {
        let db = backend.empty().await;
        let tables = format!(
            "CREATE TABLE code (c TEXT UNIQUE); CREATE TABLE t (id INTEGER PRIMARY KEY, a TEXT, c TEXT, n INTEGER, {clause})"
        );
        script(&db, &tables).await;
        let mut model = cli::pull(&db).await.unwrap().model;
        model.entities.retain(|entity| entity.table == "t");
        model.entities[0].foreigns.clear();
        let pulled = model.to_string().replace(" !deferred", "");
        let is_kept = |line: &&str| !["__manual", "@index"].iter().any(|word| line.contains(word));
        let schema: String = pulled.lines().filter(is_kept).map(|line| format!("{line}\n")).collect();
        let folder = Folder::adopt(&db, &schema).await;
        folder.generate("next", &schema.replace("a Text Maybe", "a Text"));
        let path = format!("{NEXT}/up.sqlite.sql");
        folder.apply(&db).await;
        assert!(select(&db, DEFINITION).await.contains(clause));
        folder.undo(&db, false).await.unwrap();

        folder.touch_rebuilds(&path);
        let error = folder.refusal(&db).await;
        assert_error(&error, ErrorKind::DataLoss, &["rebuilding t would lose", named]);
        assert!(select(&db, DEFINITION).await.contains(clause));

        folder.write(&path, &folder.read(&path).replacen("\n);", &format!(", {clause});"), 1));
        folder.apply(&db).await;
        assert!(select(&db, DEFINITION).await.contains(clause));
    }
}

async fn constraints_that_leave_the_schema_go_without_consent(backend: Backend) {
    let db = backend.empty().await;
    let table = "CREATE TABLE t (id INTEGER PRIMARY KEY UNIQUE, a TEXT UNIQUE CHECK (a <> '' -- why\n AND a <> '-'),
        b INTEGER REFERENCES t DEFERRABLE INITIALLY DEFERRED, c INTEGER REFERENCES t ON DELETE CASCADE, d INTEGER REFERENCES t)";
    script(&db, table).await;
    let folder = Folder::adopt(&db, &cli::pull(&db).await.unwrap().text).await;
    folder.generate("next", "T\n    a Text Maybe\n    b Int Maybe\n    c TId Maybe OnDeleteSetNull\n    d TId Maybe");
    assert!(db.migrate(folder.migrations()).await.unwrap().problems().is_empty());
    script(&db, "INSERT INTO t (a, b) VALUES ('', 7), ('', 8)").await;
}

async fn consent_to_drop_a_column_covers_that_column_alone(backend: Backend) {
    for a in ["a TEXT", "a TEXT COLLATE nocase"] {
        let db = backend.empty().await;
        let b = "b TEXT COLLATE rtrim UNIQUE CHECK (b <> '')";
        script(&db, &format!("CREATE TABLE t (id INTEGER PRIMARY KEY, {a}, {b}); INSERT INTO t VALUES (1, 'a', 'b')"))
            .await;
        let folder = Folder::adopt(&db, "T\n    a Text Maybe\n    b Text Maybe\n    UniqueB b !force").await;
        folder.generate("lossy", "T\n    a Text Maybe");
        if a.contains("nocase") {
            folder.touch_rebuilds("20260101000001_lossy/up.sqlite.sql");
            assert_error(&folder.refusal(&db).await, ErrorKind::DataLoss, &["would lose COLLATE nocase on a"]);
            let plan = db.migrate_with(folder.migrations(), MigrateOptions::new().allow_data_loss()).await.unwrap();
            let problems: Vec<String> = plan.problems().iter().map(ToString::to_string).collect();
            assert_eq!(problems, ["rebuilding t lost COLLATE nocase on a"]);
        } else {
            folder.apply(&db).await;
        }
        assert_eq!(select(&db, "SELECT * FROM t").await, "1,a");
    }
}

async fn undoing_judges_what_was_edited_within_a_rebuild(backend: Backend) {
    let (db, folder) = (backend.empty().await, Folder::with(&[]));
    folder.generate("start", "T\n    a Text Maybe\n    b Int");
    folder.generate("next", "T\n    a Text Maybe\n    b Int Maybe");
    folder.apply(&db).await;
    script(&db, "INSERT INTO t (a, b) VALUES ('kept', 1)").await;
    let path = format!("{NEXT}/down.sqlite.sql");
    let generated = folder.read(&path);
    folder.write(&path, &generated.replace("-- orm:end-rebuild", "DELETE FROM t;\n-- orm:end-rebuild"));
    assert_error(&folder.undo(&db, false).await.unwrap_err(), ErrorKind::DataLoss, &["deletes from table t"]);
    folder.write(&path, &generated.replace("-- orm:end-rebuild", "-- orm:end-rebuild\nDROP TABLE t;"));
    assert_error(&folder.undo(&db, false).await.unwrap_err(), ErrorKind::DataLoss, &["drops table t"]);
    let (directive, statements) = generated.split_at(generated.find("CREATE TABLE").unwrap());
    folder.write(&path, &(directive.to_owned() + &statements.replace("\"a\" VARCHAR,", "").replace("\"a\", ", "")));
    assert_error(&folder.undo(&db, false).await.unwrap_err(), ErrorKind::DataLoss, &["would lose column a"]);
    assert_eq!(select(&db, "SELECT a FROM t").await, "kept");
}
