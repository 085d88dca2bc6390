//! Insert, or else change.

use orm_tests::{Backend, every_backend};

use crate::*;

every_backend!(
    an_upsert_inserts_or_applies_only_the_changes,
    an_upsert_leaves_a_row_that_clashes_on_another_unique_alone,
    an_upsert_may_change_the_unique_itself,
    many_rows_are_overwritten_and_the_last_duplicate_wins,
    a_repsert_overwrites_only_the_row_with_its_key,
    an_overwritten_row_keeps_its_natural_key,
    an_upsert_works_under_update_triggers,
);

async fn an_upsert_inserts_or_applies_only_the_changes(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.run(async |tx| {
        let first = tx.upsert(UniqueTitle, &game("Doom"), |old, _| old.stock.set(99)).await?;
        assert_eq!(first.record, game("Doom"));
        let delivery = Game { company: "other".into(), stock: 10, ..game("Doom") };
        let second = tx.upsert(UniqueTitle, &delivery, |old, new| old.stock.set(old.stock + new.stock)).await?;
        assert_eq!((second.id, &second.record), (first.id, &Game { stock: 13, ..game("Doom") }));
        assert_eq!(tx.upsert(UniqueTitle, &delivery, |_, _| ()).await?, second);

        let seat = Seat { number: 1, aisle: "A".into(), holder: None };
        assert_eq!(tx.upsert(SeatId, &seat, |old, _| old.holder.set("Ann")).await?.holder, None);
        assert_eq!(tx.upsert(SeatId, &seat, |old, _| old.holder.set("Ann")).await?.holder.as_deref(), Some("Ann"));

        for email in ["a", "b"] {
            let row = tx.upsert(UniqueNick, &member(email, None), |old, _| old.visits.set(9)).await?;
            assert_eq!(row.record, member(email, None), "NULLs never clash");
        }
        Ok(())
    })
    .await
    .unwrap();
}

async fn an_upsert_leaves_a_row_that_clashes_on_another_unique_alone(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let stored = [member("a", Some("ann")), member("b", Some("bob"))];
    db.run(async |tx| tx.copy_in(&stored).await).await.unwrap();

    let intruder = member("c", Some("ann"));
    let one =
        db.run(async |tx| tx.upsert(UniqueEmail, &intruder, |old, _| old.visits.set(50)).await).await.unwrap_err();
    let many = db.run(async |tx| tx.upsert_many(UniqueEmail, [&member("d", None), &intruder]).await).await.unwrap_err();
    assert!(one.violates::<UniqueNick>() && many.violates::<UniqueNick>(), "{one:?}, {many:?}");
    let rows = db.all(Member.order_by(|m| m.email.asc())).await.unwrap();
    assert_eq!(rows.into_iter().map(|row| row.record).collect::<Vec<_>>(), stored);

    // It clashes with one row on the chosen unique, and with another on the second.
    let both = member("a", Some("bob"));
    let changed = db.run(async |tx| tx.upsert(UniqueNick, &both, |old, _| old.visits.set(2)).await).await.unwrap();
    assert_eq!(changed.record, Member { visits: 2, ..member("b", Some("bob")) });
}

async fn an_upsert_may_change_the_unique_itself(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let id = db.insert(&tag("old")).await.unwrap();
    let row =
        db.run(async |tx| tx.upsert(UniqueLabel, &tag("old"), |old, _| old.label.set("new")).await).await.unwrap();
    assert_eq!((row.id, row.record), (id, tag("new")));
}

async fn many_rows_are_overwritten_and_the_last_duplicate_wins(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let ann = db.insert(&member("0", Some("ann"))).await.unwrap();
    let rows = (0..3000).map(|n| Member { visits: n, ..member(&(n % 2000).to_string(), None) });
    db.run(async |tx| {
        tx.upsert_many(UniqueEmail, rows).await?;
        tx.upsert_many(UniqueLabel, [tag("a"), tag("a"), tag("b")]).await?;
        tx.upsert_many(UniqueLabel, [tag("a")]).await?;
        tx.upsert_many(UniqueLabel, Vec::<Tag>::new()).await
    })
    .await
    .unwrap();
    assert_eq!(db.count(Member).await.unwrap(), 2000);
    assert_eq!(db.require(ann).await.unwrap().record, Member { visits: 2000, ..member("0", None) });
    assert_eq!(labels(&db).await, ["a", "b"]);
}

async fn a_repsert_overwrites_only_the_row_with_its_key(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.run(async |tx| {
        tx.repsert(TagId(5), &tag("first")).await?;
        tx.repsert(TagId(5), &tag("second")).await
    })
    .await
    .unwrap();
    let error = db.run(async |tx| tx.repsert(TagId(6), &tag("second")).await).await.unwrap_err();
    assert!(error.violates::<UniqueLabel>(), "{error:?}");
    assert_eq!(db.one(Tag).await.unwrap(), orm::Entity { id: TagId(5), record: tag("second") });
}

async fn an_overwritten_row_keeps_its_natural_key(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let country = |code: &str, people| Country { code: code.into(), name: "Norway".into(), people };
    db.insert(&country("NO", 4)).await.unwrap();
    db.run(async |tx| tx.upsert_many(UniqueName, [country("XX", 5)]).await).await.unwrap();
    assert_eq!(db.one(Country).await.unwrap().record, country("NO", 5));
}

async fn an_upsert_works_under_update_triggers(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let touch = backend.pick(
        "CREATE TRIGGER touch AFTER UPDATE OF stock ON game BEGIN UPDATE game SET company = 'touched'; END",
        "CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN NEW.company = 'touched'; RETURN NEW; END$$;
         CREATE TRIGGER touch BEFORE UPDATE ON game FOR EACH ROW EXECUTE FUNCTION touch()",
        "CREATE TRIGGER touch BEFORE UPDATE ON game FOR EACH ROW SET NEW.company = 'touched'",
    );
    orm_tests::script(&db, touch).await;
    let doom = game("Doom");
    for stock in [3, 4, 5] {
        let row = db.run(async |tx| tx.upsert(UniqueTitle, &doom, |old, _| old.stock.set(old.stock + 1)).await);
        assert_eq!(row.await.unwrap().stock, stock);
    }
    assert_eq!(db.one(Game).await.unwrap().company, "touched");
}
