//! The three laws of a column, whatever its type:
//!
//! 1. A row is found by the value that it was read as.
//! 2. A value is stored exactly, or refused.
//! 3. It has one order, so pages lose and repeat nothing.

use std::cmp::Ordering;
use std::fmt::Debug;

use fastrand::Rng;
use orm::{Db, ErrorKind, Result};
use orm_tests::script;

use super::spec::Spec;

/// What broke.
pub type Verdict<T = ()> = std::result::Result<T, String>;

/// Each way to do one thing, by name, with what it gave.
pub type Ways<T> = Vec<(&'static str, Result<T>)>;

/// A row of `sample`: its number, and its value.
pub type Row<V> = (i64, V);

pub const WRITES: [&str; 9] =
    ["insert", "insert_many", "copy_in", "set", "replace", "update_from", "insert_from", "upsert", "upsert_many"];

/// Enough for a list to be bound in another way, on every back end.
const LONG_LIST: usize = 2_100;

const RANDOM_VALUES: usize = 5;

/// A field's Rust type, and the typed calls on `sample (n, v)` and `keyed (v, n)`, whose `v` is of that type.
pub trait Field: Clone + Debug + PartialEq {
    fn parse(text: &str) -> Self;
    fn random(rng: &mut Rng) -> Self;
    fn compare(&self, other: &Self) -> Option<Ordering>;

    /// Stores `value` as row `n`, or changes nothing.
    async fn write(db: &Db, way: &str, n: i64, value: Self) -> Result<()>;
    /// The rows that are not NULL, by number.
    async fn rows(db: &Db) -> Result<Vec<Row<Self>>>;
    /// The same, in every way.
    async fn read(db: &Db) -> Ways<Vec<Row<Self>>>;
    /// The numbers of the rows that equal `value`, which is that of row `n`. One way is a list of `length`.
    async fn find(db: &Db, n: i64, value: Self, length: usize) -> Ways<Vec<i64>>;
    /// How many different values there are, NULL included.
    async fn count_different(db: &Db) -> Ways<u64>;
}

/// A field that has an order.
pub trait Sorted: Field {
    /// The numbers of the rows that are not NULL, by value and then by number.
    async fn sort(db: &Db) -> Ways<Vec<i64>>;
    /// The first number of each value, in the values' order.
    async fn sort_groups(db: &Db) -> Ways<Vec<i64>>;
    async fn extremes(db: &Db) -> Ways<(Option<Self>, Option<Self>)>;
    /// How many rows are less than `value`, which is that of row `n`.
    async fn count_less(db: &Db, n: i64, value: Self) -> Ways<u64>;
}

/// A field that can be a key.
pub trait CanBeKey: Sorted {
    /// The number of the row of `keyed` that has this key.
    async fn reach(db: &Db, key: Self, has_constraint: bool) -> Ways<Option<i64>>;
}

fn all_give<T: PartialEq + Debug>(ways: Ways<T>, expected: &T, what: impl Debug) -> Verdict {
    let wrong = ways.into_iter().find(|(_, answer)| answer.as_ref().ok() != Some(expected));
    wrong.map_or(Ok(()), |(way, answer)| Err(format!("{way}, {what:?}: expected {expected:?}, got {answer:?}")))
}

/// What the first way gives, if all give that.
fn agreed<T: PartialEq + Debug>(mut ways: Ways<T>, what: impl Debug) -> Verdict<T> {
    let (way, first) = ways.remove(0);
    let first = first.map_err(|error| format!("{way}, {what:?}: {error:?}"))?;
    all_give(ways, &first, what).map(|()| first)
}

/// The rows of a table that keeps the first two laws, and for each the numbers of those that equal it.
pub struct Table<V> {
    rows: Vec<Row<V>>,
    equals: Vec<Vec<i64>>,
}

pub async fn stored_and_found<V: Field>(db: &Db, spec: &Spec, seed: u64) -> Verdict<Table<V>> {
    let mut ddl =
        format!("DROP TABLE IF EXISTS sample; CREATE TABLE sample (n bigint PRIMARY KEY, v {} NULL);", spec.sql);
    for (n, literal) in spec.literals.iter().chain(&["NULL"]).enumerate() {
        ddl += &format!("INSERT INTO sample VALUES ({n}, {literal});");
    }
    script(db, &ddl).await;
    store::<V>(db, spec, &mut Rng::with_seed(seed)).await?;

    let rows = agreed(V::read(db).await, "reading")?;
    let mut equals: Vec<Vec<i64>> = Vec::new();
    for (at, (n, value)) in rows.iter().enumerate() {
        if let Some(earlier) = rows[..at].iter().position(|(_, earlier)| earlier == value) {
            equals.push(equals[earlier].clone());
            continue;
        }
        let length = if at % 6 == 0 { LONG_LIST } else { 2 };
        let found = agreed(V::find(db, *n, value.clone(), length).await, value)?;
        let same: Vec<i64> = rows.iter().filter(|(_, other)| other == value).map(|(n, _)| *n).collect();
        if !(found == same || (spec.folds && same.iter().all(|n| found.contains(n)))) {
            return Err(format!("{value:?} is in rows {same:?}, and finds {found:?}"));
        }
        equals.push(found);
    }
    let table = Table { rows, equals };
    all_give(V::count_different(db).await, &(table.firsts().count() as u64 + 1), "counting")?;
    Ok(table)
}

async fn store<V: Field>(db: &Db, spec: &Spec, rng: &mut Rng) -> Verdict {
    let listed = |texts: &[&str], fits: bool| -> Vec<_> {
        // The first goes in every way.
        let repeated = texts.iter().take(1).cycle().take(WRITES.len()).chain(texts.iter().skip(1));
        repeated.map(|text| (V::parse(text), Some(fits))).collect()
    };
    let random = (0..if spec.parses { 0 } else { RANDOM_VALUES }).map(|_| (V::random(rng), None)).collect();
    let values = [listed(&spec.fits, true), listed(&spec.misfits, false), random].concat();
    let ways = WRITES.iter().cycle().skip(rng.usize(..WRITES.len()));
    for (((value, fits), way), n) in values.into_iter().zip(ways).zip(100..) {
        let written = V::write(db, way, n, value.clone()).await;
        let rows = V::rows(db).await.map_err(|error| format!("after {way} of {value:?}: {error:?}"))?;
        let stored = rows.iter().find(|(own, _)| *own == n).map(|(_, stored)| stored);
        let is_right = match &written {
            Ok(()) => fits != Some(false) && stored == Some(&value),
            Err(error) => fits != Some(true) && stored.is_none() && error.kind() == ErrorKind::InvalidValue,
        };
        if !is_right {
            return Err(format!("{way} of {value:?} gave {written:?}, and stored {stored:?}"));
        }
        // Two rows of each value are enough.
        if rows.iter().filter(|(_, other)| *other == value).count() > 2 {
            db.execute(orm::sql!("DELETE FROM sample WHERE n = {}", n)).await.unwrap();
        }
    }
    Ok(())
}

impl<V> Table<V> {
    /// The first row of each value.
    fn firsts(&self) -> impl Iterator<Item = &Row<V>> {
        self.rows.iter().zip(&self.equals).filter(|((n, _), equals)| equals[0] == *n).map(|(row, _)| row)
    }

    fn position(&self, n: i64) -> usize {
        self.rows.iter().position(|(own, _)| *own == n).unwrap()
    }
}

impl<V: Sorted> Table<V> {
    pub async fn has_one_order(&self, db: &Db, spec: &Spec) -> Verdict {
        let order = agreed(V::sort(db).await, "sorting")?;
        let values: Vec<&V> = order.iter().map(|&n| &self.rows[self.position(n)].1).collect();
        if order.len() != self.rows.len()
            || !(spec.has_own_order || values.is_sorted_by(|a, b| a.compare(b) != Some(Ordering::Greater)))
        {
            return Err(format!("the order is {values:?}"));
        }
        let firsts: Vec<i64> = order.iter().copied().filter(|n| self.firsts().any(|(first, _)| first == n)).collect();
        all_give(V::sort_groups(db).await, &firsts, "sorting groups")?;
        for &n in &firsts {
            let (before, value) = (order.iter().position(|own| *own == n).unwrap(), &self.rows[self.position(n)].1);
            all_give(V::count_less(db, n, value.clone()).await, &(before as u64), value)?;
        }
        let is_like = |value: &Option<V>, n: i64| {
            self.equals[self.position(n)]
                .iter()
                .any(|&equal| Some(&self.rows[self.position(equal)].1) == value.as_ref())
        };
        for (way, extremes) in V::extremes(db).await {
            if !extremes.as_ref().is_ok_and(|(min, max)| is_like(min, order[0]) && is_like(max, order[order.len() - 1]))
            {
                return Err(format!("{way} gives {extremes:?} of {values:?}"));
            }
        }
        Ok(())
    }
}

impl<V: CanBeKey> Table<V> {
    pub async fn is_reached_by_key(&self, db: &Db, spec: &Spec) -> Verdict {
        let numbers = self.firsts().map(|(n, _)| n.to_string()).collect::<Vec<_>>().join(", ");
        let create = |key| {
            let columns = format!("v {} NOT NULL {key}, n bigint NOT NULL", spec.sql);
            let fill = format!("INSERT INTO keyed SELECT v, n FROM sample WHERE n IN ({numbers})");
            format!("DROP TABLE IF EXISTS keyed; CREATE TABLE keyed ({columns}); {fill}")
        };
        // Not every type can be a key, with these values.
        let has_constraint = orm::__private::run_script(db, &create("PRIMARY KEY")).await.is_ok();
        if !has_constraint {
            script(db, &create("")).await;
        }
        for (n, key) in self.firsts() {
            all_give(V::reach(db, key.clone(), has_constraint).await, &Some(*n), key)?;
        }
        Ok(())
    }
}
