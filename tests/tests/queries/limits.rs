//! Very long and very deep queries.

use orm::query::{Expr, Select};

use crate::support::*;

every_backend!(lists_run_past_the_parameter_limits, ten_thousand_terms_run, the_deepest_query_allowed_runs);

async fn lists_run_past_the_parameter_limits(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let rows = values((0..3_000_i64).map(|n| (format!("n{}", n * 50), n * 50)));
    db.execute(Tally.insert_from(rows, |new, (label, hits)| (new.label.set(label), new.hits.set(hits)))).await.unwrap();
    let numbers = || 0..100_000_i64;
    let top = |rows: orm::query::Filtered<Tally>| rows.order_by(|t| t.hits.desc()).limit(2).select(|t| t.hits);
    gives(&db, top(Tally.filter(|t| t.hits.is_in(numbers()))), "99950, 99900").await;
    gives(&db, top(Tally.filter(|t| t.label.is_in(numbers().map(|n| format!("n{n}"))))), "99950, 99900").await;
    assert_eq!(db.count(Tally.filter(|t| t.hits.not_in(numbers()))).await.unwrap(), 1_000);
    let changes = values(numbers().map(|n| (format!("n{n}"), n + 1)));
    let update = Tally.update_from(changes, |t, (label, _)| t.label.eq(label), |t, (_, misses)| t.misses.set(misses));
    assert_eq!(db.execute(update).await.unwrap(), 2_000);
    assert_eq!(db.execute(Tally.filter(|t| t.hits.not_in(numbers())).delete()).await.unwrap(), 1_000);
    assert_eq!(
        db.execute(Tally.filter(|t| t.id.is_in(numbers().map(TallyId)) & t.misses.gt(t.hits)).delete()).await.unwrap(),
        2_000
    );
}

async fn ten_thousand_terms_run(backend: Backend) {
    let db = people(backend).await;
    let query = Person.filter(|p| {
        let mut condition = p.age.eq(36);
        for age in 37..10_036 {
            condition |= p.age.eq(age);
        }
        condition
    });
    gives(&db, query.clone().select(|p| p.name), "Ada").await;
    let too_many = Person.filter(|p| any((0..70_000).map(|age| p.age.eq(age))));
    fails(&db, too_many, ErrorKind::Unsupported, "binds 70000 values").await;
    let branch = |n: i64| select(|_| val(n));
    assert_eq!(db.count((1..600).map(branch).fold(branch(0), Select::union)).await.unwrap(), 600);
}

fn alternating(p: PersonCols, levels: i64) -> Expr<bool> {
    (0..levels).fold(p.age.eq(40), |so_far, n| if n % 2 == 0 { so_far | p.age.eq(-n) } else { p.age.gt(0) & so_far })
}

fn nested(levels: usize) -> Select<i64> {
    (0..levels).fold(Pet.select(|pet| pet.legs), |inner, _| select(|q| q.from(inner) + 1))
}

async fn the_deepest_query_allowed_runs(backend: Backend) {
    let db = people(backend).await;
    gives(&db, Person.filter(|p| alternating(p, 199)).select(|p| p.name), "Ada").await;
    gives(
        &db,
        Person.filter(|p| p.id.eq(ADA)).select(|p| (0..200).fold(p.age.into(), |sum: Expr<_>, _| sum + 1)),
        "Some(240)",
    )
    .await;
    assert_eq!(db.count(nested(45)).await.unwrap(), 4);
}

/// On half the stack that a thread has by default.
#[test]
fn no_depth_overflows_the_stack() {
    let refused = |query: Select<bool>| {
        for dialect in [Dialect::Sqlite, Dialect::Postgres, Dialect::MariaDb] {
            assert_error(query.clone().to_sql(dialect), ErrorKind::InvalidQuery, "levels deep");
        }
    };
    let work = move || {
        let many = || 0..10_000;
        refused(Person.select(|p| alternating(p, 10_000)));
        refused(Person.select(|p| many().fold(p.age.eq(1), |so_far, _| !so_far)));
        refused(Person.select(|p| many().fold(p.age + 0, |sum, _| sum + 1).is_null()));
        refused(Person.select(|p| many().fold(p.age.eq(1), |so_far, _| sql!("NOT {so_far}").expr())));
        refused(Person.select(|p| many().fold(p.age.eq(1), |so_far, _| Pet.filter(|_| so_far).exists())));
        refused(select(|_| nested(10_000).exists()));
        let truth = || select(|_| val(true));
        refused(
            many().fold(truth(), |so_far, n| if n % 2 == 0 { so_far.union(truth()) } else { so_far.except(truth()) }),
        );
        refused(many().fold(truth(), |so_far, _| {
            select(|q| {
                let cte = q.with(so_far);
                q.from(cte)
            })
        }));
        let from_the_right = Person.select(|p| many().fold(p.age.eq(0), |so_far, age| p.age.eq(age) | so_far));
        assert_eq!(from_the_right.clone().to_sql(Dialect::Sqlite).unwrap().params().len(), 10_001);
        assert!(Person.select(|p| alternating(p, 199)).clone().to_sql(Dialect::Sqlite).is_ok());
        assert!(Person.select(|p| (0..199).fold(p.age + 0, |sum, _| sum + 1)).clone().to_sql(Dialect::Sqlite).is_ok());
        assert!(nested(45).clone().to_sql(Dialect::Sqlite).is_ok());
    };
    std::thread::Builder::new().stack_size(1 << 20).spawn(work).unwrap().join().unwrap();
}
