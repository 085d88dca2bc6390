//! An error means the same on every back end, names its fields, and keeps values to itself.

use std::error::Error as _;

use orm::ErrorKind;
use orm_tests::{Backend, assert_error, every_backend, script};

use crate::*;

every_backend!(
    a_violation_names_its_kind_and_fields,
    a_unique_is_recognised_whatever_the_database_calls_it,
    a_unique_on_a_column_that_the_schema_lacks_names_the_entity_once,
    a_row_that_cannot_be_read_names_its_field_and_spoils_nothing,
);
every_backend!(needs(Server): values_appear_in_errors_only_on_request);
every_backend!(needs(LimitedIndexEntries): a_value_too_long_for_its_index_is_invalid);
every_backend!(needs(DeferredTriggers): a_deferred_trigger_quotes_no_value);

fn whole_text(error: &orm::Error) -> String {
    let sources = std::iter::successors(error.source(), |&source| source.source());
    sources.fold(format!("{error} {error:?}"), |text, source| format!("{text} {source} {source:?}"))
}

async fn a_violation_names_its_kind_and_fields(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let (game_id, tag_id) = (db.insert(&game("Doom")).await.unwrap(), db.insert(&tag("rpg")).await.unwrap());
    let link = db.insert(&GameTag { game_id, tag_id }).await.unwrap();
    let facts = |error: orm::Error| (error.kind(), error.entity().unwrap(), error.fields().join(" "));

    let taken = db.insert(&game("Doom")).await.unwrap_err();
    assert!(taken.violates::<UniqueTitle>() && !taken.violates::<UniqueLabel>());
    assert_eq!(taken.to_string(), "another Game already has this title");
    let pair = db.insert(&GameTag { game_id, tag_id }).await.unwrap_err();
    assert_eq!(facts(pair), (ErrorKind::UniqueViolation, "GameTag", "game_id tag_id".into()));

    let dangling = GameTag { game_id, tag_id: TagId(99) };
    let expected = (ErrorKind::ForeignKeyViolation, "GameTag", "tag_id".to_owned());
    assert_eq!(facts(db.insert(&dangling).await.unwrap_err()), expected);
    assert_eq!(facts(db.run(async |tx| tx.replace(link, &dangling).await).await.unwrap_err()), expected);
    let in_use = db.run(async |tx| tx.delete(tag_id).await).await.unwrap_err();
    assert_eq!(facts(in_use), (ErrorKind::ForeignKeyViolation, "Tag", String::new()));

    let negative = db.run(async |tx| tx.update(game_id, |g| g.stock.set(-1)).await).await.unwrap_err();
    assert_eq!(facts(negative), (ErrorKind::CheckViolation, "Game", "stock".into()));
    let missing = db.execute(orm::sql!("INSERT INTO tag (label) VALUES (NULL)")).await.unwrap_err();
    assert_eq!(missing.kind(), ErrorKind::NotNullViolation);
    assert!(
        db.execute(orm::sql!("INSERT INTO tag (label) VALUES ('rpg')")).await.unwrap_err().violates::<UniqueLabel>()
    );
}

async fn a_unique_is_recognised_whatever_the_database_calls_it(backend: Backend) {
    let db = backend.empty().await;
    let key = backend.pick("INTEGER PRIMARY KEY", "SERIAL8 PRIMARY KEY", "BIGINT AUTO_INCREMENT PRIMARY KEY");
    script(&db, &format!("CREATE TABLE tag (id {key}, label varchar(9) NOT NULL, CONSTRAINT other UNIQUE (label))"))
        .await;
    db.insert(&tag("rpg")).await.unwrap();
    let error = db.insert(&tag("rpg")).await.unwrap_err();
    assert!(error.violates::<UniqueLabel>() && error.fields() == ["label"], "{error:?}");
}

async fn a_unique_on_a_column_that_the_schema_lacks_names_the_entity_once(backend: Backend) {
    let db = backend.empty().await;
    let key = backend.pick("INTEGER PRIMARY KEY", "SERIAL8 PRIMARY KEY", "BIGINT AUTO_INCREMENT PRIMARY KEY");
    script(&db, &format!("CREATE TABLE tag (id {key}, label varchar(9) NOT NULL, slot int DEFAULT 1 UNIQUE)")).await;
    db.insert(&tag("rpg")).await.unwrap();
    let error = db.insert(&tag("puzzle")).await.unwrap_err();
    assert_eq!((error.kind(), error.fields()), (ErrorKind::UniqueViolation, &[][..]));
    assert_eq!(error.to_string().matches("cannot store this Tag").count(), 1, "{error}");
}

async fn a_row_that_cannot_be_read_names_its_field_and_spoils_nothing(backend: Backend) {
    let db = backend.empty().await;
    script(&db, "CREATE TABLE tag (id int, label text); INSERT INTO tag VALUES (1, NULL), (2, 'fine')").await;
    db.read(async |tx| {
        let error = tx.all(Tag).await.unwrap_err();
        assert_eq!(
            (error.kind(), error.entity(), error.fields()),
            (ErrorKind::InvalidValue, Some("Tag"), &["label"][..])
        );
        assert_eq!(tx.require(TagId(2)).await?.label, "fine");
        Ok(())
    })
    .await
    .unwrap();
}

async fn values_appear_in_errors_only_on_request(backend: Backend) {
    let quiet = backend.migrated(&SCHEMA).await;
    let open = Db::builder(quiet.url()).show_values(true).connect().await.unwrap();
    let secret = "it's \"hunter2\"";
    quiet.insert(&tag(secret)).await.unwrap();
    let as_number = || match backend {
        Backend::Postgres => orm::sql!("INSERT INTO blank (id) VALUES (CAST({secret} AS int))"),
        _ => orm::sql!("INSERT INTO blank (id) VALUES ({secret})"),
    };
    for (db, is_shown) in [(&*quiet, false), (&open, true)] {
        for (error, kind) in [
            (db.insert(&tag(secret)).await.unwrap_err(), ErrorKind::UniqueViolation),
            (db.execute(as_number()).await.unwrap_err(), ErrorKind::InvalidValue),
        ] {
            assert_error(&error, kind, &[]);
            assert_eq!(whole_text(&error).contains("hunter2"), is_shown, "{}", whole_text(&error));
        }
    }
}

async fn a_value_too_long_for_its_index_is_invalid(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let mut random = fastrand::Rng::with_seed(1);
    for length in [4_000, 40_000] {
        let title: String = std::iter::repeat_with(|| random.alphanumeric()).take(length).collect();
        assert_eq!(db.insert(&game(&title)).await.unwrap_err().kind(), ErrorKind::InvalidValue);
    }
}

async fn a_deferred_trigger_quotes_no_value(backend: Backend) {
    let quiet = backend.migrated(&SCHEMA).await;
    let trigger = "
        CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS
            $$ BEGIN RAISE 'no room for % with %', NEW.email, NEW.visits; END $$;
        CREATE CONSTRAINT TRIGGER refuse AFTER INSERT ON member INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION refuse()";
    script(&quiet, trigger).await;
    let open = Db::builder(quiet.url()).show_values(true).connect().await.unwrap();
    let secret = |n: i64| Member { visits: 4_111_111_111 + n, ..member(&format!("hunter{n}"), None) };
    for (db, expected) in [(&*quiet, "no room for … with …"), (&open, "no room for hunter0 with 4111111111")] {
        let checked_early = db.run(async |tx| {
            tx.insert(&secret(0)).await?;
            tx.execute(orm::sql!("SET CONSTRAINTS ALL IMMEDIATE")).await
        });
        for error in [
            checked_early.await.unwrap_err(),
            db.insert(&secret(0)).await.unwrap_err(),
            db.run(async |tx| tx.insert(&secret(0)).await).await.unwrap_err(),
            db.run(async |tx| tx.copy_in((0..600).map(secret)).await).await.unwrap_err(),
        ] {
            assert_eq!((error.kind(), error.to_string().as_str()), (ErrorKind::Database, expected));
            assert_eq!(whole_text(&error).contains("hunter"), expected.contains("hunter"));
        }
    }

    let after_much_else = quiet.run(async |tx| {
        tx.insert(&Game { company: "x".repeat(2 << 20), ..game("large") }).await?;
        tx.insert(&secret(0)).await
    });
    assert_refused(after_much_else.await, ErrorKind::Database, "shown only with `DbBuilder::show_values`");
}
