//! The schema and the rows that the tests share.

use std::fmt::Debug;

use orm::query::{Expr, IntoSelect, Select, SqlType};
use orm::{Checkmark, Decimal, FromRow, Uuid};
use orm_tests::TestDb;

pub use orm::prelude::*;
pub use orm::query::{all, any, count_rows, val, values, when};
pub use orm::{Dialect, ErrorKind, sql};
pub use orm_tests::{Backend, every_backend, quirk_of};

orm::schema! {
    Person
        name Text
        age Int Maybe
        city Text Maybe
        bossId PersonId Maybe
        UniqueName name
    Pet
        ownerId PersonId Maybe OnDeleteSetNull
        name Text
        legs Int default=4
    Gauge
        level Word8
        total Word64 default=0
    Account
        name Text
        email Text
        UniqueAccountName name
        @index email !unique
    Pair
        number Int
        letter Text
        note Text Maybe
        Primary letter number
    Tally
        label Text
        hits Int
        misses Int default=0
        UniqueLabel label
    Sample
        flag Bool Maybe
        small Int32
        ratio Double
        price Centi
        day Day
        at UTCTime
        clock TimeOfDay
        bytes ByteString
        uid UUID
        doc Value Maybe
        mark Checkmark nullable
}

pub const ADA: PersonId = PersonId(1);
pub const BOB: PersonId = PersonId(2);
pub const CY: PersonId = PersonId(3);
pub const DEE: PersonId = PersonId(4);

/// | person | age | city | boss | pets |
/// |---|---|---|---|---|
/// | Ada | 40 | Oslo | | Rex (4 legs), Tweety (2) |
/// | Bob | 35 | Oslo | Ada | Spot (4) |
/// | Cy | | | Bob | |
/// | Dee | 35 | Lima | Ada | |
///
/// The pet Stray has three legs and no owner.
pub async fn people(backend: Backend) -> TestDb {
    let db = backend.migrated(&SCHEMA).await;
    let person = |name: &str, age, city: Option<&str>, boss_id| Person {
        name: name.into(),
        age,
        city: city.map(Into::into),
        boss_id,
    };
    let pet = |owner_id, name: &str, legs| Pet { owner_id, name: name.into(), legs };
    db.run(async |tx| {
        tx.insert_key(ADA, &person("Ada", Some(40), Some("Oslo"), None)).await?;
        tx.insert_key(BOB, &person("Bob", Some(35), Some("Oslo"), Some(ADA))).await?;
        tx.insert_key(CY, &person("Cy", None, None, Some(BOB))).await?;
        tx.insert_key(DEE, &person("Dee", Some(35), Some("Lima"), Some(ADA))).await?;
        let pets =
            [pet(Some(ADA), "Rex", 4), pet(Some(ADA), "Tweety", 2), pet(Some(BOB), "Spot", 4), pet(None, "Stray", 3)];
        tx.insert_many(&pets).await
    })
    .await
    .unwrap();
    db
}

/// Three rows, in which every column but `doc` and `mark` grows from one to the next.
pub fn sample_rows() -> [Sample; 3] {
    let row = |flag, small, ratio, price, at: &str, byte: u8, doc, mark| Sample {
        flag,
        small,
        ratio,
        price: dec(price),
        day: parse(&at[..10]),
        at: parse(at),
        clock: parse(&at[11..at.len() - 1]),
        bytes: vec![byte, 0, 255],
        uid: Uuid::from_bytes([byte; 16]),
        doc,
        mark,
    };
    let object = serde_json::json!({"a": {"b": [1, 2.5, "x\"é", true, null]}, "odd \"key\".": 7});
    [
        row(None, -7, 0.1, "0.10", "1969-12-31T01:02:03.000004Z", 1, Some(object), Checkmark::Inactive),
        row(
            Some(false),
            2,
            2.5,
            "9.50",
            "2024-02-29T12:30:00Z",
            0x7f,
            Some(serde_json::json!("text")),
            Checkmark::Active,
        ),
        row(Some(true), i32::MAX, 1e300, "10.20", "2024-12-31T23:59:59.999999Z", 0xf0, None, Checkmark::Inactive),
    ]
}

pub async fn samples(backend: Backend) -> TestDb {
    let db = backend.migrated(&SCHEMA).await;
    db.run(async |tx| tx.insert_many(&sample_rows()).await).await.unwrap();
    db
}

pub async fn tallies(backend: Backend, rows: &[(&str, i64, i64)]) -> TestDb {
    let db = backend.migrated(&SCHEMA).await;
    let rows: Vec<_> = rows.iter().map(|&(label, hits, misses)| Tally { label: label.into(), hits, misses }).collect();
    db.run(async |tx| tx.insert_many(&rows).await).await.unwrap();
    db
}

pub fn parse<T: std::str::FromStr<Err: Debug>>(text: &str) -> T {
    text.parse().unwrap()
}

pub fn dec(text: &str) -> Decimal {
    parse(text)
}

/// Asserts a query's rows by their `Debug` text, with the quotes left out.
pub async fn gives<R: FromRow + Debug>(db: &Db, query: Select<R>, expected: &str) {
    let sql = query.to_sql(db.dialect());
    assert_eq!(format!("{:?}", db.all(query).await).replace('"', ""), format!("Ok([{expected}])"), "in {sql:?}");
}

/// Asserts the value of an expression that needs no table.
pub async fn is<T: SqlType + Debug>(db: &Db, expression: Expr<T>, expected: &str) {
    gives(db, select(|_| expression), expected).await;
}

/// Asserts who a condition keeps, that its negation keeps all the others, and that it selects as the same truths.
pub async fn keeps(db: &Db, condition: impl Fn(PersonCols) -> Expr<bool>, expected: &str) {
    let everyone = || Person.order_by(|p| p.id.asc());
    let is_kept = |name: &str| expected.split(", ").any(|kept| kept == name);
    let names = ["Ada", "Bob", "Cy", "Dee"];
    let others: Vec<_> = names.into_iter().filter(|name| !is_kept(name)).collect();
    gives(db, everyone().filter(&condition).select(|p| p.name), expected).await;
    gives(db, everyone().filter(|p| !condition(p)).select(|p| p.name), &others.join(", ")).await;
    gives(db, everyone().select(&condition), &names.map(|name| is_kept(name).to_string()).join(", ")).await;
}

/// Asserts that a query fails, and how.
pub async fn fails(db: &Db, query: impl IntoSelect<Row: Debug>, kind: ErrorKind, words: &str) {
    assert_error(db.all(query).await, kind, words);
}

#[track_caller]
pub fn assert_error<T: Debug>(result: orm::Result<T>, kind: ErrorKind, words: &str) {
    let is_right = result.as_ref().is_err_and(|error| error.kind() == kind && error.to_string().contains(words));
    assert!(is_right, "expected {kind:?} with {words:?}, found {result:?}");
}

pub async fn paged<R: FromRow>(db: &Db, query: &Select<R>, size: usize) -> Vec<R> {
    let (mut rows, mut cursor) = (Vec::new(), None::<String>);
    loop {
        let page = db.read(async |tx| tx.page(query, size, cursor.as_deref()).await).await.unwrap();
        assert!(page.rows.len() == size || (page.next.is_none() && !page.rows.is_empty()));
        rows.extend(page.rows);
        let Some(next) = page.next else { return rows };
        assert!(rows.len() < 100 && next.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte)));
        cursor = Some(next);
    }
}

pub async fn pages_are<R: FromRow + Debug>(db: &Db, query: Select<R>, expected: &str) {
    for size in [1, 2, 3] {
        let found = format!("{:?}", paged(db, &query, size).await).replace('"', "");
        assert_eq!(found, format!("[{expected}]"), "in pages of {size}: {query:?}");
    }
}
