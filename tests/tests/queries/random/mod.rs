//! Random expressions and queries over data with NULLs give the answer that Rust computes, on every back end.
//!
//! A seed makes the same table and the same queries on each. `ORM_TEST_SEEDS=100..2000` runs others.

#![allow(clippy::type_complexity)]

#[macro_use]
mod term;
#[macro_use]
mod expression;
mod corners;
mod data;
mod function;
mod relation;
mod summary;

use std::fmt::Debug;
use std::ops::Range;
use std::rc::Rc;

use fastrand::Rng;
use orm::prelude::*;
use orm::query::{Filtered, Select};
use orm_tests::{Backend, TestDb, every_backend};

use data::{Cell, Cells, Item, SCHEMA, cell, cells, item_cells, random_item, sorted};
use expression::{Computed, Maker};
use term::{Scope, Term};

every_backend!(
    expressions_have_the_value_that_rust_computes,
    a_condition_and_its_negation_split_the_rows,
    queries_give_the_rows_that_rust_computes,
    the_pages_of_a_query_add_up_to_its_rows,
    updates_and_deletes_change_the_rows_that_rust_computes,
);

/// How many cases are tried on the table of one seed.
const CASES: usize = 20;

fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("ORM_TEST_SEEDS") else { return 0..10 };
    let (start, end) = range.split_once("..").expect("ORM_TEST_SEEDS is not a range such as 0..100");
    start.parse().unwrap()..end.parse().unwrap()
}

/// Gathers the failures of a run, to show the shortest.
struct Trial {
    db: TestDb,
    seed: u64,
    failures: Vec<String>,
    checked: usize,
    overflowed: usize,
}

impl Trial {
    async fn new(backend: Backend) -> Self {
        Self { db: backend.migrated(&SCHEMA).await, seed: 0, failures: Vec::new(), checked: 0, overflowed: 0 }
    }

    /// Fills the table afresh.
    async fn start(&mut self, seed: u64) -> Maker {
        self.seed = seed;
        let mut rng = Rng::with_seed(seed);
        let items: Vec<_> = (1..=7).map(|id| Entity { id: data::ItemId(id), record: random_item(&mut rng) }).collect();
        let fill = self.db.run(async |tx| {
            tx.execute(Item.delete()).await?;
            for item in &items {
                tx.insert_key(item.id, &item.record).await?;
            }
            Ok(())
        });
        fill.await.unwrap();
        // Not knowing how small the table is, PostgreSQL would spend seconds compiling each nest of subqueries.
        if self.db.dialect() == orm::Dialect::Postgres {
            orm_tests::script(&self.db, "VACUUM ANALYZE item").await;
        }
        Maker { rng, items: Rc::new(items.into_iter().map(item_cells).collect()), overflowed: Rc::default() }
    }

    fn check<T: Debug + PartialEq>(
        &mut self,
        maker: &Maker,
        sql: orm::Result<orm::query::SqlText>,
        got: orm::Result<Vec<T>>,
        wanted: Vec<T>,
    ) {
        if maker.overflowed.get() {
            return self.overflowed += 1;
        }
        self.checked += 1;
        let problem = match got {
            Ok(got) if got == wanted => return,
            Ok(got) => {
                let at = got.iter().zip(&wanted).take_while(|(got, wanted)| got == wanted).count();
                let (rows, wanted_rows) = (got.len(), wanted.len());
                format!("row {at}\n   got {:?} of {rows}\nwanted {:?} of {wanted_rows}", got.get(at), wanted.get(at))
            }
            Err(error) => error.to_string(),
        };
        let sql = sql.map(|sql| sql.to_string()).unwrap_or_default();
        self.failures.push(format!("seed {}: {problem}\n{sql:.20000}", self.seed));
    }

    fn finish(mut self) {
        self.failures.sort_by_key(String::len);
        let (failed, checked) = (self.failures.len(), self.checked);
        self.failures.truncate(10);
        assert!(failed == 0, "{failed} of {checked} failed. The shortest:\n\n{}", self.failures.join("\n\n"));
        assert!(self.overflowed * 10 <= checked, "{} cases overflowed, and {checked} did not", self.overflowed);
    }
}

/// The table in key order, with the scope of its columns.
fn items() -> (Filtered<Item>, Scope) {
    let mut scope = Scope::default();
    let rows = Item.order_by(|item| {
        scope = scope.with(item);
        item.id.asc()
    });
    (rows, scope)
}

/// Runs a query, and gives its rows as cells.
type Run = Box<dyn FnOnce(Db) -> std::pin::Pin<Box<dyn Future<Output = orm::Result<Cells>>>>>;

impl Maker {
    fn selected<T: Computed>(&mut self, dialect: orm::Dialect) -> (orm::Result<orm::query::SqlText>, Run, Cells) {
        let ((rows, scope), depth) = (items(), self.rng.u8(1..=3));
        let term = self.term::<T>(&scope, depth);
        let wanted = self.items.iter().map(|item| cell(term.eval(item))).collect();
        let query: Select<Option<T>> = rows.select(|_| term.optional());
        let sql = query.to_sql(dialect);
        (sql, Box::new(|db| Box::pin(async move { Ok(db.all(query).await?.into_iter().map(cell).collect()) })), wanted)
    }
}

async fn expressions_have_the_value_that_rust_computes(backend: Backend) {
    let mut trial = Trial::new(backend).await;
    for seed in seeds() {
        let mut maker = trial.start(seed).await;
        for _ in 0..CASES * 2 {
            maker.overflowed.set(false);
            let (sql, run, wanted) = of_any_type!(maker.selected(trial.db.dialect()));
            let got = run(Db::clone(&trial.db)).await;
            trial.check(&maker, sql, got, wanted);
        }
    }
    trial.finish();
}

async fn a_condition_and_its_negation_split_the_rows(backend: Backend) {
    let mut trial = Trial::new(backend).await;
    for seed in seeds() {
        let mut maker = trial.start(seed).await;
        for _ in 0..CASES {
            maker.overflowed.set(false);
            let (depth, start) = (maker.rng.u8(0..=3), maker.rng.clone());
            for half in [true, false] {
                // A condition belongs to one query's columns, so the same one is made again for each half.
                maker.rng = start.clone();
                let (rows, scope) = items();
                let p = maker.condition(&scope, depth);
                let wanted = maker.items.iter().filter(|item| p.holds(item) == half).cloned().collect();
                let query = with_expr!(p, |p| if half { rows.filter(|_| p) } else { rows.filter(|_| !p) });
                let got = trial.db.all(&query).await.map(|items| items.into_iter().map(item_cells).collect());
                trial.check(&maker, query.to_sql(trial.db.dialect()), got, wanted);
            }
        }
    }
    trial.finish();
}

async fn queries_give_the_rows_that_rust_computes(backend: Backend) {
    let mut trial = Trial::new(backend).await;
    for seed in seeds() {
        let mut maker = trial.start(seed).await;
        for _ in 0..CASES {
            maker.overflowed.set(false);
            let depth = maker.rng.u8(0..=2);
            let relation::Relation { query, rows, is_sorted } = maker.relation(depth);
            let (sql, count) = (|| query.to_sql(trial.db.dialect()), rows.len() as u64);
            let (sql, sql_again) = (sql(), sql());
            let in_order = |rows| if is_sorted { rows } else { sorted(rows) };
            let got = trial.db.all(&query).await.map(|rows| in_order(rows.into_iter().map(cells).collect()));
            let known = trial.failures.len();
            trial.check(&maker, sql, got, in_order(rows));
            if trial.failures.len() > known {
                continue;
            }
            let counted = trial.db.count(&query).await.map(|count| vec![count]);
            trial.check(&maker, sql_again, counted, vec![count]);
        }
    }
    trial.finish();
}

async fn the_pages_of_a_query_add_up_to_its_rows(backend: Backend) {
    let mut trial = Trial::new(backend).await;
    for seed in seeds() {
        let mut maker = trial.start(seed).await;
        for _ in 0..CASES / 2 {
            maker.overflowed.set(false);
            let depth = maker.rng.u8(0..=1);
            let relation::Relation { query, rows, is_sorted } = maker.relation(depth);
            let (size, most) = (rows.len() / 4 + 1, rows.len());
            let paged = trial.db.read(async |tx| {
                let mut page = tx.page(&query, size, None).await?;
                let mut seen = page.rows;
                while let Some(cursor) = page.next.filter(|_| seen.len() <= most) {
                    page = tx.page(&query, size, Some(&cursor)).await?;
                    seen.extend(page.rows);
                }
                Ok(seen.into_iter().map(cells).collect())
            });
            let in_order = |rows| if is_sorted { rows } else { sorted(rows) };
            let got = paged.await.map(in_order);
            trial.check(&maker, query.to_sql(trial.db.dialect()), got, in_order(rows));
        }
    }
    trial.finish();
}

async fn updates_and_deletes_change_the_rows_that_rust_computes(backend: Backend) {
    let mut trial = Trial::new(backend).await;
    for seed in seeds() {
        let mut maker = trial.start(seed).await;
        for _ in 0..CASES / 2 {
            maker.overflowed.set(false);
            let mut scope = Scope::default();
            let mut p = Term::value(true);
            let rows = Item.filter(|item| {
                scope = scope.with(item);
                p = maker.condition(&scope, 1);
                p.optional()
            });
            let mut wanted = maker.items.to_vec();
            let change = if maker.rng.u8(..4) == 0 {
                wanted.retain(|item| !p.holds(item));
                rows.delete()
            } else {
                let (amount, label) = (maker.term::<i64>(&scope, 2), maker.term::<String>(&scope, 1));
                let flag = maker.term::<bool>(&scope, 1);
                for item in wanted.iter_mut().filter(|item| p.holds(item)) {
                    (item[0], item[3], item[4]) =
                        (cell(amount.eval(item)), cell(label.eval(item)), cell(flag.eval(item)));
                }
                rows.update(|i| {
                    [
                        i.maybe_amount.set(amount.optional()),
                        i.maybe_label.set(label.optional()),
                        i.maybe_flag.set(flag.optional()),
                    ]
                })
            };
            wanted.push(vec![Cell::Int(maker.items.iter().filter(|item| p.holds(item)).count() as i64)]);
            let sql = change.to_sql(trial.db.dialect());
            let got = changed(&trial.db, change).await;
            trial.check(&maker, sql, got, wanted);
        }
    }
    trial.finish();
}

/// The table after a change, which is then undone, and last the number of rows that it matched.
async fn changed(db: &Db, change: orm::query::Change<Item>) -> orm::Result<Vec<Cells>> {
    let mut seen = None;
    let undone: orm::Result<()> = db
        .run(async |tx| {
            let count = vec![Cell::Int(tx.execute(change).await? as i64)];
            seen = Some(tx.all(items().0).await?.into_iter().map(item_cells).chain([count]).collect());
            Err(orm::Error::other("undone on purpose"))
        })
        .await;
    seen.ok_or_else(|| undone.unwrap_err())
}
