//! Many rows in one call.

use orm::ErrorKind;
use orm_tests::{Backend, every_backend, quirk_of};

use crate::*;

every_backend!(
    a_hundred_thousand_rows_and_keys_pass_the_parameter_limits,
    a_split_insert_is_all_or_nothing,
    empty_lists_do_nothing,
    key_n_belongs_to_input_n_while_others_insert,
    large_values_are_split_by_size,
);
quirk_of!(mysql: keys_may_step_by_two);

fn reading(sensor: &str, sequence: i64) -> Reading {
    Reading { sensor: sensor.into(), sequence, level: 0.5, valid: sequence % 2 == 0, note: None }
}

async fn a_hundred_thousand_rows_and_keys_pass_the_parameter_limits(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.run(async |tx| {
        let keys = tx.insert_many((0..100_000).map(|n| reading("listed", n))).await?;
        assert_eq!(tx.copy_in((0..20_000).map(|n| reading("copied", n))).await?, 20_000);
        let found = tx.get_many(&keys).await?;
        assert!(keys.iter().map(|key| found[key].sequence).eq(0..100_000));

        let last = tx.all(Reading.filter(|r| r.id.is_in(&keys)).order_by(|r| r.sequence.desc()).limit(2)).await?;
        assert_eq!(last.iter().map(|row| row.sequence).collect::<Vec<_>>(), [99_999, 99_998]);
        assert_eq!(tx.count(Reading.filter(|r| r.id.not_in(&keys))).await?, 20_000);
        assert_eq!(
            tx.execute(Reading.filter(|r| r.id.not_in(&keys)).update(|r| r.note.set("unlisted"))).await?,
            20_000
        );
        assert_eq!(tx.execute(Reading.filter(|r| r.id.not_in(&keys)).delete()).await?, 20_000);
        assert_eq!(tx.execute(Reading.filter(|r| r.id.is_in(&keys)).delete()).await?, 100_000);
        Ok(())
    })
    .await
    .unwrap();
}

async fn a_split_insert_is_all_or_nothing(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let tags: Vec<Tag> = (0..5000).chain([0]).map(|n| tag(&n.to_string())).collect();
    for with_keys in [true, false] {
        let ignored = db.run(async |tx| {
            let error =
                if with_keys { tx.insert_many(&tags).await.unwrap_err() } else { tx.copy_in(&tags).await.unwrap_err() };
            assert!(error.violates::<UniqueLabel>(), "{error:?}");
            Ok(())
        });
        assert_eq!(ignored.await.unwrap_err().kind(), ErrorKind::RolledBack);
        assert_eq!(db.count(Tag).await.unwrap(), 0);
    }
}

async fn empty_lists_do_nothing(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.run(async |tx| {
        assert_eq!(tx.insert_many(Vec::<Tag>::new()).await?, []);
        assert_eq!(tx.copy_in(Vec::<Tag>::new()).await?, 0);
        assert!(tx.get_many(Vec::<TagId>::new()).await?.is_empty());
        Ok(())
    })
    .await
    .unwrap();
    assert_eq!(db.count(Tag).await.unwrap(), 0);
}

async fn key_n_belongs_to_input_n_while_others_insert(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let other = pool_of_one(&db).await;
    let rival = async {
        for n in 0..100 {
            other.insert(&reading("rival", n)).await.unwrap();
        }
    };
    let ours = async {
        for _ in 0..3 {
            let keys = db.run(async |tx| tx.insert_many((0..1000).map(|n| reading("ours", n))).await).await.unwrap();
            let found = other.read(async |tx| tx.get_many(&keys).await).await.unwrap();
            assert!(keys.iter().map(|key| found[key].record.clone()).eq((0..1000).map(|n| reading("ours", n))));
        }
    };
    tokio::join!(rival, ours);
}

async fn keys_may_step_by_two(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    db.run(async |tx| {
        tx.execute(orm::sql!("SET SESSION auto_increment_increment = 2")).await?;
        let keys = tx.insert_many((0..1000).map(|n| reading("ours", n))).await?;
        assert_eq!(keys[1].0 - keys[0].0, 2);
        let found = tx.get_many(&keys).await?;
        assert!(keys.iter().map(|key| found[key].sequence).eq(0..1000));
        Ok(())
    })
    .await
    .unwrap();
}

async fn large_values_are_split_by_size(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let large = Reading { note: Some("x".repeat(1 << 20)), ..reading("large", 0) };
    let keys = db.run(async |tx| tx.insert_many([&large; 20]).await).await.unwrap();
    assert!(db.require(keys[19]).await.unwrap().record == large);
}
