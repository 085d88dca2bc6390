//! The rows: for each type its least value, its greatest, and an awkward one.

use std::fmt::Debug;
use std::str::FromStr;

use orm::{Checkmark, Db, Dialect, Json, Uuid};
use serde_json::json;

use super::schema::*;

const AWKWARD: &str = "it's \"é\" 🦀 \\N \\ %_ ?$1;\r\n\ttrailing ";

fn parse<T: FromStr<Err: Debug>>(text: &str) -> T {
    text.parse().unwrap()
}

pub fn numbers() -> Vec<Number> {
    let row = |at: usize| Number {
        flag: [false, true, true][at],
        int: [i64::MIN, i64::MAX, (1 << 53) + 1][at],
        int8: [i8::MIN, i8::MAX, 0][at],
        int16: [i16::MIN, i16::MAX, 0][at],
        int32: [i32::MIN, i32::MAX, 0][at],
        word8: [0, u8::MAX, 128][at],
        word16: [0, u16::MAX, 1 << 15][at],
        word32: [0, u32::MAX, 1 << 31][at],
        word64: [0, u64::MAX, 1 << 63][at],
        double: [-2.5e-300, 1.5e300, 0.1 + 0.2][at],
        single: [f32::MIN_POSITIVE, f32::MAX, 0.1][at],
        rational: parse(["-999999999999", "999999999999", "0.00000000000000000001"][at]),
        deci: parse(["-9999999999.9", "9999999999.9", "0.1"][at]),
        centi: parse(["-9999999999.99", "9999999999.99", "12.50"][at]),
        milli: parse(["-1", "9999999999.999", "0.001"][at]),
        micro: parse(["-1", "100", "0.000001"][at]),
        nano: parse(["-1", "100", "0.000000001"][at]),
        pico: parse(["-1", "100", "0.000000000001"][at]),
    };
    (0..3).map(row).collect()
}

pub fn scalars() -> Vec<Scalar> {
    let row = |at: usize| Scalar {
        text: ["", "Zebra", AWKWARD][at].into(),
        short: ["007", "NULL", "🦀 "][at].into(),
        html: ["", "<b>&amp;</b>", "e\u{301}"][at].into(),
        bytes: [vec![], (0..=255).rev().collect(), b"\0'\\\r\n".to_vec()][at].clone(),
        instant: parse(["0001-01-01T00:00:00Z", "9999-12-30T00:00:00.5Z", "1969-12-31T23:59:59.999999Z"][at]),
        local: parse(["0001-01-01T00:00:00", "9999-12-31T23:59:59.999999", "2024-03-31T02:30:00.12"][at]),
        day: parse(["0001-01-01", "9999-12-31", "2024-02-29"][at]),
        clock: parse(["00:00:00", "23:59:59.999999", "12:00:00.5"][at]),
        uuid: [Uuid::nil(), Uuid::max(), parse("0f8fad5b-d9cb-469f-a165-70867728950e")][at],
        value: [json!("007"), json!(i64::MAX), json!({"b": [1, 2.5, null, {}], "aa": AWKWARD})][at].clone(),
        settings: Json(Settings { theme: ["", "dark", AWKWARD][at].into(), visits: [0, u64::MAX, 1][at] }),
        mark: [Checkmark::Inactive, Checkmark::Active, Checkmark::Inactive][at],
        role: [Role::Reader, Role::SiteAdmin, Role::Reader][at],
        body: Markdown(["", "# Hi", AWKWARD][at].into()),
        status: [Status::Draft, Status::Published, Status::Draft][at].clone(),
        maybe_text: [None, Some(String::new()), None][at].clone(),
        maybe_int: [None, Some(0), None][at],
        maybe_value: [None, Some(json!(null)), Some(json!([]))][at].clone(),
    };
    (0..3).map(row).collect()
}

pub fn collections() -> Vec<Collection> {
    let address = |street: &str, house_number| Address { street_name: street.into(), house_number };
    // The first `count` of each list.
    let row = |count: usize| {
        let (numbers, scalars) = (numbers(), scalars());
        let (numbers, scalars) = (|| numbers.iter().take(count), || scalars.iter().take(count));
        Collection {
            texts: scalars().map(|row| row.text.clone()).collect(),
            gaps: scalars().map(|row| row.maybe_text.clone()).collect(),
            octets: numbers().map(|row| row.word8).collect(),
            blobs: scalars().map(|row| row.bytes.clone()).collect(),
            flags: numbers().map(|row| row.flag).collect(),
            doubles: numbers().map(|row| row.double).collect(),
            decimals: numbers().map(|row| row.centi).collect(),
            instants: scalars().map(|row| row.instant).collect(),
            locals: scalars().map(|row| row.local).collect(),
            clocks: scalars().map(|row| row.clock).collect(),
            uuids: scalars().map(|row| row.uuid).collect(),
            documents: scalars().map(|row| row.value.clone()).collect(),
            roles: scalars().map(|row| row.role).collect(),
            number_ids: (1..).take(count).map(NumberId).collect(),
            nested: (0..count).map(|length| vec![-1; length]).collect(),
            int_set: numbers().map(|row| row.int).collect(),
            day_map: scalars().map(|row| (row.text.clone(), row.day)).collect(),
            int_map: numbers().map(|row| (row.int, AWKWARD.into())).collect(),
            address: if count == 0 { address("", None) } else { address(AWKWARD, Some(-1)) },
            addresses: scalars().map(|row| address(&row.short, row.maybe_int)).collect(),
        }
    };
    vec![row(0), row(3)]
}

pub fn extremes(dialect: Dialect) -> Vec<Extreme> {
    let (double, text, rational) = match dialect {
        Dialect::Sqlite => (f64::NEG_INFINITY, "a\0b", "0.123456789012345"),
        Dialect::Postgres => (f64::INFINITY, "\u{10ffff}", "12345678.12345678901234567891"),
        _ => (f64::MAX, "a\0b", "12345678.12345678901234567891"),
    };
    vec![Extreme { double, text: text.into(), rational: parse(rational) }]
}

pub fn vehicles() -> Vec<Vehicle> {
    vec![Vehicle { bike: Some("BMX".into()), car: None }, Vehicle { bike: None, car: Some(4) }]
}

/// In the order of their keys, as are the rows of the next two.
pub fn tokens() -> Vec<(TokenId, Token)> {
    [1, 1 << 64, u128::MAX].map(|key| (TokenId(Uuid::from_u128(key)), Token { label: format!("{key:x}") })).into()
}

pub fn slugs() -> Vec<(SlugId, Slug)> {
    ["A", "a", "a ", "é/🦀"].map(|key| (SlugId(key.into()), Slug { label: format!("<{key}>") })).into()
}

pub fn cities() -> Vec<City> {
    let city = |(country, name): (&str, &str)| City { country: country.into(), name: name.into() };
    [("NO", "Oslo"), ("NO", "Tromsø"), ("PE", "a,b~c")].map(city).into()
}

pub fn authors() -> Vec<Author> {
    let author = |(email, dest_uid): (&str, i64)| Author {
        email: email.into(),
        dest_uid,
        role: Role::SiteAdmin,
        active: false,
        joined_at: parse("2026-01-31T12:00:00.25Z"),
    };
    [("ada@example.com", 1), ("ADA@example.com", 2), ("bob@example.com", 3)].map(author).into()
}

pub fn articles() -> Vec<Article> {
    let article = |(author, editor, words): (i64, Option<i64>, i64)| Article {
        author_id: AuthorId(author),
        editor_id: editor.map(AuthorId),
        city_country: "NO".into(),
        city_name: "Tromsø".into(),
        words,
        pages: words + 1,
    };
    [(1, None, 30), (1, Some(2), 10), (2, None, 20), (1, None, 0)].map(article).into()
}

/// Migrates an empty database and fills it.
pub async fn write(db: &Db) -> orm::Result<()> {
    db.migrate(&SCHEMA).await?;
    let dialect = db.dialect();
    db.run(async |tx| {
        tx.insert_many(&numbers()).await?;
        tx.insert_many(&scalars()).await?;
        tx.insert_many(&collections()).await?;
        tx.insert_many(&extremes(dialect)).await?;
        tx.insert_many(&vehicles()).await?;
        for (key, token) in tokens() {
            tx.insert_key(key, &token).await?;
        }
        for (key, slug) in slugs() {
            tx.insert_key(key, &slug).await?;
        }
        tx.insert_many(&cities()).await?;
        tx.insert_many(&authors()).await?;
        tx.insert_many(&articles()).await?;
        Ok(())
    })
    .await
}
