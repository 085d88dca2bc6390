//! Migrations that meet each other, the application, or their death.

use std::future::poll_fn;
use std::process::Stdio;
use std::task::Poll;
use std::time::Duration;

use futures_util::future::join_all;
use orm::migrate::MigrateOptions;
use orm::{Db, ErrorKind};
use orm_tests::{Backend, assert_error, every_backend, script};
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Command;
use tokio::sync::oneshot;

use crate::support::*;

every_backend!(
    eight_processes_run_each_step_once,
    a_waiter_times_out_or_outlives_the_holder,
    a_migration_killed_at_any_step_can_be_run_again,
    a_dropped_migration_leaves_the_pool_clean,
);
every_backend!(needs(TableLocks): a_step_that_waits_for_a_table_gives_up);

const BEFORE: &str = r#"
Owner
    Id Int32
    name Text
    old Int
    UniqueName name
Pet
    owner OwnerId
    age Text Maybe
    @check named "age <> ''"
"#;
const ROWS: &str = "INSERT INTO owner VALUES (1, 'a', 7), (5, 'b', 8); INSERT INTO pet VALUES (1, 5, '3')";
const AFTER: &str = r#"
Keeper was=Owner
    label Text was=name
    note Text default='new'
    token UUID default=gen_random_uuid()
    UniqueToken token
Pet
    owner KeeperId OnDeleteCascade
    age Int
    toy ToyId Maybe
    @check young "age < 9"
Toy
    pet PetId
"#;

/// Runs this same test in a new process, where [`serve_as_child`] takes over.
fn child(url: &str, stop_at: usize, how: &str) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args([std::thread::current().name().unwrap(), "--exact", "--nocapture"]);
    command.env("ORM_TEST_CHILD", format!("{stop_at} {how} {url}")).stdout(Stdio::piped()).kill_on_drop(true);
    command
}

/// In a child, migrates to `AFTER` and prints each step. At report `stop_at`, it dies or hangs.
async fn serve_as_child() {
    let Ok(order) = std::env::var("ORM_TEST_CHILD") else { return };
    let [stop_at, how, url] = order.splitn(3, ' ').collect::<Vec<_>>()[..] else { panic!("{order}") };
    let (stop_at, hangs) = (stop_at.parse::<usize>().unwrap(), how == "hang");
    let options = consent().on_progress(move |progress| {
        let is_done = progress.elapsed().is_some();
        println!("\n{}: {}", if is_done { "done" } else { "starting" }, progress.step());
        if 2 * progress.number() - usize::from(!is_done) == stop_at {
            std::thread::sleep(Duration::from_secs(if hangs { 600 } else { 0 }));
            std::process::exit(9);
        }
    });
    Db::connect(url).await.unwrap().migrate_with(schema(AFTER), options).await.unwrap();
    std::process::exit(0);
}

async fn assert_migrated(db: &Db, backend: Backend, expected: &[String]) {
    assert_eq!(table(db, "SELECT id, label, note FROM keeper ORDER BY id").await, "1,a,new; 5,b,new");
    assert_eq!(table(db, "SELECT id, owner, age, toy FROM pet").await, "1,5,3,NULL");
    assert_eq!(shape(db, backend).await, expected);
}

async fn eight_processes_run_each_step_once(backend: Backend) {
    serve_as_child().await;
    let db = backend.empty().await;
    let planned = plan(&db, AFTER).await;
    let mut steps = Vec::new();
    for output in join_all((0..8).map(|_| child(db.url(), 0, "die").output())).await {
        let output = output.unwrap();
        assert!(output.status.success(), "{output:?}");
        let printed = String::from_utf8(output.stdout).unwrap();
        steps.extend(printed.lines().filter_map(|line| line.strip_prefix("starting: ")).map(str::to_owned));
    }
    assert_eq!(steps, summaries(&planned));
    assert_up_to_date(&db, AFTER).await;
}

async fn a_waiter_times_out_or_outlives_the_holder(backend: Backend) {
    serve_as_child().await;
    let db = backend.empty().await;
    let mut holder = child(db.url(), 1, "hang").spawn().unwrap();
    let mut lines = BufReader::new(holder.stdout.take().unwrap()).lines();
    while !lines.next_line().await.unwrap().unwrap().starts_with("starting") {}

    assert!(!plan(&db, AFTER).await.is_empty());
    let impatient = MigrateOptions::new().wait_timeout(Duration::from_millis(100));
    let error = db.migrate_with(schema(AFTER), impatient).await.unwrap_err();
    assert_error(&error, ErrorKind::Timeout, &["another migration"]);

    let kill = async {
        tokio::time::sleep(Duration::from_millis(100)).await;
        holder.kill().await.unwrap();
    };
    assert!(!tokio::join!(migrate(&db, AFTER), kill).0.is_empty());
}

async fn a_migration_killed_at_any_step_can_be_run_again(backend: Backend) {
    serve_as_child().await;
    let expected = shape(&*database(backend, AFTER, "").await, backend).await;
    let db = database(backend, BEFORE, ROWS).await;
    let (before, planned) = (shape(&db, backend).await, plan(&db, AFTER).await);
    for step in 1..=planned.steps().len() {
        assert_eq!(child(db.url(), 2 * step, "die").output().await.unwrap().status.code(), Some(9));
        if backend != Backend::MySql {
            assert_eq!(shape(&db, backend).await, before);
        }
        migrate_with(&db, AFTER, consent()).await;
        assert_migrated(&db, backend, &expected).await;
        start_over(&db, backend).await;
    }
    if backend == Backend::MySql {
        // There a step of several statements can also be cut short.
        let statements: Vec<_> = planned.steps().iter().flat_map(|step| step.sql()).cloned().collect();
        let is_last = |sql: &String| planned.steps().iter().any(|step| step.sql().last() == Some(sql));
        for (at, _) in statements.iter().enumerate().filter(|(_, sql)| !is_last(sql)) {
            script(&db, &statements[..=at].join(";")).await;
            migrate_with(&db, AFTER, consent()).await;
            assert_migrated(&db, backend, &expected).await;
            start_over(&db, backend).await;
        }
    }
}

async fn start_over(db: &Db, backend: Backend) {
    drop_tables(db, backend).await;
    migrate(db, BEFORE).await;
    script(db, ROWS).await;
}

async fn a_dropped_migration_leaves_the_pool_clean(backend: Backend) {
    let other = database(backend, BEFORE, ROWS).await;
    let db = Db::builder(other.url()).max_connections(1).connect().await.unwrap();
    let mut polls = 0;
    loop {
        polls += 1 + polls / 4;
        let mut migration = Box::pin(db.migrate_with(schema(AFTER), consent()));
        let mut left = polls;
        let finished = poll_fn(|context| {
            left -= 1;
            match migration.as_mut().poll(context) {
                Poll::Pending if left > 0 => Poll::Pending,
                polled => Poll::Ready(polled),
            }
        });
        if let Poll::Ready(result) = finished.await {
            result.unwrap();
            break;
        }
        drop(migration);
        if backend == Backend::Sqlite {
            assert_eq!(table(&db, "SELECT * FROM pragma_foreign_keys, pragma_legacy_alter_table").await, "1,0");
        }
        // This needs the lock, and would wait in vain if the pool's connection still had it.
        other.migrate_with(schema(""), MigrateOptions::new().wait_timeout(Duration::from_secs(30))).await.unwrap();
    }
    assert!(polls > 3);
    assert_migrated(&db, backend, &shape(&*database(backend, AFTER, "").await, backend).await).await;
}

mod plain {
    orm::schema! {
        Item
            n Int
    }
}

async fn a_step_that_waits_for_a_table_gives_up(backend: Backend) {
    let db = backend.migrated(&plain::SCHEMA).await;
    let text = "Item\n    n Int\n    m Int Maybe\n";
    let ((has_read, read), (has_failed, failed)) = (oneshot::channel(), oneshot::channel());
    let application = db.run(async |tx| {
        tx.get(plain::ItemId(1)).await?;
        has_read.send(()).unwrap();
        failed.await.map_err(orm::Error::other)
    });
    let migration = async {
        read.await.unwrap();
        let error = db.migrate_with(schema(text), MigrateOptions::new().lock_timeout(Duration::from_millis(50))).await;
        assert_eq!(table(&db, "SELECT count(*) FROM item").await, "0");
        has_failed.send(()).unwrap();
        error.unwrap_err()
    };
    let (done, error) = tokio::join!(application, migration);
    done.unwrap();
    assert_error(&error, ErrorKind::Timeout, &["add column item.m", "another transaction"]);
    migrate(&db, text).await;
}
