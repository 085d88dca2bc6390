//! Row locks.

use orm::query::Lock;

use crate::support::*;

every_backend!(every_lock_is_taken);
every_backend!(needs(RowLocks): a_locked_row_is_skipped_or_refused);

async fn every_lock_is_taken(backend: Backend) {
    let db = people(backend).await;
    for lock in [Lock::update(), Lock::share().nowait(), Lock::no_key_update().skip_locked(), Lock::key_share()] {
        let with_pets = select(|q| {
            let person = q.from(Person);
            q.left_join(Pet, |pet| pet.owner_id.eq(person.id));
            q.lock(lock);
            person.id
        });
        let counts = db.run(async |tx| Ok((tx.all(&with_pets).await?.len(), tx.count(&with_pets).await?))).await;
        assert_eq!(counts.unwrap(), (5, 5));
    }
    let only_pets = select(|q| {
        let person = q.from(Person);
        let pet = q.join(Pet, |pet| pet.owner_id.eq(person.id));
        q.lock(Lock::update().of(pet));
        pet.id
    });
    let locked = db.run(async |tx| tx.all(only_pets).await).await;
    match db.dialect() {
        Dialect::MariaDb => assert_error(locked, ErrorKind::Unsupported, "only some"),
        _ => assert_eq!(locked.unwrap().len(), 3),
    }
}

async fn a_locked_row_is_skipped_or_refused(backend: Backend) {
    let db = people(backend).await;
    let next = |lock: Lock| Person.order_by(|p| p.id.asc()).limit(1).lock(lock);
    db.run(async |holder| {
        assert_eq!(holder.one(next(Lock::update())).await?.id, ADA);
        assert_eq!(db.run(async |tx| tx.one(next(Lock::update().skip_locked())).await).await?.id, BOB);
        assert_error(db.run(async |tx| tx.one(next(Lock::share().nowait())).await).await, ErrorKind::Locked, "");
        let goes_on = db.run(async |tx| {
            let refused = tx.savepoint(async |tx| tx.one(next(Lock::update().nowait())).await).await;
            assert_error(refused, ErrorKind::Locked, "");
            tx.count(Person).await
        });
        assert_eq!(goes_on.await?, 4);
        let claim = next(Lock::update().skip_locked()).update(|p| p.age.set(1));
        assert_eq!(db.execute(claim.clone()).await?, 1);
        assert_eq!(db.execute(claim.returning(|p| p.id)).await?, [BOB]);
        let take = Person.order_by(|p| p.id.asc()).offset(1).limit(2).lock(Lock::update().skip_locked()).delete();
        assert_eq!(db.execute(take.returning(|p| p.id)).await?.len(), 2);
        Ok(())
    })
    .await
    .unwrap();
}
