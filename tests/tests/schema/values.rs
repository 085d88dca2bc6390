//! Each type comes back as it was stored, and means the same on every back end.

use orm::jiff::Timestamp;
use orm::jiff::civil::date;
use orm::{Checkmark, Db, Decimal, ErrorKind, Json, Uuid};
use orm_tests::{Backend, every_backend, quirk_of, rows, script};
use serde_json::json;

#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Settings {
    theme: String,
    zoom: f64,
    visits: u64,
}

#[derive(Debug, Clone, PartialEq, orm::Field)]
pub struct Markdown(String);

/// Stored by hand, as one number.
#[derive(Debug, Clone, PartialEq)]
pub struct Colour([u8; 3]);

impl orm::Field for Colour {
    type Stored = i64;

    fn to_stored(&self) -> Result<i64, orm::FieldError> {
        let [red, green, blue] = self.0;
        Ok(u32::from_be_bytes([0, red, green, blue]).into())
    }

    fn from_stored(stored: i64) -> Result<Self, orm::FieldError> {
        match u32::try_from(stored)?.to_be_bytes() {
            [0, colour @ ..] => Ok(Self(colour)),
            _ => Err("a colour has 24 bits".into()),
        }
    }
}

impl orm::Element for Colour {}

orm::schema! {
    extern Markdown = Text
    extern Colour = Int

    Assorted
        single Float
        local LocalTime
        uuid UUID
        value Value
        settings (Json Settings)
        body Markdown
        colour Colour Maybe
        palette [Colour]
        uuids [UUID]
        locals [LocalTime]
        values [Value]
    Moment
        at UTCTime
    Amount
        value Rational
    Document
        value Value Maybe
    Word
        text Text
        UniqueWord text
    Home
        owner Int
        current Checkmark nullable
        UniqueHome owner current !force
    +Vehicle
        bike Text
        car Int
}

async fn types_that_persistent_lacks_and_the_users_own_round_trip(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let (uuid, local) = (Uuid::new_v4(), date(2024, 3, 31).at(2, 30, 0, 500_000_000));
    let values = [json!({"a": [1, 2.5, "é\n🦀", null], "b": {}}), json!("007"), json!(12), json!(0.1), json!(true)];
    for value in values.clone() {
        let record = Assorted {
            single: 0.1,
            local,
            uuid,
            value,
            settings: Json(Settings { theme: "dark".into(), zoom: 1e-7, visits: u64::MAX }),
            body: Markdown("# Hi".into()),
            colour: Some(Colour([1, 2, 3])),
            palette: vec![Colour([0, 1, 0])],
            uuids: vec![uuid],
            locals: vec![local],
            values: values.to_vec(),
        };
        let id = db.insert(&record).await.unwrap();
        assert_eq!(db.require(id).await.unwrap().record, record);
    }
    let same = Assorted.filter(|a| {
        a.single.eq(0.1_f32)
            & a.local.eq(local)
            & a.uuid.eq(uuid)
            & a.colour.eq(Colour([1, 2, 3]))
            & a.body.eq(Markdown("# Hi".into()))
            & a.palette.eq(vec![Colour([0, 1, 0])])
    });
    assert_eq!(db.count(same).await.unwrap(), 5);
    assert_eq!(rows(&db, "SELECT DISTINCT body, colour, palette FROM assorted").await, [["# Hi", "66051", "[256]"]]);
}

async fn an_instant_is_cut_to_microseconds_whatever_the_servers_zone(backend: Backend) {
    let made = backend.migrated(&SCHEMA).await;
    if backend == Backend::Postgres {
        let name = rows(&made, "SELECT current_database()").await.concat().concat();
        script(&made, &format!("ALTER DATABASE \"{name}\" SET timezone = 'Asia/Kathmandu'")).await;
    }
    let db = Db::connect(made.url()).await.unwrap();
    for (exact, cut) in [
        ("2024-02-29T23:59:59.999999999Z", "2024-02-29T23:59:59.999999Z"),
        ("1969-12-31T23:59:59.123456789Z", "1969-12-31T23:59:59.123456Z"),
    ] {
        let (exact, cut): (Timestamp, Timestamp) = (exact.parse().unwrap(), cut.parse().unwrap());
        db.insert(&Moment { at: exact }).await.unwrap();
        assert_eq!(db.one(Moment.filter(|m| m.at.eq(exact))).await.unwrap().at, cut);
    }
    // MariaDB's zone cannot be set for one database, but the session shows that it does not depend on the server's.
    if backend == Backend::MySql {
        assert_eq!(rows(&db, "SELECT @@session.time_zone").await, [["+00:00"]]);
    }
}

async fn decimals_compare_as_numbers(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let decimal = |text: &str| text.parse::<Decimal>().unwrap();
    for value in ["10", "9.5", "12.34", "-0.000000000001"].map(decimal) {
        db.insert(&Amount { value }).await.unwrap();
    }
    let sorted = db.all(Amount.order_by(|a| a.value.asc())).await.unwrap();
    assert_eq!(
        sorted.iter().map(|a| a.value.to_string()).collect::<Vec<_>>(),
        ["-0.000000000001", "9.5", "10", "12.34"]
    );
    assert_eq!(db.count(Amount.filter(|a| a.value.gt(decimal("9.9")))).await.unwrap(), 2);
}

async fn json_null_is_not_sql_null(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let absent = db.insert(&Document { value: None }).await.unwrap();
    let null = db.insert(&Document { value: Some(json!(null)) }).await.unwrap();
    assert_eq!(db.require(absent).await.unwrap().value, None);
    assert_eq!(db.require(null).await.unwrap().value, Some(json!(null)));
    assert_eq!(db.one(Document.filter(|d| d.value.is_null())).await.unwrap().id, absent);
}

async fn text_is_equal_only_to_itself(backend: Backend) {
    let db = backend.empty().await;
    if backend == Backend::MySql {
        script(&db, "ALTER DATABASE CHARACTER SET latin1 COLLATE latin1_swedish_ci").await;
    }
    db.migrate(&SCHEMA).await.unwrap();
    let texts = ["a", "A", "á", "a ", "🦀", "🐺"];
    for text in texts {
        db.insert(&Word { text: text.into() }).await.unwrap();
    }
    for text in texts {
        assert_eq!(db.one(Word.filter(|w| w.text.eq(text))).await.unwrap().text, text);
        assert_eq!(db.get_by(&UniqueWord(text.into())).await.unwrap().unwrap().text, text);
    }
}

async fn a_unique_allows_one_active_checkmark(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    for current in [Checkmark::Inactive, Checkmark::Inactive, Checkmark::Active] {
        db.insert(&Home { owner: 1, current }).await.unwrap();
    }
    let second = db.insert(&Home { owner: 1, current: Checkmark::Active }).await.unwrap_err();
    assert!(second.violates::<UniqueHome>(), "{second}");
    for (mark, count) in [(Checkmark::Active, 1), (Checkmark::Inactive, 2)] {
        assert_eq!(db.count(Home.filter(|h| h.current.eq(mark))).await.unwrap(), count);
        assert_eq!(db.count(Home.filter(|h| h.current.ne(mark))).await.unwrap(), 3 - count);
        assert_eq!(db.count(Home.filter(|h| h.current.is_in([mark]))).await.unwrap(), count);
    }
}

async fn a_sum_entity_has_exactly_one_field_set(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let id = db.insert(&Vehicle { bike: None, car: Some(4) }).await.unwrap();
    assert_eq!(db.require(id).await.unwrap().car, Some(4));
    for wrong in [Vehicle { bike: None, car: None }, Vehicle { bike: Some("BMX".into()), car: Some(4) }] {
        let error = db.insert(&wrong).await.unwrap_err();
        assert_eq!((error.kind(), error.entity()), (ErrorKind::InvalidValue, Some("Vehicle")));
    }
    assert_eq!(db.count(Vehicle).await.unwrap(), 1);
}

every_backend!(
    types_that_persistent_lacks_and_the_users_own_round_trip,
    an_instant_is_cut_to_microseconds_whatever_the_servers_zone,
    decimals_compare_as_numbers,
    json_null_is_not_sql_null,
    text_is_equal_only_to_itself,
    a_unique_allows_one_active_checkmark,
);
quirk_of!(sqlite: a_sum_entity_has_exactly_one_field_set);
