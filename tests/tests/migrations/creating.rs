//! An empty database, and the second plan.

use orm::ErrorKind;
use orm::migrate::MigrateOptions;
use orm_tests::{Backend, assert_error, assert_rejects, every_backend, quirk_of, rows, script};

use crate::support::*;

every_backend!(
    respelled_defaults_are_no_difference_and_a_changed_one_is,
    the_usual_defaults_fill_in_values,
    respelled_expressions_are_no_difference_and_a_changed_one_is,
    every_type_settles,
    long_names_stay_distinct,
    tables_may_refer_to_each_other,
    text_keys_and_uniques_are_exact,
    several_blocks_migrate_together,
    planning_writes_nothing,
);
quirk_of!(mysql: a_partial_unique_index_is_refused_before_anything_runs, long_text_in_a_unique_is_never_cut);

async fn respelled_defaults_are_no_difference_and_a_changed_one_is(backend: Backend) {
    let cast = backend.pick("CAST(1 + 2 AS TEXT)", "(1 + 2)::text", "CAST(1 + 2 AS CHAR)");
    let text = format!(
        r#"
Item
    active Bool default=True
    zero Int default=0
    minus Int default=-1
    at UTCTime default=now()
    computed Text default="{cast}"
    note Text Maybe default=NULL
    quoted Text default="'it''s a \\ 😀'"
    ratio Double default=1e3
    price Centi default=1.5
    since UTCTime default="'2020-01-02 03:04:05'"
    day Day default='2020-01-02'
    noon TimeOfDay default='12:00'
    data Value default="'{{\"b\":1,  \"a\":2}}'::json"
    blob ByteString default=''
"#
    );
    let db = database(backend, &text, "").await;
    script(&db, "INSERT INTO item (zero) VALUES (0)").await;
    assert_eq!(table(&db, "SELECT minus, computed, note, quoted, price FROM item").await, "-1,3,NULL,it's a \\ 😀,1.5");

    let mut text = text;
    for (old, new, column) in [
        ("default=-1", "default=-2", "minus"),
        ("default=True", "default=false", "active"),
        ("1 + 2", "1 + 3", "computed"),
        ("default=NULL", "default='NULL'", "note"),
        ("'it''s", "'It''s", "quoted"),
        (" default=now()", "", "at"),
        ("03:04:05", "03:04:05.5", "since"),
        (r#"\"b\":1"#, r#"\"b\":2"#, "data"),
        (" default='NULL'", "", "note"),
    ] {
        assert!(text.contains(old));
        text = text.replace(old, new);
        let applied = migrate(&db, &text).await;
        let [summary] = summaries(&applied)[..] else { panic!("{applied}") };
        assert!(
            summary.matches("alter column").count() == 1 && summary.contains(&format!("item.{column}:")),
            "{summary}"
        );
    }
}

orm::schema! {
    Event
        name Text
        at UTCTime default=now()
        stamp UTCTime default=CURRENT_TIMESTAMP
        clock UTCTime default=CURRENT_TIME
        local LocalTime default=now()
        day Day default=CURRENT_DATE
        time TimeOfDay default=CURRENT_TIME
        open Bool default=true
        token UUID default=gen_random_uuid()
        secret Text default=gen_random_uuid()
}

async fn the_usual_defaults_fill_in_values(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    assert!(db.plan(&SCHEMA).await.unwrap().is_empty());
    script(&db, "INSERT INTO event (name) VALUES ('a'), ('b')").await;
    let [first, second] = [db.require(EventId(1)).await.unwrap(), db.require(EventId(2)).await.unwrap()];
    let utc = orm::jiff::tz::Offset::UTC;
    for at in [first.at, first.stamp, first.clock, utc.to_timestamp(first.local).unwrap()] {
        assert!(at.duration_until(orm::jiff::Timestamp::now()).as_secs().abs() < 600, "{at}");
    }
    assert_eq!(first.day.to_datetime(first.time), utc.to_datetime(first.at));
    assert!(first.open);
    assert_ne!(first.token, second.token);
    for token in [first.token, first.secret.parse().unwrap()] {
        assert_eq!((token.get_version_num(), token.get_variant()), (4, orm::uuid::Variant::RFC4122));
    }
    if backend == Backend::Sqlite {
        let bound = utc.to_datetime(first.at).to_string();
        assert_eq!(table(&db, "SELECT at, token FROM event WHERE id = 1").await, format!("{bound},{}", first.token));
    }
}

async fn respelled_expressions_are_no_difference_and_a_changed_one_is(backend: Backend) {
    let mut text = r#"
Item
    name Text
    price Centi
    order Int
    total Centi Maybe generated="price * \"order\" + 0"
    @check known "name IN ('a', 'b') AND NOT (price < 0)"
    @check sized "length(lower(name)) BETWEEN 1 AND 9 OR name LIKE 'x%'"
    @index name where="price != 0"
"#
    .to_owned();
    let db = database(backend, &text, "").await;
    let edits = [("'b'", "'B'"), ("AND 9", "AND 8"), ("+ 0", "+ 1"), ("NOT (price", "(price"), ("!= 0", "!= 1")];
    // MySQL has no partial index, so its condition makes no difference there.
    for (old, new) in &edits[..backend.pick(5, 5, 4)] {
        text = text.replace(old, new);
        assert!(!migrate(&db, &text).await.is_empty(), "{new}");
    }
}

async fn every_type_settles(backend: Backend) {
    let types = "Text ByteString Bool Int Int32 Word8 Word64 Double Float Rational Centi UTCTime LocalTime Day \
                 TimeOfDay UUID Value [Int] OwnerId";
    let fields = types.split(' ').enumerate().map(|(at, name)| format!("    a{at} {name}\n    b{at} {name} Maybe\n"));
    let text = format!("Owner\nItem\n{}    short Text maxlen=9\n    @index a0 a1\n", fields.collect::<String>());
    let db = database(backend, &text, "").await;
    assert!(migrate(&db, &text).await.is_empty());
}

async fn long_names_stay_distinct(backend: Backend) {
    let long = "aFieldNameThatGoesOnAndOnAndOnUntilTheEnd";
    let text = format!(
        "Owner\nAnEntityWhoseNameIsLongEnoughToBeCutByAnyServerThatWeSupport\n    {long}A OwnerId\n    {long}B OwnerId\n    \
         another{long}AndThenSomeMoreOfIt Int\n    @index {long}A {long}B\n    @index {long}B {long}A\n"
    );
    let db = database(backend, &text, "").await;
    assert_eq!(shape(&db, backend).await.iter().filter(|line| line.starts_with("reference")).count(), 2);

    let clash = format!("Item\n    another{long}AndThenSomeMoreA Int\n    another{long}AndThenSomeMoreB Int\n");
    if backend == Backend::Sqlite {
        migrate(&db, &clash).await;
    } else {
        assert_error(&db.migrate(schema(&clash)).await.unwrap_err(), ErrorKind::Migration, &["63"]);
    }
}

async fn tables_may_refer_to_each_other(backend: Backend) {
    let db = database(backend, "A\n    b BId Maybe\nB\n    a AId Maybe\n    b BId Maybe\n", "").await;
    for sql in ["INSERT INTO a (b) VALUES (7)", "INSERT INTO b (a) VALUES (7)", "INSERT INTO b (b) VALUES (7)"] {
        assert_rejects(&db, sql, ErrorKind::ForeignKeyViolation).await;
    }
    script(&db, "INSERT INTO a VALUES (7, NULL); INSERT INTO b VALUES (7, 7, 7); UPDATE a SET b = 7").await;
}

async fn text_keys_and_uniques_are_exact(backend: Backend) {
    let text = "
Country
    Id Text
    name Text
    UniqueName name
City
    country CountryId
    name Text
    rank Int
    photo ByteString Maybe
    Primary country name
    UniqueRank country name rank photo !force
";
    let db = database(backend, text, "").await;
    let long = "é".repeat(700);
    let names =
        ["a".into(), "A".into(), "á".into(), "a ".into(), "😀".into(), "😁".into(), long.clone() + "1", long + "2"];
    for name in &names {
        script(&db, &format!("INSERT INTO country VALUES ('{name}', '{name}')")).await;
        assert_rejects(&db, &format!("INSERT INTO country VALUES ('other', '{name}')"), ErrorKind::UniqueViolation)
            .await;
    }
    assert_eq!(rows(&db, "SELECT name FROM country WHERE id = 'a'").await, [["a"]]);
    script(&db, "INSERT INTO city VALUES ('a ', 'x', 1, NULL)").await;
    assert_rejects(&db, "INSERT INTO city VALUES ('a  ', 'x', 1, NULL)", ErrorKind::ForeignKeyViolation).await;
}

async fn several_blocks_migrate_together(backend: Backend) {
    let db = backend.empty().await;
    let blocks = [schema("extern User\nPost\n    author UserId\n"), schema("User\n")];
    let handle = db.clone();
    let applied = tokio::spawn(async move { handle.migrate(blocks).await }).await.unwrap().unwrap();
    assert_eq!(summaries(&applied), ["create table user", "create table post"]);
    assert!(db.plan(&blocks[..]).await.unwrap().is_empty());
    assert_rejects(&db, "INSERT INTO post (author) VALUES (1)", ErrorKind::ForeignKeyViolation).await;
}

async fn planning_writes_nothing(backend: Backend) {
    let db = database(backend, "Item\n    n Int\n", "INSERT INTO item (n) VALUES (1), (2)").await;
    if backend == Backend::Postgres {
        script(&db, "CREATE SEQUENCE serials").await;
    }
    let before = shape(&db, backend).await;
    let serial = backend.pick("random()", "nextval('serials')", "rand()*1e15");
    let plan =
        plan(&db, &format!("Item\n    n Text\n    serial Int default={serial}\n    UniqueSerial serial\nOther\n"))
            .await;
    assert!(!plan.is_empty() && plan.problems().is_empty(), "{plan}");
    assert_eq!(shape(&db, backend).await, before);
    if backend == Backend::Postgres {
        assert_eq!(table(&db, "SELECT nextval('serials')").await, "1");
    }
}

async fn a_partial_unique_index_is_refused_before_anything_runs(backend: Backend) {
    let db = backend.empty().await;
    let text = "Item\n    n Int\n    @index n where=\"n > 0\" !unique\n";
    let error = db.migrate_with(schema(text), MigrateOptions::new()).await.unwrap_err();
    assert_error(&error, ErrorKind::Unsupported, &["partial unique index", "Item", "generated="]);
    assert_eq!(shape(&db, backend).await, [""; 0]);
}

async fn long_text_in_a_unique_is_never_cut(backend: Backend) {
    let db = database(backend, "Page\n    url Text\n    UniqueUrl url\n", "").await;
    let insert = |end: char| format!("INSERT INTO page (url) VALUES ('{}{end}')", "x".repeat(768));
    assert_rejects(&db, &insert('a'), ErrorKind::InvalidValue).await;
    let unbounded = "Page\n    url Text sqltype=longtext\n    UniqueUrl url\n";
    if db.dialect() == orm::Dialect::MySql {
        // Only MariaDB can enforce a unique through a hash.
        return assert_error(
            &refused(&db, unbounded, consent()).await,
            ErrorKind::Migration,
            &["page.url", "key length"],
        );
    }
    migrate(&db, unbounded).await;
    script(&db, &insert('a')).await;
    script(&db, &insert('b')).await;
    assert_rejects(&db, &insert('a'), ErrorKind::UniqueViolation).await;
}
