//! SQLite's write-ahead log stays short.

use std::sync::atomic::{AtomicBool, Ordering};

use futures_util::future::{join, join_all};
use orm_tests::{Backend, quirk_of};

use crate::*;

quirk_of!(sqlite: the_log_stays_short_under_overlapping_reads, a_long_read_does_not_keep_writers_out);

const MEGABYTE: u64 = 1 << 20;

/// Adds a quarter of a megabyte to the log, and gives its size.
async fn write(db: &Db, own: &TestDb, id: GameId, round: usize) -> u64 {
    let company = format!("{round:04}").repeat(1 << 16);
    db.execute(Game.filter(|g| g.id.eq(id)).update(|g| g.company.set(company))).await.unwrap();
    let file = own.url().trim_start_matches("sqlite://").split('?').next().unwrap();
    std::fs::metadata(format!("{file}-wal")).unwrap().len()
}

async fn the_log_stays_short_under_overlapping_reads(backend: Backend) {
    let db = backend.migrated(&SCHEMA).await;
    let (id, is_done) = (db.insert(&game("Doom")).await.unwrap(), AtomicBool::new(false));
    // The second pool stands for another process.
    let pools = [Db::clone(&db), Db::connect(db.url()).await.unwrap()];
    let reader = async |(number, pool): (u64, &Db)| {
        while !is_done.load(Ordering::Relaxed) {
            let read = pool.read(async |tx| {
                tx.count(Game).await?;
                tokio::time::sleep(Duration::from_millis(11 + 3 * number)).await;
                Ok(())
            });
            read.await.unwrap();
        }
    };
    let writer = async {
        let mut largest = 0;
        for round in 0..160 {
            largest = largest.max(write(&db, &db, id, round).await);
        }
        is_done.store(true, Ordering::Relaxed);
        largest
    };
    let (_, largest) = join(join_all((0..6).zip(pools.iter().cycle()).map(reader)), writer).await;
    // Twice the usual size leaves room for one pause that was too short on a busy machine.
    assert!(largest < 12 * MEGABYTE, "{largest} bytes");
}

async fn a_long_read_does_not_keep_writers_out(backend: Backend) {
    let own = backend.migrated(&SCHEMA).await;
    let db = own.with(orm::Options::new().acquire_timeout(Duration::from_secs(1)));
    let id = db.insert(&game("Doom")).await.unwrap();
    let size = db.read(async |tx| {
        let mut size = tx.count(Game).await?;
        for round in 0..30 {
            size = write(&db, &own, id, round).await;
        }
        assert_eq!(tx.require(id).await?.company, "id");
        Ok(size)
    });
    assert!(size.await.unwrap() > 7 * MEGABYTE);
    let mut rounds = 30..;
    eventually("the log shrank", async || write(&db, &own, id, rounds.next().unwrap()).await < 5 * MEGABYTE).await;
}
