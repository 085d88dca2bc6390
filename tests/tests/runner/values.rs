//! Each driver's encoding and decoding.

use orm::jiff::civil::{date, time};
use orm::{Decimal, Uuid};
use orm_tests::{Backend, every_backend, quirk_of};

use crate::*;

every_backend!(random_values_come_back_by_every_way_in, one_statement_takes_parameters_of_changing_types);
quirk_of!(mysql: a_float_in_json_is_exact_or_refused);
quirk_of!(postgres: decimals_of_every_size_come_back);

fn random_sample(random: &mut fastrand::Rng) -> Sample {
    let letters = ['a', 'N', '\\', '\t', '\n', '\r', '\'', '"', ' ', 'é', '🦀', '?', '$', '.'];
    let day = date(random.i16(1..9999), random.i8(1..=12), random.i8(1..=28));
    let clock = time(random.i8(0..24), random.i8(0..60), random.i8(0..60), random.i32(0..3) * 499_999_000);
    let text: String = (0..random.usize(0..8)).map(|_| letters[random.usize(..letters.len())]).collect();
    let floats =
        [random.f64() * 360.0 - 180.0, (random.f64() - 0.5) * 10_f64.powi(random.i32(-320..0)), 1_f64.next_down()];
    let present = random.u16(..) | random.u16(..);
    let has = |bit: u16| present & (1 << bit) != 0;
    Sample {
        flag: has(0).then(|| random.bool()),
        whole: has(1).then(|| random.i64(..) >> random.u8(..64)),
        small: has(2).then(|| random.i32(..)),
        real: has(3).then(|| (random.f64() - 0.5) * 10_f64.powi(random.i32(-300..300))),
        price: has(4).then(|| Decimal::new(random.i64(-999_999_999_999..=999_999_999_999) >> random.u8(..40), 2)),
        document: has(5).then(|| orm::serde_json::json!({ "text": text, "list": [1, null, true], "floats": floats })),
        text: has(6).then_some(text),
        bytes: has(7).then(|| (0..random.usize(0..20)).map(|_| random.u8(..)).collect()),
        day: has(8).then_some(day),
        time: has(9).then_some(clock),
        local: has(10).then(|| day.to_datetime(clock)),
        moment: has(11).then(|| orm::jiff::tz::Offset::UTC.to_timestamp(day.to_datetime(clock)).unwrap()),
        uuid: has(12).then(|| Uuid::from_u128(random.u128(..))),
    }
}

async fn random_values_come_back_by_every_way_in(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let mut random = fastrand::Rng::with_seed(7);
    let samples: Vec<Sample> = (0..700).map(|_| random_sample(&mut random)).collect();
    db.run(async |tx| {
        for sample in &samples[..100] {
            tx.insert(sample).await?;
        }
        tx.insert_many(&samples[100..400]).await?;
        tx.copy_in(&samples[400..]).await
    })
    .await
    .unwrap();
    let stored = db.all(Sample.order_by(|s| s.id.asc())).await.unwrap();
    assert_eq!(stored.len(), samples.len());
    for (stored, sample) in stored.iter().zip(&samples) {
        assert_eq!(&stored.record, sample);
    }
}

async fn one_statement_takes_parameters_of_changing_types(backend: Backend) {
    let own = backend.empty().await;
    let db = pool_of_one(&own).await;
    macro_rules! comes_back {
        ($($value:expr => $type:ty),*) => {$({
            let value: $type = $value;
            let sent = value.clone();
            assert_eq!(db.one(orm::sql!("SELECT {sent}").rows::<$type>()).await.unwrap(), value);
        })*};
    }
    comes_back!(None => Option<i32>, 7 => i32, 1 << 40 => i64, 1.5 => f64, "text".into() => String, None => Option<String>);
}

mod documents {
    orm::schema! {
        Place
            native Value
            plain Value sqltype=longtext
    }
}

async fn a_float_in_json_is_exact_or_refused(backend: Backend) {
    use documents::Place;
    let db = backend.migrated(&documents::SCHEMA).await;
    // No text makes MySQL's JSON parser give the first of these.
    let awkward = || orm::serde_json::json!([-125.44909005674049, 98.37282740013183]);
    for (native, is_refused) in [(1.into(), false), (awkward(), db.dialect() == orm::Dialect::MySql)] {
        let place = Place { native, plain: awkward() };
        match db.insert(&place).await {
            Ok(id) => assert_eq!((db.require(id).await.unwrap().record, false), (place, is_refused)),
            Err(error) => assert!(
                is_refused && error.kind() == orm::ErrorKind::InvalidValue && error.fields() == ["native"],
                "{error}"
            ),
        }
    }
}

async fn decimals_of_every_size_come_back(backend: Backend) {
    let db = backend.empty().await;
    let mut random = fastrand::Rng::with_seed(11);
    let sized =
        (0..300).map(|_| Decimal::from_i128_with_scale(random.i128(..) >> random.u8(32..128), random.u32(..=28)));
    for number in sized.chain([Decimal::ZERO, Decimal::MAX, Decimal::MIN, Decimal::new(10_000, 0), Decimal::new(1, 28)])
    {
        let query = orm::sql!("SELECT {number}, CAST({number} AS text)").rows::<(Decimal, String)>();
        assert_eq!(db.one(query).await.unwrap(), (number, number.to_string()));
    }
}
