//! Data migrations. Those here are found by every test of this program, and must keep to their own databases.

use orm::__private::cli;
use orm::{Db, ErrorKind};
use orm_tests::{Backend, assert_error, every_backend, has_table, script};

use super::support::{Folder, select};

mod shop {
    use orm::prelude::*;

    orm::schema! {
        Cheese
            name Text
    }

    #[orm::data_migration]
    async fn b_add_brie(tx: &mut Tx) -> orm::Result<()> {
        tx.insert(&Cheese { name: "Brie".into() }).await?;
        Ok(())
    }

    #[orm::data_migration(name = "a_add_feta")]
    async fn declared_later(tx: &mut Tx) -> orm::Result<()> {
        tx.insert(&Cheese { name: "Feta".into() }).await?;
        Ok(())
    }
}

mod tasting {
    use super::shop::Cheese;

    orm::schema! {
        extern Cheese
        Tasting
            cheese CheeseId
    }
}

mod cellar {
    orm::schema! {
        Bottle
            name Text
    }
}

#[orm::data_migration(schema = cellar::SCHEMA)]
async fn add_a_second_bottle(tx: &mut orm::Tx) -> orm::Result<()> {
    tx.insert(&cellar::Bottle { name: "second".into() }).await?;
    tx.require(cellar::BottleId(100)).await.map(drop)
}

every_backend!(
    each_runs_once_in_the_order_of_its_name,
    many_at_once_run_each_once,
    a_failure_rolls_back_and_is_tried_again,
    versioned_migrations_bring_those_that_fit,
);

const CHEESES: &str = "SELECT name FROM cheese ORDER BY id";

async fn each_runs_once_in_the_order_of_its_name(backend: Backend) {
    let db = backend.empty().await;
    let expected = "create table cheese\nrun data migration a_add_feta\nrun data migration b_add_brie";
    assert_eq!(db.plan(&shop::SCHEMA).await.unwrap().to_string(), expected);
    assert!(!has_table(&db, "_orm_migrations").await);
    // They come with their block, here through `extern`.
    db.migrate(&tasting::SCHEMA).await.unwrap();
    assert!(db.migrate(&shop::SCHEMA).await.unwrap().is_empty());
    assert_eq!(select(&db, CHEESES).await, "Feta;Brie");

    cli::forget(&db, &cli::no_migrations(), "a_add_feta", &Default::default()).await.unwrap();
    assert_eq!(db.migrate(&shop::SCHEMA).await.unwrap().to_string(), "run data migration a_add_feta");
}

async fn many_at_once_run_each_once(backend: Backend) {
    let db = backend.empty().await;
    let tasks = (0..8).map(|_| {
        let url = db.url().to_owned();
        tokio::spawn(async move { Db::builder(url).max_connections(1).connect().await?.migrate(&shop::SCHEMA).await })
    });
    for outcome in futures_util::future::try_join_all(tasks).await.unwrap() {
        outcome.unwrap();
    }
    assert_eq!(select(&db, CHEESES).await, "Feta;Brie");
}

async fn a_failure_rolls_back_and_is_tried_again(backend: Backend) {
    let db = backend.empty().await;
    let error = db.migrate(&cellar::SCHEMA).await.unwrap_err();
    assert_error(&error, ErrorKind::NotFound, &["data migration add_a_second_bottle failed"]);
    assert_eq!(select(&db, "SELECT name FROM bottle").await, "");
    script(&db, "INSERT INTO bottle VALUES (100, 'first')").await;
    db.migrate(&cellar::SCHEMA).await.unwrap();
    assert_eq!(select(&db, "SELECT name FROM bottle ORDER BY name").await, "first;second");
}

async fn versioned_migrations_bring_those_that_fit(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[]);
    folder.generate("start", "Cheese\n    label Text");
    assert_eq!(folder.apply(&db).await.len(), 1, "they wait for their schema's columns");
    folder.generate("rename", "Cheese\n    name Text was=label");
    let plan = db.migrate(folder.migrations().data_migrations_of(&[])).await.unwrap();
    assert_eq!(plan.steps().len(), 1);
    assert_eq!(folder.apply(&db).await, ["run data migration a_add_feta", "run data migration b_add_brie"]);
    assert_eq!(folder.apply(&db).await, [""; 0]);
    assert_eq!(select(&db, CHEESES).await, "Feta;Brie");
}

#[test]
fn two_of_one_name_are_refused() {
    let source = r#"
        orm::schema!("Item");
        #[orm::data_migration] async fn fill(_: &mut orm::Tx) -> orm::Result<()> { Ok(()) }
        #[orm::data_migration(name = "fill")] async fn other(_: &mut orm::Tx) -> orm::Result<()> { Ok(()) }
        fn main() {
            orm_tests::block_on(Box::pin(async {
                print!("{}", orm::Db::connect("sqlite::memory:").await.unwrap().migrate(&SCHEMA).await.unwrap_err());
            }))
        }"#;
    let root = tempfile::tempdir().unwrap();
    let printed = std::process::Command::new(orm_tests::compile(root.path(), source)).output().unwrap().stdout;
    assert!(printed.starts_with(b"two data migrations are called fill"), "{}", String::from_utf8_lossy(&printed));
}
