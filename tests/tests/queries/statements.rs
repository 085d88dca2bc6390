//! Updates, deletes and inserts from a query.

use orm::query::Select;

use crate::support::*;

every_backend!(
    every_assignment_reads_the_old_row,
    an_update_counts_the_rows_that_it_matches,
    subqueries_see_the_table_as_it_was,
    a_limit_bounds_an_update_and_a_delete,
    changed_rows_are_returned,
    a_bulk_update_has_a_value_per_row,
    a_query_is_inserted,
    an_insert_handles_a_conflict,
    an_upsert_reads_the_old_row_and_the_proposed_one,
    an_overflow_stores_nothing,
    a_computed_integer_must_fit_its_rust_type,
    a_clash_on_a_unique_index_changes_no_other_row,
    a_copy_of_a_query_can_be_its_subquery,
);

const ROWS: [(&str, i64, i64); 3] = [("a", 1, 10), ("b", 2, 20), ("c", 3, 30)];

fn table() -> Select<(String, i64, i64)> {
    Tally.order_by(|t| t.label.asc()).select(|t| (t.label, t.hits, t.misses))
}

async fn every_assignment_reads_the_old_row(backend: Backend) {
    let db = tallies(backend, &ROWS).await;
    db.execute(Tally.update(|t| (t.hits.set(t.hits + 1), t.misses.set(t.hits)))).await.unwrap();
    gives(&db, table(), "(a, 2, 1), (b, 3, 2), (c, 4, 3)").await;
    let swap = Tally
        .filter(|t| t.hits.gt(2))
        .update(|t| [t.hits.set(t.misses), t.misses.set(t.hits), t.label.set(t.label.upper())]);
    assert_eq!(db.execute(swap).await.unwrap(), 2);
    gives(&db, table(), "(B, 2, 3), (C, 3, 4), (a, 2, 1)").await;
}

async fn an_update_counts_the_rows_that_it_matches(backend: Backend) {
    let db = tallies(backend, &ROWS).await;
    assert_eq!(db.execute(Tally.update(|t| vec![t.hits.set(t.hits)])).await.unwrap(), 3);
    assert_eq!(db.execute(Tally.update(|_| ())).await.unwrap(), 0);
    assert_eq!(db.execute(Tally.filter(|t| t.hits.gt(9)).update(|t| Some(t.hits.set(0)))).await.unwrap(), 0);
    let error = db.execute(Tally.update(|t| t.label.set("same"))).await.unwrap_err();
    assert!(error.violates::<UniqueLabel>(), "{error:?}");
    assert_eq!(db.execute(Tally.delete()).await.unwrap(), 3);
}

async fn subqueries_see_the_table_as_it_was(backend: Backend) {
    let db = tallies(backend, &ROWS).await;
    let so_far =
        |t: TallyCols| Tally.filter(|earlier| earlier.id.le(t.id)).select(|earlier| earlier.hits.sum()).scalar();
    db.execute(Tally.update(|t| t.hits.set(so_far(t).unwrap_or(0)))).await.unwrap();
    gives(&db, table(), "(a, 1, 10), (b, 3, 20), (c, 6, 30)").await;
    let has_predecessor = |t: TallyCols| Tally.filter(|other| other.misses.eq(t.misses - 10)).exists();
    assert_eq!(db.execute(Tally.filter(has_predecessor).delete()).await.unwrap(), 2);
    gives(&db, table(), "(a, 1, 10)").await;
    let others = |t: TallyCols| Pet.filter(|pet| pet.name.eq(t.label));
    assert_eq!(
        db.execute(Tally.filter(|t| !others(t).exists()).update(|t| t.hits.set(others(t).count()))).await.unwrap(),
        1
    );
    gives(&db, table(), "(a, 0, 10)").await;
    let none = Tally.filter(|other| other.label.is_in(Vec::<String>::new())).select(|other| other.hits);
    assert_eq!(db.execute(Tally.filter(|t| t.hits.is_in(none)).delete()).await.unwrap(), 0);
}

async fn a_limit_bounds_an_update_and_a_delete(backend: Backend) {
    let db = tallies(backend, &ROWS).await;
    let best = || Tally.order_by(|t| t.hits.desc());
    assert_eq!(db.execute(best().limit(2).update(|t| (t.misses.set(t.misses + 1), t.hits.set(0)))).await.unwrap(), 2);
    assert_eq!(db.execute(best().limit(0).delete()).await.unwrap(), 0);
    gives(&db, table(), "(a, 1, 10), (b, 0, 21), (c, 0, 31)").await;
    assert_eq!(db.execute(best().offset(1).delete()).await.unwrap(), 2);
    gives(&db, table(), "(a, 1, 10)").await;
}

async fn changed_rows_are_returned(backend: Backend) {
    let db = tallies(backend, &ROWS).await;
    let raised =
        Tally.filter(|t| t.hits.lt(3)).update(|t| t.hits.set(t.hits + 10)).returning(|t| (t.label.upper(), t.hits));
    let mut rows = db.execute(raised.clone()).await.unwrap();
    rows.sort();
    assert_eq!(rows, [("A".to_owned(), 11), ("B".to_owned(), 12)]);
    assert_eq!(db.execute(raised).await.unwrap(), []);

    let deleted = db.execute(Tally.filter(|t| t.hits.eq(3)).delete().returning(|t| t)).await.unwrap();
    assert_eq!(
        deleted.into_iter().map(|tally| tally.record).collect::<Vec<_>>(),
        [Tally { label: "c".into(), hits: 3, misses: 30 }]
    );
    let last = Tally.order_by(|t| t.hits.desc()).limit(1).delete().returning(|t| t.label);
    assert_eq!(db.run(async |tx| tx.execute(last).await).await.unwrap(), ["b"]);

    let unreadable = Tally.delete().returning(|t| sql!("{t.label}").expr::<i64>());
    assert_error(db.execute(unreadable).await, ErrorKind::InvalidValue, "");
    gives(&db, table(), "(a, 11, 10)").await;
}

async fn a_bulk_update_has_a_value_per_row(backend: Backend) {
    let db = people(backend).await;
    let changes = [
        (ADA, None, Some("null".to_owned())),
        (CY, Some(7_i64), Some(String::new())),
        (DEE, Some(1), None),
        (PersonId(9), None, None),
    ];
    let update = Person.filter(|p| p.name.ne("Dee")).update_from(
        values(changes),
        |p, (id, ..)| p.id.eq(id),
        |p, (_, age, city)| (p.age.set(age), p.city.set(city)),
    );
    assert_eq!(db.execute(update).await.unwrap(), 2);
    let everyone = || Person.order_by(|p| p.id.asc()).select(|p| (p.age, p.city));
    gives(&db, everyone(), "(None, Some(null)), (Some(35), Some(Oslo)), (Some(7), Some()), (Some(35), Some(Lima))")
        .await;

    let from_boss = Person.update_from(Person, |p, boss| p.boss_id.eq(boss.id), |p, boss| p.city.set(boss.city));
    assert_eq!(db.execute(from_boss.returning(|p| p.id)).await.unwrap().len(), 3);
    gives(&db, everyone(), "(None, Some(null)), (Some(35), Some(null)), (Some(7), Some(Oslo)), (Some(35), Some(null))")
        .await;
    let nothing = values(Vec::<(PersonId, i64)>::new());
    assert_eq!(
        db.execute(Person.update_from(nothing, |p, (id, _)| p.id.eq(id), |p, (_, age)| p.age.set(age))).await.unwrap(),
        0
    );
}

async fn a_query_is_inserted(backend: Backend) {
    let db = people(backend).await;
    let copy = Tally
        .insert_from(Pet.filter(|p| p.legs.lt(4)), |new, pet| (new.label.set(pet.name), new.hits.set(pet.legs * 2)));
    assert_eq!(db.execute(copy).await.unwrap(), 2);
    gives(&db, table(), "(Stray, 6, 0), (Tweety, 4, 0)").await;
    let again = Tally
        .insert_from(Tally, |new, old| (new.label.set(old.label.lower()), new.hits.set(1)))
        .returning(|new| new.label);
    if db.dialect() == Dialect::MySql {
        return assert_error(db.execute(again).await, ErrorKind::Unsupported, "returning");
    }
    let mut labels = db.execute(again).await.unwrap();
    labels.sort();
    assert_eq!(labels, ["stray", "tweety"]);
}

async fn an_insert_handles_a_conflict(backend: Backend) {
    let db = tallies(backend, &ROWS).await;
    let insert = |label: &str| {
        let rows = values([("a".to_owned(), 5_i64), (label.to_owned(), 7)]);
        Tally.insert_from(rows, |new, (label, hits)| (new.label.set(label), new.hits.set(hits)))
    };
    db.execute(insert("d").on_conflict(UniqueLabel, |_, _| ())).await.unwrap();
    db.execute(
        insert("e").on_conflict(UniqueLabel, |old, new| (old.hits.set(old.hits + new.hits), old.misses.set(old.hits))),
    )
    .await
    .unwrap();
    gives(&db, table(), "(a, 6, 1), (b, 2, 20), (c, 3, 30), (d, 7, 0), (e, 7, 0)").await;
    assert_error(db.execute(insert("f")).await, ErrorKind::UniqueViolation, "label");
}

async fn an_overflow_stores_nothing(backend: Backend) {
    let db = tallies(backend, &[("a", 1, 0), ("b", i64::MAX, 0)]).await;
    assert_error(db.execute(Tally.update(|t| t.hits.set(t.hits + 1))).await, ErrorKind::InvalidValue, "");
    gives(&db, table(), "(a, 1, 0), (b, 9223372036854775807, 0)").await;
}

async fn a_computed_integer_must_fit_its_rust_type(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.insert(&NewGauge { level: 1 }).await.unwrap();
    assert_error(db.execute(Gauge.update(|g| g.level.set(g.level - 2))).await, ErrorKind::InvalidValue, "range");
    assert_error(db.execute(Gauge.update(|g| g.level.set(g.level + 255))).await, ErrorKind::InvalidValue, "range");
    assert_eq!(db.execute(Gauge.update(|g| g.level.set(g.level - 1)).returning(|g| g.level)).await.unwrap(), [0]);
    assert_eq!(db.execute(Gauge.update(|g| g.level.set(g.level + 255)).returning(|g| g.level)).await.unwrap(), [255]);

    let computed = Gauge.select(|g| (g.id, g.level + 1));
    let copy = Gauge.update_from(&computed, |g, (id, _)| g.id.eq(id), |g, (_, level)| g.level.set(level));
    assert_error(db.execute(copy).await, ErrorKind::InvalidValue, "range");
    let insert = Gauge.insert_from(&computed, |new, (_, level)| new.level.set(level));
    assert_error(db.execute(insert).await, ErrorKind::InvalidValue, "range");

    assert_error(db.execute(Gauge.update(|g| g.total.set(g.total - 1))).await, ErrorKind::InvalidValue, "range");
    assert_eq!(db.execute(Gauge.update(|g| g.total.set(g.total + 1)).returning(|g| g.total)).await.unwrap(), [1]);
    db.execute(Gauge.update(|g| g.total.set(u64::MAX))).await.unwrap();
    let copied = Gauge.update(|g| g.total.set(g.total.nullable().unwrap_or(0))).returning(|g| g.total);
    assert_eq!(db.execute(copied).await.unwrap(), [u64::MAX]);
}

async fn a_clash_on_a_unique_index_changes_no_other_row(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.insert(&Account { name: "ada".into(), email: "a@x".into() }).await.unwrap();
    let insert = Account
        .insert_from(values(["bob".to_owned()]), |new, name| (new.name.set(name), new.email.set("a@x")))
        .on_conflict(UniqueAccountName, |old, _| old.email.set("changed"));
    let kind = backend.pick(ErrorKind::UniqueViolation, ErrorKind::UniqueViolation, ErrorKind::Unsupported);
    assert_error(db.execute(insert).await, kind, "");
    gives(&db, Account.select(|a| (a.name, a.email)), "(ada, a@x)").await;
}

async fn a_copy_of_a_query_can_be_its_subquery(backend: Backend) {
    let db = tallies(backend, &ROWS).await;
    let live = Tally.filter(|t| Tally.filter(|same| same.id.eq(t.id)).exists()).order_by(|t| t.label.asc());
    let above = |t: TallyCols| live.clone().filter(|other| other.hits.gt(t.hits));
    gives(&db, live.clone().select(|t| above(t).count()), "2, 1, 0").await;
    assert_eq!(db.execute(live.clone().filter(|t| !above(t).exists()).delete()).await.unwrap(), 1);
    gives(&db, table(), "(a, 1, 10), (b, 2, 20)").await;
}

async fn an_upsert_reads_the_old_row_and_the_proposed_one(backend: Backend) {
    let db = tallies(backend, &[("a", 1, 10)]).await;
    let proposed = Tally { label: "a".into(), hits: 100, misses: 0 };
    let swap = |old: TallyCols, new: TallyCols| (old.hits.set(old.misses + new.hits), old.misses.set(old.hits));
    db.run(async |tx| tx.upsert(UniqueLabel, &proposed, swap).await).await.unwrap();
    gives(&db, table(), "(a, 110, 1)").await;
}
