//! Tables made by hand-written DDL, pulled, edited at random in both modes, and put back. The server's own description
//! of them may change only where an edit asked. `ORM_TEST_SEEDS=0..500` tries more.

mod description;
mod edits;
mod tables;

use fastrand::Rng;
use orm::__private::cli::{self, Extent};
use orm::Db;
use orm::migrate::Migrations;
use orm_schema::Model;
use orm_tests::{Backend, every_backend, script};

use self::description::Description;
use self::edits::Edits;
use crate::support::{assert_up_to_date, consent, generate, migrate_with, table};

every_backend!(automatic_edits_change_nothing_else, versioned_edits_change_nothing_else);

const ROUNDS: usize = 4;

fn seeds(backend: Backend) -> std::ops::Range<u64> {
    let seeds = std::env::var("ORM_TEST_SEEDS").unwrap_or_else(|_| backend.pick("0..12", "0..5", "0..4").into());
    let (first, end) = seeds.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

async fn made_by_hand(db: &Db, rng: &mut Rng) -> Model {
    let ddl = tables::random(rng, db.dialect());
    println!("{ddl}");
    script(db, &ddl).await;
    let model = orm_schema::parse(&cli::pull(db).await.unwrap().text).into_result().unwrap();
    assert!(model.entities.len() == 2 && model.entities.iter().all(|entity| !entity.no_migrate), "{model}");
    model
}

/// The values that no edit touches.
async fn rows(db: &Db) -> String {
    table(db, "SELECT jar.id, seen, shelf.place FROM jar JOIN shelf ON shelf.id = shelf_id ORDER BY jar.id").await
}

async fn automatic_edits_change_nothing_else(backend: Backend) {
    for seed in seeds(backend) {
        let (db, mut rng) = (backend.empty().await, Rng::with_seed(seed));
        let pulled = made_by_hand(&db, &mut rng).await;
        for round in 0..ROUNDS {
            let edits = Edits::random(&pulled, &mut rng, db.dialect());
            println!("seed {seed}, round {round}: {:?}\n{}", edits.names, edits.forth);
            let (before, values) = (Description::of(&db).await, rows(&db).await);
            println!("{}", migrate_with(&db, &edits.forth.to_string(), consent()).await.sql());
            before.assert_kept(&Description::of(&db).await, &edits.while_applied);

            println!("{}", migrate_with(&db, &edits.back.to_string(), consent()).await.sql());
            script(&db, "DROP TABLE IF EXISTS fresh").await;
            before.assert_kept(&Description::of(&db).await, &edits.once_undone);
            assert_eq!(rows(&db).await, values);
        }
    }
}

async fn versioned_edits_change_nothing_else(backend: Backend) {
    for seed in seeds(backend) {
        let (db, mut rng) = (backend.empty().await, Rng::with_seed(seed + 1_000_000));
        let pulled = made_by_hand(&db, &mut rng).await;
        for round in 0..ROUNDS {
            let folder = tempfile::tempdir().unwrap();
            let migrations = || Migrations::from_folder(folder.path()).unwrap();
            assert!(generate(folder.path(), &pulled.to_string(), backend));
            let names = cli::plan_baseline(&db, &migrations(), None, false).await.unwrap();
            cli::record(&db, &migrations(), &names, &consent()).await.unwrap();

            let edits = Edits::random(&pulled, &mut rng, db.dialect());
            println!("seed {seed}, round {round}: {:?}\n{}", edits.names, edits.forth);
            let (before, values) = (Description::of(&db).await, rows(&db).await);
            assert!(generate(folder.path(), &edits.forth.to_string(), backend));
            let planned = db.plan(migrations()).await.unwrap().sql();
            println!("{planned}");
            let applied = db.migrate(migrations()).await.unwrap();
            assert!(applied.sql() == planned || db.dialect() == orm::Dialect::MySql, "{}", applied.sql());
            assert_up_to_date(&db, &edits.forth.to_string()).await;
            before.assert_kept(&Description::of(&db).await, &edits.while_applied);

            println!("{}", cli::revert(&db, &migrations(), Extent::Last(1), &consent()).await.unwrap().sql());
            assert_up_to_date(&db, &pulled.to_string()).await;
            before.assert_kept(&Description::of(&db).await, &edits.once_undone);
            assert_eq!(rows(&db).await, values);
        }
    }
}
