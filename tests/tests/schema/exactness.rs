//! A value that cannot be stored or read exactly is an error that names the entity and the field.

use std::fmt::Debug;

use orm::{Decimal, ErrorKind, Json};
use orm_tests::{Backend, every_backend, script};

orm::schema! {
    enum Mood = Calm | Angry

    Number
        wide Word64
        unsigned Word32
        narrow Int32 sqltype=bigint
        byte Word8
    Reading
        single Float Maybe
        double Double Maybe
        text Text Maybe
        doubles [Double] Maybe
        boxed (Json f64) Maybe
        mood Mood Maybe
    Price
        large Rational Maybe sqltype=numeric(30,2)
        cents Centi Maybe
}

const BLANK: Reading = Reading { single: None, double: None, text: None, doubles: None, boxed: None, mood: None };

#[track_caller]
fn assert_names<T: Debug>(result: orm::Result<T>, entity: &str, field: &str) -> String {
    let error = result.unwrap_err();
    assert_eq!((error.kind(), error.entity(), error.fields()), (ErrorKind::InvalidValue, Some(entity), &[field][..]));
    let message = error.to_string();
    assert!(message.contains(&format!("{entity}.{field}")), "{message}");
    message
}

async fn integers_never_wrap_around(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let number = |wide| Number { wide, unsigned: u32::MAX, narrow: i32::MIN, byte: u8::MAX };
    for wide in [u64::MAX, 1] {
        let id = db.insert(&number(wide)).await.unwrap();
        assert_eq!(db.require(id).await.unwrap().record, number(wide));
        assert_eq!(db.one(Number.filter(|n| n.wide.eq(wide))).await.unwrap().id, id);
    }
    // The upper half is stored negative, and still sorts last.
    assert_eq!(db.first(Number.order_by(|n| n.wide.desc())).await.unwrap().unwrap().wide, u64::MAX);

    let unsigned = backend.pick("\"unsigned\"", "\"unsigned\"", "`unsigned`");
    for (field, column, stored) in
        [("unsigned", unsigned, -1), ("narrow", "narrow", 1_i64 << 40), ("byte", "byte", 256)]
    {
        script(&db, &format!("UPDATE number SET {column} = {stored}")).await;
        assert_names(db.all(Number).await, "Number", field);
        script(&db, &format!("UPDATE number SET {column} = 0")).await;
    }
}

async fn nan_infinity_and_nul_come_back_or_are_refused(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    // The last column says which back ends can hold it.
    let cases = [
        ("double", Reading { double: Some(f64::NAN), ..BLANK }, backend.pick(false, true, false)),
        ("single", Reading { single: Some(f32::NAN), ..BLANK }, backend.pick(false, true, false)),
        ("double", Reading { double: Some(f64::NEG_INFINITY), ..BLANK }, backend.pick(true, true, false)),
        ("text", Reading { text: Some("a\0b".into()), ..BLANK }, backend.pick(true, false, true)),
        ("doubles", Reading { doubles: Some(vec![f64::INFINITY]), ..BLANK }, false),
        ("boxed", Reading { boxed: Some(Json(f64::NAN)), ..BLANK }, false),
    ];
    let plain = db.insert(&BLANK).await.unwrap();
    for (field, reading, is_held) in cases {
        let inserted = db.insert(&reading).await;
        let in_bulk = db.run(async |tx| tx.insert_many(&[BLANK, reading.clone()]).await).await;
        let replaced = db.run(async |tx| tx.replace(plain, &reading).await).await;
        if is_held {
            assert!(replaced.unwrap());
            for id in [inserted.unwrap(), in_bulk.unwrap()[1], plain] {
                // NaN is not equal to itself, but its text is.
                assert_eq!(format!("{:?}", db.require(id).await.unwrap().record), format!("{reading:?}"));
            }
        } else {
            assert_names(inserted, "Reading", field);
            assert_names(in_bulk, "Reading", field);
            assert_names(replaced, "Reading", field);
        }
    }
}

async fn a_decimal_is_never_rounded(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let decimal = |text: &str| Some(text.parse::<Decimal>().unwrap());
    let large = Price { large: decimal("12345678901234567.89"), cents: decimal("12.34") };
    let inserted = db.insert(&large).await;
    if backend == Backend::Sqlite {
        assert_names(inserted, "Price", "large");
    } else {
        assert_eq!(db.require(inserted.unwrap()).await.unwrap().record, large);
    }
    for cents in ["0.001", "10000000000"].map(decimal) {
        assert_names(db.insert(&Price { large: None, cents }).await, "Price", "cents");
        assert_names(db.execute(Price.update(|p| p.cents.set(cents))).await, "Price", "cents");
    }
}

async fn what_another_program_stored_is_never_guessed_at(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let cases = [("mood", "'Sleepy'"), ("single", "0.123456789012"), ("doubles", "'[1,'"), ("boxed", "'\"secret\"'")];
    for (field, stored) in cases {
        script(&db, &format!("DELETE FROM reading; INSERT INTO reading ({field}) VALUES ({stored})")).await;
        let message = assert_names(db.all(Reading).await, "Reading", field);
        assert_eq!(message.contains("\"Sleepy\" is not a variant of Mood"), field == "mood", "{message}");
        assert!(!message.contains("secret"), "{message}");
    }
}

every_backend!(
    integers_never_wrap_around,
    nan_infinity_and_nul_come_back_or_are_refused,
    a_decimal_is_never_rounded,
    what_another_program_stored_is_never_guessed_at,
);
