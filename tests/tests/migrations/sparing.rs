//! Values that a step could change in passing.

use orm::ErrorKind;
use orm::migrate::{MigrateOptions, Migrations};
use orm_tests::{Backend, assert_error, assert_rejects, every_backend, quirk_of, script};

use crate::support::*;

every_backend!(
    needs(OnUpdateTimestamps):
    filling_a_column_keeps_the_times_of_last_change,
    generated_sql_keeps_the_times_of_last_change_or_refuses,
);
quirk_of!(
    mysql:
    filling_a_column_under_a_trigger_needs_consent,
    types_that_the_server_converts_in_its_own_way_are_guarded,
    long_numbers_in_json_are_kept_or_a_loss,
    a_rename_keeps_a_reference_that_has_orphans,
);
every_backend!(needs(TableRebuilds): a_rebuild_keeps_row_ids, a_generated_rebuild_keeps_row_ids);
quirk_of!(postgres: a_repeated_json_key_is_a_loss);

const ITEM: &str = "Item\n    flag Text\n    seen UTCTime Maybe\n";
const SELF_UPDATING: &str = "
    ALTER TABLE item MODIFY seen DATETIME(6) NULL ON UPDATE CURRENT_TIMESTAMP(6);
    INSERT INTO item VALUES (1, 'true', '2001-01-01')";
const TOKEN: &str = "    token UUID default=gen_random_uuid()\n";

async fn filling_a_column_keeps_the_times_of_last_change(backend: Backend) {
    let db = database(backend, ITEM, SELF_UPDATING).await;
    migrate(&db, &(ITEM.replace("Text", "Bool") + TOKEN)).await;
    assert_eq!(table(&db, "SELECT flag, year(seen), length(token) FROM item").await, "1,2001,36");
}

async fn filling_a_column_under_a_trigger_needs_consent(backend: Backend) {
    let sql = "
        INSERT INTO item VALUES (1, 'true', '2001-01-01');
        CREATE TRIGGER born BEFORE INSERT ON item FOR EACH ROW SET NEW.seen = now();
        CREATE TRIGGER touched BEFORE UPDATE ON item FOR EACH ROW SET NEW.seen = now()";
    let db = database(backend, ITEM, sql).await;
    for text in [ITEM.replace("Text", "Bool"), format!("{ITEM}{TOKEN}")] {
        let error = refused(&db, &text, MigrateOptions::new()).await;
        assert_error(&error, ErrorKind::DataLoss, &["1 row would set off a trigger", "touched"]);
    }
    script(&db, "DROP TRIGGER touched").await;
    migrate(&db, &format!("{ITEM}{TOKEN}")).await;
}

async fn generated_sql_keeps_the_times_of_last_change_or_refuses(backend: Backend) {
    let (db, folder) = (backend.empty().await, tempfile::tempdir().unwrap());
    let apply = async || db.migrate(Migrations::from_folder(folder.path()).unwrap()).await;
    generate(folder.path(), ITEM, backend);
    apply().await.unwrap();
    script(&db, SELF_UPDATING).await;
    generate(folder.path(), &format!("{ITEM}{TOKEN}"), backend);
    // Once the UPDATE is edited it runs as it stands, so the guard stays.
    let files = ["mariadb", "mysql"].map(|name| folder.path().join(format!("19700101000001_edit/up.{name}.sql")));
    let file = files.iter().find(|file| file.exists() && db.dialect() != orm::Dialect::MySql).unwrap_or(&files[1]);
    let generated = std::fs::read_to_string(file).unwrap();
    std::fs::write(file, generated.replace("UPDATE `item`", "UPDATE IGNORE `item`")).unwrap();
    assert_error(&apply().await.unwrap_err(), ErrorKind::Migration, &["Item.token", "ON UPDATE"]);
    std::fs::write(file, generated).unwrap();
    apply().await.unwrap();
    assert_eq!(table(&db, "SELECT year(seen) FROM item").await, "2001");
}

async fn types_that_the_server_converts_in_its_own_way_are_guarded(backend: Backend) {
    let db = backend.empty().await;
    let (loss, impossible) = (Some(ErrorKind::DataLoss), Some(ErrorKind::Migration));
    let cases = [
        ("Int", "Int sqltype=year", "20", loss),
        ("Int Maybe", "Int Maybe sqltype=year", "NULL", None),
        ("Text", r#"Text sqltype="set('a','b')""#, "'b,a,a'", loss),
        (r#"Text sqltype="set('a','b')""#, r#"Text sqltype="set('a','b','c')""#, "'a,b'", None),
        (r#"Text sqltype="set('a','b')""#, r#"Text sqltype="set('b','a')""#, "'a,b'", loss),
        ("Text", r#"Text sqltype="enum('a')""#, "'a'", None),
        ("Text", r#"Text sqltype="enum('a')""#, "'A'", impossible),
        // The server takes a number for a label's position.
        ("Int", r#"Text sqltype="enum('2','1')""#, "1", impossible),
        (r#"Text sqltype="enum('10','20')""#, "Int", "'20'", impossible),
    ];
    for (at, (from, to, value, refusal)) in cases.into_iter().enumerate() {
        let text = |name: &str| format!("T{at}\n    v {name}\n");
        migrate(&db, &text(from)).await;
        script(&db, &format!("INSERT INTO t{at} VALUES (1, {value})")).await;
        assert_eq!(db.migrate(schema(&text(to))).await.err().map(|error| error.kind()), refusal, "{from} to {to}");
        assert_eq!(table(&db, &format!("SELECT v FROM t{at}")).await, value.trim_matches('\''));
    }
}

async fn long_numbers_in_json_are_kept_or_a_loss(backend: Backend) {
    let db = database(backend, "Item\n    v Text\n", "INSERT INTO item (v) VALUES ('[0.9999999999999999]'), ('[1.5]')")
        .await;
    if db.dialect() == orm::Dialect::MySql {
        let error = refused(&db, "Item\n    v Value\n", MigrateOptions::new()).await;
        assert_error(&error, ErrorKind::DataLoss, &["1 value would be rounded or altered"]);
    } else {
        migrate(&db, "Item\n    v Value\n").await;
    }
    assert_eq!(table(&db, "SELECT v FROM item ORDER BY id").await, "[0.9999999999999999]; [1.5]");
}

async fn a_rename_keeps_a_reference_that_has_orphans(backend: Backend) {
    let text = |name: &str| format!("Owner\nPet\n    {name} OwnerId was=old\n    @check c \"{name} > 0\"\n");
    let sql = "SET foreign_key_checks = 0; INSERT INTO pet VALUES (1, 7); SET foreign_key_checks = 1";
    let db = database(backend, &text("old").replace(" was=old", ""), sql).await;
    if db.dialect() == orm::Dialect::MySql {
        assert_error(
            &refused(&db, &text("new"), consent()).await,
            ErrorKind::Migration,
            &["renaming", "1 row is an orphan"],
        );
    } else {
        migrate(&db, &text("new")).await;
    }
    assert_rejects(&db, "INSERT INTO pet VALUES (2, 8)", ErrorKind::ForeignKeyViolation).await;
}

async fn a_repeated_json_key_is_a_loss(backend: Backend) {
    for from in ["Text", "Value sqltype=json"] {
        let sql = r#"INSERT INTO item (v) VALUES ('[{"a":1,"a":2}]'), ('{"b": {"a":"\":"}, "a": "\\", "c": 1}')"#;
        let db = database(backend, &format!("Item\n    v {from}\n"), sql).await;
        let error = refused(&db, "Item\n    v Value sqltype=jsonb\n", MigrateOptions::new()).await;
        assert_error(&error, ErrorKind::DataLoss, &["1 value would be rounded or altered"]);
    }
}

const PAGE: &str = "Page\n    slug Text\n    body Text\n    Primary slug\n";
const SEARCHED: &str = "
    INSERT INTO page (slug, body) VALUES ('a', 'ant'), ('b', 'bee'), ('c', 'cat');
    DELETE FROM page WHERE slug = 'a';
    CREATE VIRTUAL TABLE search USING fts5 (slug, body, content = page);
    INSERT INTO search (search) VALUES ('rebuild')";
const SEARCH: &str = "SELECT slug FROM search WHERE search MATCH 'bee'";

async fn a_rebuild_keeps_row_ids(backend: Backend) {
    let db = database(backend, PAGE, SEARCHED).await;
    for more in ["    @check short \"length(body) < 9\"\n", "    n Int sql=_rowid_ default=7\n"] {
        migrate(&db, &format!("{PAGE}{more}")).await;
        assert_eq!(table(&db, SEARCH).await, "b");
    }
}

async fn a_generated_rebuild_keeps_row_ids(backend: Backend) {
    let (db, folder) = (backend.empty().await, tempfile::tempdir().unwrap());
    generate(folder.path(), PAGE, backend);
    db.migrate(Migrations::from_folder(folder.path()).unwrap()).await.unwrap();
    script(&db, SEARCHED).await;
    generate(folder.path(), &PAGE.replace("body Text", "body Text Maybe"), backend);
    db.migrate(Migrations::from_folder(folder.path()).unwrap()).await.unwrap();
    assert_eq!(table(&db, SEARCH).await, "b");
}
