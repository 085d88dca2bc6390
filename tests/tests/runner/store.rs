//! Reading and writing by key and by unique.

use orm::{ErrorKind, Inserted};
use orm_tests::{Backend, assert_error, every_backend};

use crate::*;

every_backend!(
    a_row_is_read_changed_and_deleted_by_key,
    rows_are_found_by_unique,
    a_unique_with_a_none_part_finds_its_one_row,
    defaults_fill_what_a_new_record_leaves_out,
    an_entity_with_no_fields_makes_rows,
    counting_goes_on_after_a_given_key,
    a_text_key_must_be_given,
    a_natural_key_follows_its_primary_line,
    a_clash_is_found_before_inserting,
    every_assignment_reads_the_old_row,
);

async fn a_row_is_read_changed_and_deleted_by_key(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.run(async |tx| {
        let id = tx.insert(&game("Doom")).await?;
        assert_eq!(tx.require(id).await?.record, game("Doom"));
        assert!(tx.update(id, |g| g.stock.set(g.stock - 1)).await?);
        assert_eq!(tx.require(id).await?.stock, 2);
        assert!(tx.replace(id, &game("Quake")).await?);
        assert!(tx.replace(id, &game("Quake")).await?, "a row that does not change still matches");
        assert!(tx.update(id, |g| g.stock.set(3)).await?, "a row that does not change still matches");
        assert_eq!(tx.get(id).await?.unwrap().record, game("Quake"));
        assert!(tx.delete(id).await?);

        assert_eq!(tx.get(id).await?, None);
        assert!(!tx.delete(id).await? && !tx.replace(id, &game("Doom")).await?);
        assert!(!tx.update(id, |g| g.stock.set(0)).await?);
        let missing = tx.require(id).await.unwrap_err();
        assert_eq!((missing.kind(), missing.entity()), (ErrorKind::NotFound, Some("Game")));
        assert_ne!(tx.insert(&game("Doom")).await?, id, "a key never comes back");
        Ok(())
    })
    .await
    .unwrap();
}

async fn rows_are_found_by_unique(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let id = db.insert(&game("Doom")).await.unwrap();
    assert_eq!(db.get_by(&UniqueTitle("Doom".into())).await.unwrap().unwrap().id, id);
    assert_eq!(db.get_by(&UniqueTitle("doom".into())).await.unwrap(), None);
    let delete = async || db.run(async |tx| tx.delete_by(&UniqueTitle("Doom".into())).await).await.unwrap();
    assert_eq!((delete().await, delete().await), (true, false));
}

async fn a_unique_with_a_none_part_finds_its_one_row(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.run(async |tx| {
        tx.insert_many([member("a", Some("ann")), member("b", None)]).await?;
        assert_eq!(tx.get_by(&UniqueNick(None)).await?.unwrap().email, "b");
        assert!(tx.delete_by(&UniqueNick(None)).await?);
        assert_eq!(tx.count(Member).await?, 1);

        assert!(tx.insert_by(&member("c", None)).await?.is_new() && tx.insert_by(&member("d", None)).await?.is_new());
        assert_eq!(tx.delete_by(&UniqueNick(None)).await.unwrap_err().kind(), ErrorKind::TooManyRows);
        assert_eq!(tx.count(Member).await?, 3);
        Ok(())
    })
    .await
    .unwrap();
}

async fn defaults_fill_what_a_new_record_leaves_out(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let id = db.insert(&NewGame { title: "Doom".into(), company: "id".into() }).await.unwrap();
    assert_eq!(db.require(id).await.unwrap().stock, 7);

    let purposes = ["sign in", "reset"];
    let new = purposes.iter().map(|&purpose| NewToken { purpose: purpose.into() });
    let ids = db.run(async |tx| tx.insert_many(new).await).await.unwrap();
    assert_eq!(ids.len(), 2);
    for (id, purpose) in ids.into_iter().zip(purposes) {
        let token = db.require(id).await.unwrap();
        assert_eq!(token.purpose, purpose);
        assert!(db.exists(Token.filter(|t| t.issued.eq(token.issued) & t.id.eq(id))).await.unwrap());
    }
    let unique = db.insert_unique(&NewToken { purpose: "invite".into() }).await.unwrap().unwrap();
    assert_eq!(db.require(unique).await.unwrap().purpose, "invite");
}

async fn an_entity_with_no_fields_makes_rows(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.run(async |tx| {
        let first = tx.insert(&Blank {}).await?;
        assert_eq!(tx.insert_many(&[Blank {}, Blank {}]).await?.len(), 2);
        assert_eq!(tx.copy_in(vec![Blank {}; 300]).await?, 300);
        assert!(tx.insert_unique(&Blank {}).await?.is_some());
        assert!(tx.replace(first, &Blank {}).await?);
        tx.repsert(first, &Blank {}).await?;
        assert_eq!(tx.count(Blank).await?, 304);
        Ok(())
    })
    .await
    .unwrap();
}

async fn counting_goes_on_after_a_given_key(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.run(async |tx| {
        for given in [1, 20, 50_000] {
            tx.insert_key(TagId(given), &tag(&format!("given {given}"))).await?;
            assert!(tx.insert(&tag(&format!("after {given}"))).await? > TagId(given));
        }
        for given in [0, -5, 10] {
            tx.insert_key(TagId(given), &tag(&format!("low {given}"))).await?;
            assert_eq!(tx.require(TagId(given)).await?.label, format!("low {given}"));
        }
        assert!(tx.insert(&tag("counted on")).await? > TagId(50_000));
        tx.repsert(TagId(60_000), &tag("put")).await?;
        assert!(tx.insert(&tag("last")).await? > TagId(60_000));
        Ok(())
    })
    .await
    .unwrap();
}

async fn a_text_key_must_be_given(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let (code, euro) = (CurrencyId("EUR".into()), Currency { name: "Euro".into() });
    let error = db.insert(&euro).await.unwrap_err();
    assert_error(&error, ErrorKind::InvalidQuery, &["use `insert_key`"]);
    db.run(async |tx| tx.insert_key(&code, &euro).await).await.unwrap();
    assert_eq!(db.require(&code).await.unwrap().record, euro);
    let again = db.run(async |tx| tx.insert_key(&code, &euro).await).await.unwrap_err();
    assert_eq!((again.kind(), again.fields()), (ErrorKind::UniqueViolation, &["id"][..]));
}

async fn a_natural_key_follows_its_primary_line(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let seat = |aisle: &str, number| Seat { number, aisle: aisle.into(), holder: None };
    let key = |aisle: &str, number| SeatId(aisle.into(), number);
    db.run(async |tx| {
        assert_eq!(tx.insert(&seat("A", 1)).await?, key("A", 1));
        assert_eq!(tx.insert_many([seat("B", 2), seat("A", 2)]).await?, [key("B", 2), key("A", 2)]);
        let found = tx.get_many([key("A", 1), key("B", 2), key("B", 2), key("C", 3)]).await?;
        assert_eq!(
            found.into_keys().collect::<Vec<_>>(),
            [key("A", 1), key("B", 2)],
            "parts are not matched separately"
        );
        assert_eq!(tx.insert_unique(&seat("A", 1)).await?, None);
        assert!(matches!(tx.insert_by(&seat("A", 1)).await?, Inserted::Existing(row) if row.id == key("A", 1)));
        assert!(tx.update(key("A", 2), |s| s.holder.set("Ann")).await?);
        assert_eq!(tx.count(Seat.filter(|s| s.holder.eq("Ann"))).await?, 1);
        let mismatch = tx.insert_key(key("Z", 9), &seat("Y", 9)).await.unwrap_err();
        assert_eq!(mismatch.kind(), ErrorKind::InvalidValue);
        Ok(())
    })
    .await
    .unwrap();
}

async fn a_clash_is_found_before_inserting(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let ann = db.insert(&member("a", Some("ann"))).await.unwrap();
    db.read(async |tx| {
        assert!(tx.check_unique(&member("b", None)).await?.is_none());
        let clash = tx.check_unique(&member("b", Some("ann"))).await?.unwrap();
        assert!(clash.is::<UniqueNick>() && !clash.is::<UniqueEmail>());
        assert_eq!((clash.fields(), clash.existing().id), (&["nick"][..], ann));
        assert!(tx.check_unique(&member("a", Some("ann"))).await?.unwrap().is::<UniqueEmail>());
        Ok(())
    })
    .await
    .unwrap();
}

async fn every_assignment_reads_the_old_row(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let id = db.insert(&game("Doom")).await.unwrap();
    db.run(async |tx| tx.update(id, |g| (g.title.set(g.company), g.company.set(g.title))).await).await.unwrap();
    assert_eq!(db.require(id).await.unwrap().record, Game { title: "id".into(), company: "Doom".into(), stock: 3 });
}
