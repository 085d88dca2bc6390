//! Migrations that are generated from schemas, run on rows.

use orm::__private::cli;
use orm::{Db, ErrorKind};
use orm_migrate::versioned::Draft;
use orm_tests::{Backend, assert_error, every_backend, has_table, quirk_of, script};

use super::support::{Folder, model, select};

every_backend!(
    a_history_of_changes_goes_up_and_down_with_its_rows,
    guards_refuse_rows_that_do_not_fit,
    rounding_needs_consent,
    undoing_a_new_field_needs_consent_once_it_has_values,
    a_removed_entity_keeps_its_table,
    baseline_checks_the_snapshot,
    undoing_judges_statements_that_were_added_by_hand,
    undoing_drops_a_field_that_was_once_safe_to_remove_only_with_consent,
    a_restored_entity_takes_up_its_table,
    a_restored_entity_follows_a_parent_that_was_renamed_meanwhile,
    a_restored_entity_whose_table_is_gone_gets_a_new_one,
    a_unique_that_was_made_as_an_index_can_be_dropped,
);
quirk_of!(postgres: a_unique_under_another_name_is_not_passed_over);
every_backend!(
    needs(TableRebuilds):
    a_rebuild_keeps_what_was_made_by_hand,
    an_edited_rebuild_refuses_to_lose_what_it_does_not_know,
);

const START: &str = "
Author
    name Text
    UniqueName name
Book
    title Text
    author AuthorId OnDeleteCascade
    pages Text Maybe
";
const ROWS: &str = "INSERT INTO author (id, name) VALUES (1, 'Ann'), (5, 'Bo');
    INSERT INTO book (id, title, author, pages) VALUES (1, 'A', 1, '120'), (2, 'B', 5, NULL)";

async fn started(db: &Db) -> Folder {
    let folder = Folder::with(&[]);
    folder.generate("start", START);
    folder.apply(db).await;
    script(db, ROWS).await;
    folder
}

async fn assert_matches(db: &Db, schema: &str) {
    assert_eq!(cli::differences(db, &model(schema)).await.unwrap(), [""; 0], "{schema}");
}

async fn a_history_of_changes_goes_up_and_down_with_its_rows(backend: Backend) {
    let edits = [
        ("    name Text\n", "    name Text default=\"'it''s; new'\"\n    born Int default=0\n    @index born\n"),
        ("pages Text Maybe", "length Int Maybe was=pages\n    @check positive \"length > 0\""),
        ("Book\n", "Shelf\n    label Text\n    best VolumeId Maybe\nVolume was=Book\n    shelf ShelfId Maybe\n"),
        ("    title Text\n", "    heading Text was=title\n    UniqueHeading heading\n"),
        (" was=title\n", "\n    title Text Maybe\n"),
        ("OnDeleteCascade", "OnDeleteRestrict OnUpdateCascade"),
        ("    @index born\n", "    twice Int Maybe generated=\"born * 2\"\n"),
        ("Shelf\n", "Review\n    volume VolumeId\n    reply ReviewId Maybe\nShelf\n"),
    ];
    let db = backend.empty().await;
    let folder = started(&db).await;
    let mut schemas = vec![START.to_owned()];
    for (old, new) in edits {
        let schema = schemas.last().unwrap().replacen(old, new, 1);
        folder.generate("edit", &schema);
        folder.apply(&db).await;
        assert_matches(&db, &schema).await;
        schemas.push(schema);
    }
    assert_eq!(select(&db, "SELECT heading, author, length FROM volume ORDER BY id").await, "A,1,120;B,5,NULL");
    assert!(folder.draft("again", schemas.last().unwrap(), false).unwrap().is_none());

    for schema in schemas.iter().rev().skip(1) {
        folder.undo(&db, true).await.unwrap();
        assert_matches(&db, schema).await;
    }
    assert_eq!(select(&db, "SELECT title, author, pages FROM book ORDER BY id").await, "A,1,120;B,5,NULL");
    assert!(!has_table(&db, "shelf").await && !has_table(&db, "review").await);
    assert_eq!(folder.apply(&db).await.len(), schemas.len() - 1);
}

async fn guards_refuse_rows_that_do_not_fit(backend: Backend) {
    let db = backend.empty().await;
    let folder = started(&db).await;
    script(&db, "INSERT INTO book (id, title, author, pages) VALUES (3, 'B', 1, 'many')").await;
    folder.generate("stricter", &START.replace("pages Text Maybe", "pages Int\n    UniqueTitle title"));
    let error = folder.refusal(&db).await;
    assert_error(
        &error,
        ErrorKind::Migration,
        &["1 value does not convert", "1 rows hold NULL", "2 rows have duplicate", "Nothing of this"],
    );

    script(&db, "DELETE FROM book WHERE id > 1").await;
    folder.apply(&db).await;
    // MySQL would fill in zeros.
    folder.generate("required", &START.replace("pages Text Maybe", "pages Int\n    price Int\n    UniqueTitle title"));
    assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["Book.price", "default="]);
    assert_eq!(folder.states(&db).await, "Applied Applied Pending");
}

async fn rounding_needs_consent(backend: Backend) {
    let db = backend.empty().await;
    let folders = [Folder::with(&[]), Folder::with(&[])];
    for (folder, title) in folders.iter().zip(["round", "lossy_round"]) {
        folder.generate("start", "Item\n    price Centi");
        folder.generate(title, "Item\n    price Int");
    }
    db.migrate(folders[0].migrations()).await.unwrap();
    folders[0].undo(&db, false).await.unwrap();
    script(&db, "INSERT INTO item (price) VALUES (1.25)").await;
    assert_eq!(folders[0].refusal(&db).await.kind(), ErrorKind::DataLoss);
    folders[1].apply(&db).await;
    assert_eq!(select(&db, "SELECT price FROM item").await, "1");
}

async fn undoing_a_new_field_needs_consent_once_it_has_values(backend: Backend) {
    let db = backend.empty().await;
    let folder = started(&db).await;
    folder.generate("isbn", &format!("{START}    isbn Text Maybe\n"));
    folder.apply(&db).await;
    folder.undo(&db, false).await.unwrap();
    folder.apply(&db).await;
    script(&db, "UPDATE book SET isbn = 'x'").await;
    let error = folder.undo(&db, false).await.unwrap_err();
    assert_error(&error, ErrorKind::DataLoss, &["dropping Book.isbn: 2 values would be lost"]);
    assert_eq!(select(&db, "SELECT isbn FROM book").await, "x;x");
}

async fn a_removed_entity_keeps_its_table(backend: Backend) {
    let db = backend.empty().await;
    let folder = started(&db).await;
    let draft = folder.draft("no_books", START.split("Book").next().unwrap(), false).unwrap().unwrap();
    assert!(draft.notes[0].starts_with("Book has left the schema"), "{:?}", draft.notes);
    folder.save(&draft);
    folder.apply(&db).await;
    folder.undo(&db, false).await.unwrap();
    assert_eq!(select(&db, "SELECT count(*) FROM book").await, "2");
}

async fn baseline_checks_the_snapshot(backend: Backend) {
    let db = backend.empty().await;
    cli::migrate(&db, &model(START), &Default::default()).await.unwrap();
    let folder = Folder::with(&[]);
    folder.generate("start", START);
    let newer = START.replace("    UniqueName name\n", "").replace("Cascade", "Restrict");
    folder.generate("loosen", &newer);
    let migrations = folder.migrations();
    assert_error(
        &cli::plan_baseline(&db, &migrations, None, false).await.unwrap_err(),
        ErrorKind::Migration,
        &["not as migration", "_loosen"],
    );
    let names = cli::plan_baseline(&db, &migrations, Some("start"), false).await.unwrap();
    cli::record(&db, &migrations, &names, &Default::default()).await.unwrap();
    assert_eq!(folder.apply(&db).await, ["apply 20260101000001_loosen"]);
    assert_matches(&db, &newer).await;
}

async fn undoing_judges_statements_that_were_added_by_hand(backend: Backend) {
    let db = backend.empty().await;
    let folder = started(&db).await;
    let next = START.replace(
        "pages Text Maybe",
        "pages Int Maybe\n    twice Int Maybe generated=\"pages * 2\"\n    isbn Text Maybe",
    );
    let next = next.replace("title Text", "title Text Maybe default=\"'?'\"");
    folder.generate("next", &next);
    folder.apply(&db).await;
    let path = format!("20260101000001_next/down.{}.sql", backend.pick("sqlite", "postgres", "mysql"));
    let generated = folder.read(&path);
    let retype = backend.pick(
        "ALTER TABLE book DROP COLUMN \"pages\"",
        "ALTER TABLE author ALTER name TYPE char(1) USING 'x'",
        "ALTER TABLE author MODIFY name char(1)",
    );
    let code =
        backend.pick("REPLACE INTO author VALUES (1, '')", "DO $$ BEGIN DELETE FROM book; END $$", "CALL purge()");
    for added in ["UPDATE book SET title = ''", retype, code] {
        folder.write(&path, &format!("{generated}{added};\n"));
        let error = folder.undo(&db, false).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::DataLoss, "{error}");
        assert_eq!(error.to_string().matches("\n  - ").count(), 1, "{error}");
    }
    folder.write(&path, &generated);
    folder.undo(&db, false).await.unwrap();
    assert_eq!(select(&db, "SELECT title, pages FROM book ORDER BY id").await, "A,120;B,NULL");
}

async fn undoing_drops_a_field_that_was_once_safe_to_remove_only_with_consent(backend: Backend) {
    let (db, folder) = (backend.empty().await, Folder::with(&[]));
    folder.generate("start", "Item\n    n Int\n    note Text Maybe SafeToRemove");
    folder.generate("back", "Item\n    n Int\n    note Text Maybe");
    folder.apply(&db).await;
    script(&db, "INSERT INTO item (n, note) VALUES (1, 'new')").await;
    assert_error(&folder.undo(&db, false).await.unwrap_err(), ErrorKind::DataLoss, &["dropping Item.note"]);
}

async fn a_restored_entity_takes_up_its_table(backend: Backend) {
    let db = backend.empty().await;
    let folder = started(&db).await;
    let changed = format!("{START}    isbn Text Maybe\n");
    let renamed = changed.replace("Book", "Volume was=Book");
    for schema in [START, &changed, &renamed] {
        folder.generate("no_books", START.split("Book").next().unwrap());
        folder.generate("books", schema);
        folder.apply(&db).await;
        assert_matches(&db, schema).await;
        assert!(folder.draft("again", schema, false).unwrap().is_none());
    }
    for _ in 0..6 {
        folder.undo(&db, false).await.unwrap();
    }
    assert_eq!(select(&db, "SELECT title FROM book ORDER BY id").await, "A;B");
    assert_matches(&db, START).await;
}

async fn a_restored_entity_follows_a_parent_that_was_renamed_meanwhile(backend: Backend) {
    let db = backend.empty().await;
    let folder = started(&db).await;
    let authors = START.split("Book").next().unwrap();
    folder.generate("no_books", authors);
    folder.generate("writers", &authors.replace("Author", "Writer was=Author"));
    let restored = START.replace("Author", "Writer");
    folder.generate("books", &restored);
    folder.apply(&db).await;
    assert_matches(&db, &restored).await;
    for _ in 0..3 {
        folder.undo(&db, false).await.unwrap();
    }
    assert_matches(&db, START).await;
}

async fn a_restored_entity_whose_table_is_gone_gets_a_new_one(backend: Backend) {
    let (db, folder) = (backend.empty().await, Folder::with(&[]));
    let all = "Dropped\n    n Int\nOld\n    n Int\n";
    folder.generate("start", all);
    folder.generate("fewer", "New was=Old\n    n Int");
    let path = format!("20260101000001_fewer/up.{}.sql", backend.pick("sqlite", "postgres", "mysql"));
    folder.write(&path, &folder.read(&path).replace("-- DROP TABLE", "DROP TABLE"));
    let again = format!("{all}New\n    n Int");
    folder.generate("again", &again);
    folder.apply(&db).await;
    assert_matches(&db, &again).await;
}

const ITEM: &str = "CREATE TABLE item (id BIGINT PRIMARY KEY, n BIGINT NOT NULL); CREATE UNIQUE INDEX ux ON item (n)";

fn without_uniques(schema: &str) -> String {
    schema.lines().filter(|line| !line.contains("Unique")).map(|line| format!("{line}\n")).collect()
}

async fn a_unique_that_was_made_as_an_index_can_be_dropped(backend: Backend) {
    let db = backend.empty().await;
    script(&db, ITEM).await;
    let schema = cli::pull(&db).await.unwrap().text;
    let folder = Folder::adopt(&db, &schema).await;
    folder.generate("loosen", &without_uniques(&schema));
    folder.apply(&db).await;
    // Undoing brings it back as a constraint.
    folder.undo(&db, false).await.unwrap();
    folder.apply(&db).await;
    script(&db, "INSERT INTO item VALUES (1, 7), (2, 7)").await;
}

async fn a_unique_under_another_name_is_not_passed_over(backend: Backend) {
    let db = backend.empty().await;
    script(&db, ITEM).await;
    let schema = cli::pull(&db).await.unwrap().text;
    let folder = Folder::adopt(&db, &schema).await;
    folder.generate("loosen", &without_uniques(&schema));
    script(&db, "ALTER INDEX ux RENAME TO other").await;
    let path = "20260101000001_loosen/up.postgres.sql";
    let generated = folder.read(path);
    // An edited statement runs as it stands, behind its guard.
    folder.write(path, &generated.replace("DROP INDEX IF EXISTS \"ux\"", "DROP INDEX IF EXISTS ux"));
    assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["item has none called ux"]);
    folder.write(path, &generated);
    folder.apply(&db).await;
    script(&db, "INSERT INTO item VALUES (1, 7), (2, 7)").await;
}

const REBUILT: (&str, &str) = ("    name Text\n", "    name Text default=\"'?'\"\n");

async fn a_rebuild_keeps_what_was_made_by_hand(backend: Backend) {
    let db = backend.empty().await;
    let folder = started(&db).await;
    let by_hand = "CREATE INDEX by_name ON author (name DESC); CREATE TABLE log (name TEXT);
        CREATE TRIGGER logged AFTER INSERT ON author BEGIN INSERT INTO log VALUES (new.name); END;
        CREATE VIEW names AS SELECT name FROM author;
        INSERT INTO author VALUES (9, 'Gone'); DELETE FROM author WHERE id = 9; DELETE FROM log";
    script(&db, by_hand).await;
    let objects = "SELECT sql FROM sqlite_master WHERE name IN ('by_name', 'logged', 'names') ORDER BY name";
    let before = select(&db, objects).await;
    folder.generate("default", &START.replace(REBUILT.0, REBUILT.1));
    folder.apply(&db).await;
    assert_eq!(select(&db, objects).await, before);
    folder.undo(&db, false).await.unwrap();
    assert_eq!(select(&db, objects).await, before);

    script(&db, "INSERT INTO author (name) VALUES ('Cy')").await;
    assert_eq!(select(&db, "SELECT id FROM author ORDER BY id").await, "1;5;10");
    assert_eq!(select(&db, "SELECT name FROM log").await, "Cy");
    assert_eq!(select(&db, "SELECT count(*) FROM names").await, "3");
    script(&db, "DELETE FROM author WHERE id = 1").await;
    assert_eq!(select(&db, "SELECT title FROM book").await, "B");
}

async fn an_edited_rebuild_refuses_to_lose_what_it_does_not_know(backend: Backend) {
    let db = backend.empty().await;
    let folder = started(&db).await;
    folder.generate("default", &START.replace(REBUILT.0, REBUILT.1));
    script(&db, "ALTER TABLE author ADD COLUMN secret TEXT DEFAULT 'kept'").await;
    folder.apply(&db).await;
    folder.undo(&db, false).await.unwrap();
    folder.touch_rebuilds("20260101000001_default/up.sqlite.sql");
    assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["author has columns", "would lose: secret"]);
    assert_eq!(select(&db, "SELECT secret FROM author").await, "kept;kept");

    let by_hand = "PRAGMA foreign_keys = OFF; DROP TABLE author;
        CREATE TABLE author (id INTEGER PRIMARY KEY, name TEXT NOT NULL COLLATE NOCASE UNIQUE CHECK (name <> ''));
        INSERT INTO author VALUES (1, 'Ann'), (5, 'Bo')";
    script(&db, by_hand).await;
    assert_error(&folder.refusal(&db).await, ErrorKind::DataLoss, &["COLLATE NOCASE on name", "CHECK (name <> '')"]);
}

#[test]
fn dropping_a_field_needs_consent_and_a_likely_rename_shows_its_hint() {
    let folder = Folder::with(&[]);
    folder.generate("start", START);
    let renamed = START.replace("title", "heading");
    let error = folder.draft("rename", &renamed, false).unwrap_err();
    assert_error(&error, ErrorKind::DataLoss, &["dropping Book.title", "`was=title`"]);
    let draft = folder.draft("rename", &renamed, true).unwrap().unwrap();
    assert!(draft.files[0].1.starts_with("-- orm:allow-data-loss\n"), "{}", draft.files[0].1);
    let names: Vec<&str> = draft.files.iter().map(|(name, _)| name.as_str()).collect();
    let expected =
        "up.sqlite.sql down.sqlite.sql up.postgres.sql down.postgres.sql up.mysql.sql down.mysql.sql schema.orm";
    assert_eq!(names.join(" "), expected);
}

#[test]
fn migrations_from_two_branches_are_noticed() {
    let folder = Folder::with(&[]);
    folder.generate("start", START);
    let [left, right] =
        ["left", "right"].map(|field| folder.draft(field, &format!("{START}    {field} Int Maybe\n"), false));
    [left, right].into_iter().for_each(|draft| folder.save(&draft.unwrap().unwrap()));
    let merged = format!("{START}    left Int Maybe\n    right Int Maybe\n");
    assert_error(
        &folder.draft("next", &merged, false).unwrap_err(),
        ErrorKind::Migration,
        &["_right was generated to follow", "_left"],
    );

    let migrations = cli::folder(&folder.migrations()).unwrap();
    folder.save(&Draft::blank(&migrations, "merge", orm::jiff::Timestamp::now(), Some(&model(&merged))).unwrap());
    assert!(folder.draft("next", &merged, false).unwrap().is_none());
}

#[test]
fn hand_written_tables_need_a_snapshot_before_anything_is_generated() {
    let folder = Folder::with(&[("1_prepare.sql", "SELECT 1")]);
    assert!(folder.draft("start", START, false).unwrap().is_some());
    folder.write("2_author.sql", "CREATE TABLE author (id INT)");
    assert_error(&folder.draft("start", START, false).unwrap_err(), ErrorKind::Migration, &["--snapshot-only"]);
}
