//! The same walks as versioned migrations: each is generated, applied, undone and applied again.

use fastrand::Rng;
use orm::__private::cli::{self, Extent};
use orm::ErrorKind;
use orm::migrate::Migrations;
use orm_tests::{Backend, assert_error, every_backend, script};

use super::World;
use crate::support::{consent, generate, shape};

every_backend!(generated_migrations_keep_the_rows_and_undo_exactly);

async fn generated_migrations_keep_the_rows_and_undo_exactly(backend: Backend) {
    let seeds = std::env::var("ORM_TEST_SEEDS").unwrap_or_else(|_| backend.pick("0..8", "0..2", "0..2").into());
    let (first, end) = seeds.split_once("..").unwrap();
    let unchecked = backend.pick(
        "PRAGMA foreign_keys = OFF;",
        "SET session_replication_role = replica;",
        "SET foreign_key_checks = 0;",
    );
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        let (db, folder) = (backend.empty().await, tempfile::tempdir().unwrap());
        let (mut rng, mut world, mut undone) = (Rng::with_seed(seed), World::default(), 0);
        for round in 0..15 {
            let next = world.edited(&mut rng);
            println!("seed {seed}, round {round}:\n{}", next.text());
            if !next.is_consistent() || !generate(folder.path(), &next.text(), backend) {
                continue;
            }
            let migrations = Migrations::from_folder(folder.path()).unwrap();
            let before = shape(&db, backend).await;
            db.migrate(&migrations).await.unwrap();
            next.assert_rows(&db).await;
            match cli::revert(&db, &migrations, Extent::Last(1), &consent()).await {
                Ok(_) if world.entities.is_empty() => {}
                Ok(_) => {
                    assert_eq!(shape(&db, backend).await, before);
                    undone += 1;
                }
                // A required field that was dropped has no values to come back with.
                Err(error) => assert_error(&error, ErrorKind::Migration, &["cannot succeed on these rows"]),
            }
            db.migrate(&migrations).await.unwrap();
            next.assert_rows(&db).await;

            world = next;
            script(&db, &format!("{unchecked}{}", world.refill(&mut rng))).await;
            for entity in &mut world.entities {
                entity.was = None;
                entity.fields.iter_mut().for_each(|field| field.was = None);
            }
        }
        assert!(undone > 0, "seed {seed} hardly moved");
    }
}
