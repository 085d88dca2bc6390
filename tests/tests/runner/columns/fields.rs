//! The typed calls that the laws are checked with, for each type of field.

use std::cmp::Ordering;

use fastrand::Rng;
use orm::jiff::Timestamp;
use orm::jiff::civil::{Date, DateTime, Time};
use orm::prelude::*;
use orm::query::{Select, values};
use orm::{Decimal, Result, Uuid};
use serde_json::{Value as Document, json};

use super::laws::{CanBeKey, Field, Row, Sorted, Verdict, Ways, stored_and_found};
use super::spec::Spec;

/// Every row of `query`, two at a time.
async fn paged(db: &Db, query: Select<i64>) -> Result<Vec<i64>> {
    let (mut rows, mut after) = (Vec::new(), None::<String>);
    while rows.len() < 100 {
        let page = db.read(async |tx| tx.page(&query, 2, after.as_deref()).await).await?;
        rows.extend(page.rows);
        after = page.next;
        if after.is_none() {
            break;
        }
    }
    Ok(rows)
}

fn present<V>(rows: Vec<(i64, Option<V>)>) -> Vec<Row<V>> {
    let mut rows: Vec<_> = rows.into_iter().filter_map(|(n, v)| Some((n, v?))).collect();
    rows.sort_by_key(|(n, _)| *n);
    rows
}

fn sorted(mut numbers: Vec<i64>) -> Vec<i64> {
    numbers.sort_unstable();
    numbers
}

macro_rules! field {
    ($rust:ty, $parse:expr, $random:expr, $compare:expr) => {
        impl Field for $rust {
            fn parse(text: &str) -> Self {
                let parse: fn(&str) -> Self = $parse;
                parse(text)
            }

            fn random(rng: &mut Rng) -> Self {
                let random: fn(&mut Rng) -> Self = $random;
                random(rng)
            }

            fn compare(&self, other: &Self) -> Option<Ordering> {
                let compare: fn(&Self, &Self) -> Option<Ordering> = $compare;
                compare(self, other)
            }

            async fn write(db: &Db, way: &str, n: i64, value: Self) -> Result<()> {
                let (row, blank) = (Sample { n, v: Some(value.clone()) }, |n| Sample { n, v: None });
                let with_blanks = |count: i64| (1..count).map(|at| blank(-at)).chain([row.clone()]).collect::<Vec<_>>();
                let given = || values([(n, value.clone())]);
                db.run(async |tx| {
                    if ["set", "replace", "update_from", "upsert"].contains(&way) {
                        tx.insert(&blank(n)).await?;
                    }
                    match way {
                        "insert" => _ = tx.insert(&row).await?,
                        "insert_many" => _ = tx.insert_many(with_blanks(3)).await?,
                        "copy_in" => _ = tx.copy_in(with_blanks(500)).await?,
                        "set" => _ = tx.update(SampleId(n), |s| s.v.set(value.clone())).await?,
                        "replace" => _ = tx.replace(SampleId(n), &row).await?,
                        "update_from" => {
                            tx.execute(Sample.update_from(given(), |s, (n, _)| s.n.eq(n), |s, (_, v)| s.v.set(v)))
                                .await?;
                        }
                        "insert_from" => {
                            _ = tx.execute(Sample.insert_from(given(), |s, (n, v)| (s.n.set(n), s.v.set(v)))).await?
                        }
                        "upsert" => _ = tx.upsert(SampleId, &row, |old, new| old.v.set(new.v)).await?,
                        _ => tx.upsert_many(SampleId, with_blanks(3)).await?,
                    }
                    tx.execute(Sample.filter(|s| s.n.lt(0)).delete()).await.map(drop)
                })
                .await
            }

            async fn rows(db: &Db) -> Result<Vec<Row<Self>>> {
                db.all(Sample.select(|s| (s.n, s.v))).await.map(present)
            }

            async fn read(db: &Db) -> Ways<Vec<Row<Self>>> {
                let pairs = || Sample.select(|s| (s.n, s.v));
                let by_key = db.read(async |tx| tx.get_many((0..200).map(SampleId)).await).await;
                let inner = |n| Sample.filter(move |o| o.n.eq(n)).select(|o| o.v).scalar();
                let joined = select(|q| {
                    let outer = q.from(Sample);
                    (outer.n, q.left_join(Sample.limit(999), |inner| inner.n.eq(outer.n)).v)
                });
                vec![
                    ("a query", Self::rows(db).await),
                    (
                        "get_many",
                        by_key.map(|rows| present(rows.into_values().map(|row| (row.n, row.record.v)).collect())),
                    ),
                    ("a joined subquery", db.all(joined).await.map(present)),
                    ("a scalar subquery", db.all(Sample.select(|s| (s.n, inner(s.n)))).await.map(present)),
                    ("a union", db.all(pairs().union(pairs())).await.map(present)),
                ]
            }

            async fn find(db: &Db, n: i64, value: Self, length: usize) -> Ways<Vec<i64>> {
                let v = || value.clone();
                let numbers =
                    async |query: orm::query::Filtered<Sample>| db.all(query.select(|s| s.n)).await.map(sorted);
                let that_row = || Sample.filter(|o| o.n.eq(n)).select(|o| o.v);
                let with_list = select(|q| {
                    let sample = q.from(Sample);
                    q.join(values([v()]), |given| sample.v.eq(given));
                    sample.n
                });
                let with_itself = select(|q| {
                    let sample = q.from(Sample);
                    q.join(Sample, |other| other.n.eq(n) & other.v.eq(sample.v));
                    sample.n
                });
                let from_a_cte = select(|q| {
                    let all = q.with(Sample.select(|s| (s.n, s.v)));
                    let (n, value) = q.from(all);
                    q.filter(value.eq(v()));
                    n
                });
                let others = Sample.filter(|s| s.v.not_in([v()])).select(|s| s.n);
                vec![
                    ("eq", numbers(Sample.filter(|s| s.v.eq(v()))).await),
                    ("not ne", numbers(Sample.filter(|s| !s.v.ne(v()))).await),
                    ("a list", numbers(Sample.filter(|s| s.v.is_in(vec![v(); length]))).await),
                    ("not in a list", numbers(Sample.filter(|s| s.n.not_in(others))).await),
                    ("in a subquery", numbers(Sample.filter(|s| s.v.is_in(that_row()))).await),
                    ("a scalar subquery", numbers(Sample.filter(|s| s.v.eq(that_row().scalar()))).await),
                    ("a join with values", db.all(with_list).await.map(sorted)),
                    ("a CTE", db.all(from_a_cte).await.map(sorted)),
                    ("a self join", db.all(with_itself).await.map(sorted)),
                ]
            }

            async fn count_different(db: &Db) -> Ways<u64> {
                let distinct = select(|q| {
                    q.distinct();
                    q.from(Sample).v
                });
                let groups = select(|q| {
                    let sample = q.from(Sample);
                    q.group_by(sample.v, |_, v| v)
                });
                let union = Sample.select(|s| s.v).union(Sample.select(|s| s.v));
                let counted = db.one(Sample.select(|s| s.v.count_distinct())).await;
                vec![
                    ("distinct", db.all(distinct).await.map(|rows| rows.len() as u64)),
                    ("groups", db.all(groups).await.map(|rows| rows.len() as u64)),
                    ("a union", db.all(union).await.map(|rows| rows.len() as u64)),
                    ("count_distinct", counted.map(|count| count as u64 + 1)),
                ]
            }
        }
    };
}

macro_rules! sorted_field {
    ($rust:ty, $parse:expr, $random:expr) => {
        field!($rust, $parse, $random, PartialOrd::partial_cmp);

        impl Sorted for $rust {
            async fn sort(db: &Db) -> Ways<Vec<i64>> {
                let present = || Sample.filter(|s| s.v.is_not_null());
                let rising = || present().order_by(|s| (s.v.asc(), s.n.asc())).select(|s| s.n);
                let falling = present().order_by(|s| (s.v.desc(), s.n.desc())).select(|s| s.n);
                let nested = || {
                    select(|q| {
                        let (n, v) = q.from(present().limit(999).select(|s| (s.n, s.v)));
                        q.order_by((v.asc(), n.asc()));
                        n
                    })
                };
                vec![
                    ("a query", db.all(rising()).await),
                    ("pages", paged(db, rising()).await),
                    ("pages downwards", paged(db, falling).await.map(|rows| rows.into_iter().rev().collect())),
                    ("a subquery", db.all(nested()).await),
                    ("pages of a subquery", paged(db, nested()).await),
                ]
            }

            async fn sort_groups(db: &Db) -> Ways<Vec<i64>> {
                let groups = || {
                    select(|q| {
                        let sample = q.from(Sample.filter(|s| s.v.is_not_null()));
                        q.group_by(sample.v, |group, v| {
                            group.order_by(v.asc());
                            sample.n.min().unwrap_or(0)
                        })
                    })
                };
                vec![("groups", db.all(groups()).await), ("pages of groups", paged(db, groups()).await)]
            }

            async fn extremes(db: &Db) -> Ways<(Option<Self>, Option<Self>)> {
                let nested = select(|q| {
                    let v = q.from(Sample.limit(999).select(|s| s.v));
                    (v.min(), v.max())
                });
                vec![
                    ("min and max", db.one(Sample.select(|s| (s.v.min(), s.v.max()))).await),
                    ("min and max of a subquery", db.one(nested).await),
                ]
            }

            async fn count_less(db: &Db, n: i64, value: Self) -> Ways<u64> {
                let that_row = Sample.filter(|o| o.n.eq(n)).select(|o| o.v).scalar();
                vec![
                    ("lt", db.count(Sample.filter(|s| s.v.lt(value.clone()))).await),
                    ("not ge", db.count(Sample.filter(|s| s.v.is_not_null() & !s.v.ge(value.clone()))).await),
                    ("lt a subquery", db.count(Sample.filter(|s| s.v.lt(that_row))).await),
                ]
            }
        }
    };
}

macro_rules! key_field {
    ($rust:ty, $parse:expr, $random:expr) => {
        sorted_field!($rust, $parse, $random);

        impl CanBeKey for $rust {
            async fn reach(db: &Db, key: Self, has_constraint: bool) -> Ways<Option<i64>> {
                let id = KeyedId(key.clone());
                let n = db.get(&id).await.map(|row| row.map(|row| row.n));
                let known = n.as_ref().ok().copied().flatten();
                let if_so = |done: Result<bool>| done.map(|done| known.filter(|_| done));
                let row = Keyed { v: key, n: known.unwrap_or_default() };
                let many = db.read(async |tx| tx.get_many([&id, &id]).await).await;
                let children = db.read(async |tx| tx.children([&id], Keyed, |k| k.id).await).await;
                let mut ways = vec![
                    ("get", n),
                    ("get_many", many.map(|rows| rows.get(&id).map(|row| row.n))),
                    ("children", children.map(|found| found.rows().next().map(|row| row.n))),
                    ("update", if_so(db.run(async |tx| tx.update(&id, |k| k.n.set(k.n + 0)).await).await)),
                ];
                if has_constraint {
                    let upserted =
                        db.run(async |tx| tx.upsert(KeyedId, &Keyed { n: -1, ..row.clone() }, |_, _| ()).await);
                    ways.push(("upsert", upserted.await.map(|row| Some(row.n))));
                    ways.push(("insert_unique", if_so(db.insert_unique(&row).await.map(|id| id.is_none()))));
                    let overwritten = db.run(async |tx| tx.upsert_many(KeyedId, [row.clone()]).await).await;
                    let copies = db.count(Keyed.filter(|k| k.n.eq(row.n))).await;
                    ways.push(("upsert_many", if_so(overwritten.and(copies).map(|copies| copies == 1))));
                    ways.push(("replace", if_so(db.run(async |tx| tx.replace(&id, &row).await).await)));
                }
                ways.push(("delete", if_so(db.run(async |tx| tx.delete(&id).await).await)));
                ways
            }
        }
    };
}

fn parse<T: std::str::FromStr<Err: std::fmt::Debug>>(text: &str) -> T {
    text.parse().unwrap()
}

fn random_text(rng: &mut Rng) -> String {
    (0..rng.usize(..8)).map(|_| rng.choice("aAbéÉßж😀 0179.%_'\\\"{},".chars().collect::<Vec<_>>()).unwrap()).collect()
}

/// Of any size, and mostly small.
fn random_int(rng: &mut Rng) -> i64 {
    rng.i64(..) >> rng.choice([0, 20, 32, 47, 55, 60]).unwrap()
}

fn random_decimal(rng: &mut Rng) -> Decimal {
    Decimal::new(random_int(rng) >> 24, rng.u32(..6)).normalize()
}

fn random_time(rng: &mut Rng) -> Timestamp {
    let step = rng.choice([1, 1_000, 1_000_000, 86_400_000_000]).unwrap();
    Timestamp::from_microsecond(rng.i64(-1 << 50..1 << 52) / step * step).unwrap()
}

fn random_local(rng: &mut Rng) -> DateTime {
    orm::jiff::tz::Offset::UTC.to_datetime(random_time(rng))
}

mod text {
    use super::*;

    orm::schema! {
        Sample
            n Int
            v Text Maybe
            Primary n
        Keyed
            v Text
            n Int
            Primary v
    }
    key_field!(String, parse, random_text);
}

mod int {
    use super::*;

    orm::schema! {
        Sample
            n Int
            v Int Maybe
            Primary n
        Keyed
            v Int
            n Int
            Primary v
    }
    key_field!(i64, parse, random_int);
}

mod word {
    use super::*;

    orm::schema! {
        Sample
            n Int
            v Word64 Maybe
            Primary n
        Keyed
            v Word64
            n Int
            Primary v
    }
    key_field!(u64, parse, |rng| random_int(rng).cast_unsigned());
}

mod double {
    use super::*;

    orm::schema! {
        Sample
            n Int
            v Double Maybe
            Primary n
    }
    sorted_field!(f64, parse, |rng| parse(&random_decimal(rng).to_string()));
}

mod decimal {
    use super::*;

    orm::schema! {
        Sample
            n Int
            v Decimal Maybe
            Primary n
        Keyed
            v Decimal
            n Int
            Primary v
    }
    key_field!(Decimal, parse, random_decimal);
}

mod truth {
    use super::*;

    orm::schema! {
        Sample
            n Int
            v Bool Maybe
            Primary n
        Keyed
            v Bool
            n Int
            Primary v
    }
    key_field!(bool, parse, Rng::bool);
}

mod day {
    use super::*;

    orm::schema! {
        Sample
            n Int
            v Day Maybe
            Primary n
        Keyed
            v Day
            n Int
            Primary v
    }
    key_field!(Date, parse, |rng| random_local(rng).date());
}

mod time {
    use super::*;

    orm::schema! {
        Sample
            n Int
            v TimeOfDay Maybe
            Primary n
        Keyed
            v TimeOfDay
            n Int
            Primary v
    }
    key_field!(Time, parse, |rng| random_local(rng).time());
}

mod local {
    use super::*;

    orm::schema! {
        Sample
            n Int
            v LocalTime Maybe
            Primary n
        Keyed
            v LocalTime
            n Int
            Primary v
    }
    key_field!(DateTime, parse, random_local);
}

mod instant {
    use super::*;

    orm::schema! {
        Sample
            n Int
            v UTCTime Maybe
            Primary n
        Keyed
            v UTCTime
            n Int
            Primary v
    }
    key_field!(Timestamp, parse, random_time);
}

mod uuid {
    use super::*;

    orm::schema! {
        Sample
            n Int
            v UUID Maybe
            Primary n
        Keyed
            v UUID
            n Int
            Primary v
    }
    key_field!(Uuid, parse, |rng| Uuid::from_u128(rng.u128(..) & !(0xb << 76 | 0x4 << 60) | 0x4 << 76 | 0x8 << 60));
}

mod bytes {
    use super::*;

    orm::schema! {
        Sample
            n Int
            v ByteString Maybe
            Primary n
        Keyed
            v ByteString
            n Int
            Primary v
    }
    key_field!(Vec<u8>, |text| text.into(), |rng| (0..rng.usize(..6))
        .map(|_| rng.choice([0, 32, 65, 97, 255]).unwrap())
        .collect());
}

mod document {
    use super::*;

    orm::schema! {
        Sample
            n Int
            v Value Maybe
            Primary n
    }
    field!(Document, parse, |rng| json!({ "k": random_text(rng), "n": rng.i32(..) }), |_, _| None);
}

async fn try_key<V: CanBeKey>(db: &Db, spec: &Spec, seed: u64) -> Verdict {
    let table = stored_and_found::<V>(db, spec, seed).await?;
    table.has_one_order(db, spec).await?;
    table.is_reached_by_key(db, spec).await
}

/// Checks each law that a field of this type has.
pub async fn try_column(db: &Db, spec: &Spec, seed: u64) -> Verdict {
    match spec.field {
        "Text" => Box::pin(try_key::<String>(db, spec, seed)).await,
        "Int" => Box::pin(try_key::<i64>(db, spec, seed)).await,
        "Word64" => Box::pin(try_key::<u64>(db, spec, seed)).await,
        "Decimal" => Box::pin(try_key::<Decimal>(db, spec, seed)).await,
        "Bool" => Box::pin(try_key::<bool>(db, spec, seed)).await,
        "Day" => Box::pin(try_key::<Date>(db, spec, seed)).await,
        "TimeOfDay" => Box::pin(try_key::<Time>(db, spec, seed)).await,
        "LocalTime" => Box::pin(try_key::<DateTime>(db, spec, seed)).await,
        "UTCTime" => Box::pin(try_key::<Timestamp>(db, spec, seed)).await,
        "UUID" => Box::pin(try_key::<Uuid>(db, spec, seed)).await,
        "ByteString" => Box::pin(try_key::<Vec<u8>>(db, spec, seed)).await,
        "Double" => stored_and_found::<f64>(db, spec, seed).await?.has_one_order(db, spec).await,
        "Value" => stored_and_found::<Document>(db, spec, seed).await.map(drop),
        other => panic!("no field is called {other}"),
    }
}
