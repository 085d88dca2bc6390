//! Arrays and PostgreSQL's own types in hand-written SQL.

use orm::{Array, ErrorKind, Inet, Interval, Range, sql};
use orm_tests::{Backend, every_backend, quirk_of, script};

use super::{assert_refused, parsed, strings};

orm::schema! {
    enum Grade native=grade = Low sql=low | High sql=high

    Memo
        markers (Array Text)
        drafts [Text]
    Shelf
        genres (Array Text)
}

async fn a_vec_is_what_the_columns_in_the_sql_are(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    // As a tagged list this would be `["ql"]`.
    let words = strings(&["sql"]);
    db.insert(&Memo { markers: vec![], drafts: vec![] }).await.unwrap();
    db.execute(sql!("UPDATE memo SET markers = {words}")).await.unwrap();
    db.execute(sql!("UPDATE {Memo} SET drafts = {words}")).await.unwrap();
    db.execute(sql!("INSERT INTO shelf VALUES (1, {words})")).await.unwrap();
    let memo = Memo { markers: words.clone(), drafts: words.clone() };
    assert_eq!(db.one(Memo).await.unwrap().record, memo);
    assert_eq!(db.one(Shelf).await.unwrap().genres, words);

    assert_eq!(db.one::<Vec<String>, _>(sql!("SELECT markers FROM memo")).await.unwrap(), words);
    assert_eq!(db.one::<Vec<String>, _>(sql!("SELECT drafts FROM memo")).await.unwrap(), words);
    assert_eq!(db.one::<orm::Entity<Memo>, _>(sql!("SELECT {Memo.*} FROM {Memo}")).await.unwrap().record, memo);
    let parts = Memo.select(|m| {
        (
            sql!("markers").expr::<Vec<String>>(),
            sql!("{m.markers}").expr::<Vec<String>>(),
            sql!("{m.drafts}").expr::<Vec<String>>(),
        )
    });
    assert_eq!(db.one(parts).await.unwrap(), (words.clone(), words.clone(), words.clone()));
    let searched = orm::query::select(|q| {
        let markers = q.from(sql!("SELECT markers FROM memo").rows::<Vec<String>>());
        (markers, markers.has("sql"))
    });
    assert_eq!(db.one(searched).await.unwrap(), (words, true));
}

async fn a_vec_that_could_be_either_is_refused(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let words = strings(&["sql"]);
    db.insert(&Memo { markers: vec![], drafts: words.clone() }).await.unwrap();
    let either = db.execute(sql!("UPDATE memo SET markers = {words} WHERE drafts <> ''")).await;
    assert_refused(either, ErrorKind::InvalidQuery, &["orm::Array"]);

    let array = Array(words.clone());
    db.execute(sql!("UPDATE memo SET markers = {array} WHERE drafts <> ''")).await.unwrap();
    let query = sql!("SELECT markers FROM memo WHERE drafts <> ''");
    assert_eq!(db.one::<Array<String>, _>(query.clone()).await.unwrap(), array);
    match (backend, db.one::<Vec<String>, _>(query).await) {
        (Backend::Postgres, read) => assert_eq!(read.unwrap(), words),
        (Backend::Sqlite | Backend::MySql, read) => assert_refused(read, ErrorKind::InvalidValue, &["orm::Array"]),
    }
}

async fn native_arrays_are_read_and_bound_with_no_schema(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let read = sql!("SELECT ARRAY['s', NULL], ARRAY[1, 2], '{{}}'::date[], NULL::int[], '{{high}}'::grade[]");
    type Row = (Vec<Option<String>>, Vec<i32>, Vec<orm::jiff::civil::Date>, Option<Vec<i64>>, Vec<Grade>);
    let expected = (vec![Some("s".to_owned()), None], vec![1, 2], vec![], None, vec![Grade::High]);
    assert_eq!(db.one::<Row, _>(read).await.unwrap(), expected);
    assert_refused(db.one::<String, _>(sql!("SELECT ARRAY['a']")).await, ErrorKind::InvalidValue, &["Vec"]);

    let (numbers, none, grades) = (vec![1_i64, 3], Vec::<i64>::new(), Array(vec![Some(Grade::Low), None]));
    let bound = sql!("SELECT 3 = ANY({numbers}), 3 = any ({none}), pg_typeof({grades})::text, {Grade::Low} < 'high'");
    assert_eq!(db.one::<(bool, bool, String, bool), _>(bound).await.unwrap(), (true, false, "grade[]".into(), true));
    assert_eq!(db.all::<i64, _>(sql!("SELECT * FROM unnest({numbers})")).await.unwrap(), numbers);

    let wanted = strings(&["a", "b"]);
    db.insert(&Shelf { genres: strings(&["b"]) }).await.unwrap();
    assert_eq!(db.count(Shelf.filter(|s| sql!("{s.genres} <@ {wanted}"))).await.unwrap(), 1);
}

async fn addresses_intervals_and_ranges_are_read_and_bound(backend: Backend) {
    let db = backend.empty().await;
    script(&db, "CREATE DOMAIN address AS inet").await;
    let [host, network] = parsed::<Inet, 2>(["10.1.2.3", "10.0.0.0/8"]);
    let (pause, span) = (Interval::new(-14, 3, -1), Range::from(1..=4_i64));
    let read =
        sql!("SELECT '10.1.2.3'::address, '10/8'::cidr, '-1 year -2 mons +3 days -1 us'::interval, int8range(1, 5)");
    assert_eq!(db.one::<(Inet, Inet, Interval, Range<i64>), _>(read).await.unwrap(), (host, network, pause, span));

    let hosts = [host, network];
    let bound = sql!("SELECT {host} << {network}, {pause} * 2, {span} @> 4::int8, {host} IN ({..hosts})");
    let expected = (true, Interval::new(-28, 6, -2), true, true);
    assert_eq!(db.one::<(bool, Interval, bool, bool), _>(bound).await.unwrap(), expected);
    let nothing = None::<Inet>;
    assert_eq!(db.one::<Option<Inet>, _>(sql!("SELECT {nothing} + 1")).await.unwrap(), None);
}

every_backend!(a_vec_is_what_the_columns_in_the_sql_are, a_vec_that_could_be_either_is_refused);
quirk_of!(postgres: native_arrays_are_read_and_bound_with_no_schema, addresses_intervals_and_ranges_are_read_and_bound);
