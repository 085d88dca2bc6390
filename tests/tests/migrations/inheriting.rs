//! PostgreSQL's `INHERITS`, in both modes.

use orm::__private::cli::{self, Extent};
use orm::migrate::Migrations;
use orm::{Db, ErrorKind};
use orm_tests::{Backend, assert_error, every_backend, script};

use crate::support::*;

every_backend!(
    needs(Inheritance):
    a_family_of_tables_can_be_changed,
    a_child_that_disagrees_with_its_parent_is_refused,
);

/// The child's name sorts first. The grandchild has no key, so the schema does not know it.
const FAMILY: &str = "
    CREATE TABLE boat (id bigserial PRIMARY KEY, title varchar(9) NOT NULL, crew int DEFAULT 1 CHECK (crew > 0), old varchar);
    CREATE TABLE barge (PRIMARY KEY (id), load int) INHERITS (boat);
    CREATE TABLE wreck () INHERITS (barge);
    ALTER TABLE wreck ALTER crew SET DEFAULT 7;
    INSERT INTO barge (title) VALUES ('Ada'); INSERT INTO wreck (title) VALUES ('Bea')";
const COLUMNS: &str = "
    SELECT table_name, column_name, data_type, is_nullable, column_default FROM information_schema.columns
    WHERE table_name IN ('boat', 'barge', 'wreck') ORDER BY 1, 2";

async fn pulled(db: &Db) -> String {
    script(db, FAMILY).await;
    let pulled = cli::pull(db).await.unwrap();
    assert!(pulled.left_out.contains(&"that barge inherits from boat".to_owned()), "{:?}", pulled.left_out);
    pulled.text.replace(" collate=default", "")
}

/// Edits the parent alone.
fn on_parent(text: &str, old: &str, new: &str) -> String {
    let (child, parent) = text.split_at(text.find("Boat").unwrap());
    assert!(parent.contains(old), "{text}");
    child.to_owned() + &parent.replacen(old, new, 1)
}

async fn a_family_of_tables_can_be_changed(backend: Backend) {
    let db = backend.empty().await;
    let start = pulled(&db).await;
    let gains = "    old Text Maybe\n    beam Int default=2\n";
    let edits = [
        (on_parent(&start, "    old Text Maybe\n", gains), "SELECT beam FROM wreck", "2"),
        (start.replace("    old Text Maybe\n", gains), "SELECT beam FROM wreck", "2"),
        (start.replace("title Text", "name Text was=title"), "SELECT name FROM wreck", "Bea"),
        (start.replace("crew Int32", "crew Int"), "SELECT pg_typeof(crew)::text FROM wreck", "bigint"),
        (start.replace("crew Int32 Maybe", "crew Int32"), "SELECT crew FROM wreck", "7"),
        (on_parent(&start, "title Text", "title Text Maybe"), "SELECT title FROM wreck", "Bea"),
        (on_parent(&start, "default=1", "default=3"), "SELECT crew FROM wreck", "7"),
        (start.replace("crew > 0", "crew > -1"), "SELECT crew FROM wreck", "7"),
        (start.replace("    old Text Maybe\n", ""), "SELECT count(*) FROM wreck", "1"),
    ];
    let before = table(&db, COLUMNS).await;
    for (text, query, answer) in edits {
        assert_ne!(text, start);
        assert!(!migrate(&db, &text).await.is_empty());
        assert_eq!(table(&db, query).await, answer);
        migrate_with(&db, &start.replace("title Text", "title Text was=name"), consent()).await;
        assert_eq!(table(&db, COLUMNS).await, before, "{text}");

        let folder = tempfile::tempdir().unwrap();
        let migrations = || Migrations::from_folder(folder.path()).unwrap();
        generate(folder.path(), &start, backend);
        let names = cli::plan_baseline(&db, &migrations(), None, false).await.unwrap();
        cli::record(&db, &migrations(), &names, &consent()).await.unwrap();
        generate(folder.path(), &text, backend);
        db.migrate(migrations()).await.unwrap();
        assert_up_to_date(&db, &text).await;
        assert_eq!(table(&db, query).await, answer);
        cli::revert(&db, &migrations(), Extent::Last(1), &consent()).await.unwrap();
        assert_eq!(table(&db, COLUMNS).await, before, "{text}");
    }
}

async fn a_child_that_disagrees_with_its_parent_is_refused(backend: Backend) {
    let db = backend.empty().await;
    let start = pulled(&db).await;
    for (text, column) in [
        (on_parent(&start, "    old Text Maybe\n", ""), "dropping barge.old"),
        (on_parent(&start, "title Text", "name Text was=title"), "renaming barge.title"),
        (start.replacen("title Text", "name Text was=title", 1), "renaming barge.title"),
        (on_parent(&start, "crew Int32", "crew Int"), "changing barge.crew"),
        (start.replacen("crew Int32", "crew Int", 1), "changing barge.crew"),
        (on_parent(&start, "crew Int32 Maybe", "crew Int32"), "requiring barge.crew"),
    ] {
        let error = refused(&db, &text, consent()).await;
        assert_error(&error, ErrorKind::Migration, &[column, "inherits that column from boat"]);
    }
}
