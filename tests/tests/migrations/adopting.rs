//! Databases that someone else made.

use std::path::Path;

use orm::ErrorKind;
use orm_tests::{Backend, assert_error, assert_rejects, every_backend, quirk_of, script};

use crate::support::*;

every_backend!(persistents_models_migrate_and_its_databases_need_nothing, what_was_made_by_hand_is_left_alone);
every_backend!(needs(Schemas): only_the_current_schema_is_migrated);
quirk_of!(postgres: types_of_the_server_and_counters_of_any_kind_are_kept);
quirk_of!(mysql: an_older_database_keeps_its_spellings_and_collations, what_uses_a_column_follows_it);

async fn persistents_models_migrate_and_its_databases_need_nothing(backend: Backend) {
    for name in ["games", "blog", "keys", "types", "attributes"] {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(name);
        let read = |file: &str| std::fs::read_to_string(folder.join(file)).unwrap();
        let mut text = read("models.persistentmodels");
        text.push_str("\ntype Role = Text\ntype Mood = Text\ntype Shape = Text\n");
        assert!(!migrate(&*backend.empty().await, &text).await.is_empty());
        if let Some(dump) = backend.pick(Some("sqlite.sql"), Some("postgres.sql"), None) {
            let db = backend.empty().await;
            script(&db, &read(dump)).await;
            assert_up_to_date(&db, &text).await;
        }
    }
}

async fn what_was_made_by_hand_is_left_alone(backend: Backend) {
    let db = backend.empty().await;
    let key = backend.pick("INTEGER PRIMARY KEY", "BIGSERIAL PRIMARY KEY", "BIGINT AUTO_INCREMENT PRIMARY KEY");
    let sql = format!(
        "CREATE TABLE outside (id BIGINT PRIMARY KEY);
        CREATE TABLE item (
            id {key}, a BIGINT NOT NULL, b BIGINT NOT NULL CHECK (b > 0), c BIGINT,
            CONSTRAINT small CHECK (a < 10), CONSTRAINT to_outside FOREIGN KEY (c) REFERENCES outside (id)
        );
        CREATE INDEX descending ON item (a DESC, b);
        CREATE UNIQUE INDEX only_one ON item (b);
        CREATE VIEW items AS SELECT id FROM item;
        INSERT INTO item (a, b) VALUES (1, 1)"
    );
    script(&db, &sql).await;
    assert_up_to_date(&db, "Item\n    a Int\n    b Int\n    c Int Maybe\n").await;
    migrate(&db, "Item\n    a Int default=1\n    b Int Maybe\n    c Int Maybe\n    @index a b\n").await;
    for (row, kind) in [
        ("(10, 2, NULL)", ErrorKind::CheckViolation),
        ("(1, 0, NULL)", ErrorKind::CheckViolation),
        ("(1, 1, NULL)", ErrorKind::UniqueViolation),
        ("(1, 2, 7)", ErrorKind::ForeignKeyViolation),
    ] {
        assert_rejects(&db, &format!("INSERT INTO item (a, b, c) VALUES {row}"), kind).await;
    }
    script(&db, &format!("DROP INDEX descending{}", backend.pick("", "", " ON item"))).await;
    assert_eq!(table(&db, "SELECT * FROM items").await, "1");
}

async fn only_the_current_schema_is_migrated(backend: Backend) {
    let db = backend.empty().await;
    let sql = r#"
        CREATE SCHEMA other; CREATE SCHEMA third;
        CREATE TABLE other."user" (secret text); INSERT INTO other."user" VALUES ('kept');
        CREATE TABLE notes (body text); CREATE VIEW note_view AS SELECT * FROM notes"#;
    script(&db, sql).await;
    let text = "User\n    name Text\n    UniqueName name\n";
    assert_eq!(summaries(&migrate(&db, text).await), ["create table user"]);

    let db = reconnect_with(&db, "search_path = third, public").await;
    assert_eq!(summaries(&migrate(&db, text).await), ["create table user"]);
    let all = "SELECT table_schema || '.' || table_name FROM information_schema.tables \
               WHERE table_schema IN ('public', 'other', 'third') ORDER BY table_schema, table_name";
    assert_eq!(table(&db, all).await, "other.user; public.note_view; public.notes; public.user; third.user");
    assert_eq!(table(&db, r#"SELECT * FROM other."user""#).await, "kept");
}

async fn types_of_the_server_and_counters_of_any_kind_are_kept(backend: Backend) {
    let db = backend.empty().await;
    let sql = "
        CREATE TYPE mood AS ENUM ('calm', 'cross'); CREATE DOMAIN age AS int CHECK (VALUE >= 0);
        CREATE TABLE person (id serial PRIMARY KEY, mood mood NOT NULL DEFAULT 'calm', age age, tags text[] DEFAULT '{a, b}', s text);
        CREATE INDEX ON person (lower(s));
        CREATE TABLE log (at date NOT NULL PRIMARY KEY) PARTITION BY RANGE (at);
        CREATE TABLE log_rest PARTITION OF log DEFAULT;
        INSERT INTO person (s) VALUES ('cross'), ('other')";
    script(&db, sql).await;
    let text = r#"
Person
    Id Int32
    mood Text sqltype=mood default='calm'
    age Int Maybe sqltype=age
    tags Text Maybe sqltype=text[] default="'{a,  b}'"
    s Text Maybe
Log
    at Day
    Primary at
"#;
    assert_up_to_date(&db, text).await;
    let text = text.replace("Id Int32", "Id Int");
    migrate(&db, &text).await;
    script(&db, "SELECT setval('person_id_seq', 3000000000); INSERT INTO person DEFAULT VALUES").await;

    let text = text.replace("s Text Maybe\n", "s Text Maybe sqltype=mood\n");
    assert_error(&refused(&db, &text, consent()).await, ErrorKind::Migration, &["Person.s", "enum mood"]);
    script(&db, "DROP INDEX person_lower_idx; DELETE FROM person WHERE s = 'other'").await;
    migrate(&db, &text).await;
}

async fn an_older_database_keeps_its_spellings_and_collations(backend: Backend) {
    let db = backend.empty().await;
    let sql = "
        CREATE TABLE country (code VARCHAR(3) PRIMARY KEY) CHARSET latin1;
        CREATE TABLE person (
            id BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY, name TEXT CHARACTER SET utf8mb4 NOT NULL, age INT(3) NOT NULL,
            seen DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP ON UPDATE CURRENT_TIMESTAMP COMMENT 'it''s kept',
            born VARCHAR(3) CHARACTER SET utf8mb4, CONSTRAINT unique_name UNIQUE (name(200))
        );
        INSERT INTO country VALUES ('NO'); INSERT INTO person (name, age, born) VALUES ('a', 1, 'NO')";
    script(&db, sql).await;
    let text = "
Country
    Id Text sql=code maxlen=3
Person
    name Text
    age Int32
    seen UTCTime default=now()
    born Text Maybe maxlen=3
    UniqueName name
";
    assert_up_to_date(&db, text).await;
    let text = text.replace("born Text Maybe maxlen=3", "born CountryId Maybe\n    lives CountryId Maybe");
    migrate(&db, &text.replace("UTCTime", "UTCTime Maybe")).await;
    let created = table(&db, "SHOW CREATE TABLE person").await.to_lowercase();
    assert!(created.contains("on update current_timestamp") && created.contains("it''s kept"), "{created}");
    assert_rejects(&db, "UPDATE person SET lives = 'SE'", ErrorKind::ForeignKeyViolation).await;

    script(&db, "CREATE TABLE log (id BIGINT AUTO_INCREMENT PRIMARY KEY, parent BIGINT NOT NULL) ENGINE=MyISAM").await;
    assert_error(
        &refused(&db, "Log\n    parent LogId\n", consent()).await,
        ErrorKind::Migration,
        &["Log.parent", "MyISAM", "InnoDB"],
    );
}

async fn what_uses_a_column_follows_it(backend: Backend) {
    let before = "Item\n    a Int\n    b Int default=\"(a + 1)\"\n";
    let db = database(backend, before, "").await;
    let is_mysql = db.dialect() == orm::Dialect::MySql;
    if is_mysql {
        let by_hand = "ALTER TABLE item ADD UNIQUE KEY size ((abs(a)) DESC) COMMENT 'mine', \
                       ADD CHECK (a <> _latin1'9' COLLATE latin1_bin)";
        script(&db, by_hand).await;
    }
    migrate(&db, "Item\n    z Int was=a\n    b Int default=\"(z + 1)\"\n").await;
    script(&db, "INSERT INTO item (z) VALUES (1)").await;
    assert_eq!(table(&db, "SELECT b FROM item").await, "2");
    for (clashing, kind) in [(-1, ErrorKind::UniqueViolation), (9, ErrorKind::CheckViolation)] {
        let insert = format!("INSERT INTO item (z) VALUES ({clashing})");
        if is_mysql { assert_rejects(&db, &insert, kind).await } else { script(&db, &insert).await }
    }
    migrate_with(&db, "Item\n", consent()).await;
}
