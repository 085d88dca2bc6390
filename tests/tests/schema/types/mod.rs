//! The types and lines that go beyond Persistent's: arrays, PostgreSQL's own types, native enums, schemas and keyless tables.

mod array_elements;
mod array_queries;
mod entity_json;
mod enums;
mod native;
mod own_types;
mod raw;
mod tables;

use std::fmt::Debug;

use orm::ErrorKind;

#[track_caller]
fn assert_refused<T: Debug>(result: orm::Result<T>, kind: ErrorKind, phrases: &[&str]) {
    orm_tests::assert_error(&result.unwrap_err(), kind, phrases);
}

fn parsed<T: std::str::FromStr<Err: Debug>, const N: usize>(texts: [&str; N]) -> [T; N] {
    texts.map(|text| text.parse().unwrap())
}

fn strings(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|text| text.to_string()).collect()
}

/// Stores each of `$values`, which all differ, in the field `value` of `$entity` by every way of writing, and finds it
/// again by every way of comparing. The entity also has `place Int`, with the unique `$unique`.
macro_rules! assert_kept {
    ($db:expr, $entity:ident, $unique:ident, $values:expr) => {{
        let (db, values): (&orm::Db, Vec<_>) = (&$db, $values.into());
        let rows = || Vec::from_iter((0..).zip(values.clone()).map(|(place, value)| $entity { place, value }));
        let stored = async || db.all($entity.order_by(|e| e.place.asc()).select(|e| e.value)).await.unwrap();
        let level = async || db.execute($entity.update(|e| e.value.set(&values[0]))).await.unwrap();

        for row in rows() {
            let id = db.insert(&row).await.unwrap();
            assert_eq!(db.require(id).await.unwrap().record, row);
        }
        db.execute($entity.delete()).await.unwrap();
        db.run(async |tx| tx.insert_many(rows()).await).await.unwrap();
        assert_eq!(stored().await, values, "insert_many");
        db.execute($entity.delete()).await.unwrap();
        db.run(async |tx| tx.copy_in(rows()).await).await.unwrap();
        assert_eq!(stored().await, values, "copy_in");
        level().await;
        db.run(async |tx| tx.upsert_many($unique, rows()).await).await.unwrap();
        assert_eq!(stored().await, values, "upsert_many");
        level().await;
        for row in rows() {
            let now = db.run(async |tx| tx.upsert($unique, &row, |old, new| old.value.set(new.value)).await).await;
            assert_eq!(now.unwrap().record, row);
        }
        level().await;
        let given = orm::query::values((0_i64..).zip(values.clone()));
        let restore = $entity.update_from(given, |e, (place, _)| e.place.eq(place), |e, (_, value)| e.value.set(value));
        db.execute(restore).await.unwrap();
        assert_eq!(stored().await, values, "update_from");

        for $entity { place, value } in rows() {
            let found = db.all($entity.filter(|e| e.value.eq(&value)).select(|e| e.place)).await.unwrap();
            assert_eq!(found, [place], "{value:?}");
        }
        for length in [values.len() - 1, 2_100] {
            let list = values[1..].iter().cycle().take(length);
            let left = db.all($entity.filter(|e| e.value.not_in(list)).select(|e| e.place)).await.unwrap();
            assert_eq!(left, [0], "a list of {length}");
        }
        let collected = db.one($entity.select(|e| e.value.array_agg(e.place.asc()))).await.unwrap();
        assert_eq!(collected.0, values, "array_agg");
    }};
}
use assert_kept;
