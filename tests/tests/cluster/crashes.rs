//! The bank, under killed connections and `kill -9`.

use std::process::Stdio;
use std::time::Instant;

use orm::Db;
use orm::testing::TestDb;
use orm_tests::{rows, script};
use tokio::io::{AsyncBufReadExt, BufReader};

use crate::bank::{self, Books, TRANSFERS, Told};
use crate::server::{Server, url_of};
use crate::with_own_servers;

with_own_servers!(the_bank_survives_on_postgres, the_bank_survives_on_mariadb, the_bank_survives_on_sqlite);

async fn the_bank_survives_on_postgres() {
    let others = "SELECT pid FROM pg_stat_activity WHERE datname = 'bank' LIMIT 3";
    survive_on(Server::start("postgres", None).await, others, |id| format!("SELECT pg_terminate_backend({id})")).await;
}

async fn the_bank_survives_on_mariadb() {
    let others = "SELECT ID FROM information_schema.PROCESSLIST WHERE DB = 'bank' LIMIT 3";
    survive_on(Server::start("mariadb", None).await, others, |id| format!("KILL CONNECTION {id}")).await;
}

async fn survive_on(mut server: Server, list_connections: &str, kill: fn(&str) -> String) {
    let admin = server.connect().await;
    script(&admin, "CREATE DATABASE bank").await;
    let db = Db::connect(url_of(&[&server], "bank")).await.unwrap();
    bank::open(&db).await;
    bank::survive(&db, async |books| {
        for step in 1..20 {
            books.reach(step * TRANSFERS / 20).await;
            if step % 7 == 0 {
                server.crash();
                server.restart().await;
                continue;
            }
            // A pool of its own, since the last one may have died in a crash.
            let admin = server.connect().await;
            for id in rows(&admin, list_connections).await.concat() {
                // It may have gone since it was listed.
                let _ = orm::__private::run_script(&admin, &kill(&id)).await;
            }
        }
    })
    .await;
}

/// SQLite has no server, so this test runs itself again as the writing process, and kills that.
async fn the_bank_survives_on_sqlite() {
    const WRITER: &str = "ORM_TEST_BANK_WRITER";
    if let Ok(order) = std::env::var(WRITER) {
        let (first_ticket, url) = order.split_once(' ').unwrap();
        let report = |ticket, told| {
            println!("told {told:?} {ticket}");
            true
        };
        return bank::trade(&Db::connect(url).await.unwrap(), first_ticket.parse().unwrap(), report).await;
    }

    let (own, books, started) = (TestDb::empty("sqlite://bank.db").await.unwrap(), Books::default(), Instant::now());
    bank::open(&own).await;
    // With no connection left open here, each new writer has to recover the log.
    own.close().await;
    for life in 1..=5 {
        let mut command = tokio::process::Command::new(std::env::current_exe().unwrap());
        command.args([
            "--exact",
            "crashes::own_servers::the_bank_survives_on_sqlite",
            "--nocapture",
            "--include-ignored",
        ]);
        command.env(WRITER, format!("{} {}", life * 1_000_000, own.url()));
        let mut writer = command.stdout(Stdio::piped()).kill_on_drop(true).spawn().unwrap();
        let mut lines = BufReader::new(writer.stdout.take().unwrap()).lines();
        while let Some(line) = lines.next_line().await.unwrap() {
            let Some((told, ticket)) = line.strip_prefix("told ").and_then(|rest| rest.split_once(' ')) else {
                continue;
            };
            let told =
                [Told::Stored, Told::NotStored, Told::Unknown].into_iter().find(|kind| format!("{kind:?}") == told);
            books.note(ticket.parse().unwrap(), told.unwrap());
            if books.stored() >= life * TRANSFERS / 5 {
                writer.kill().await.unwrap();
            }
        }
    }
    let db = Db::connect(own.url()).await.unwrap();
    assert_eq!(rows(&db, "PRAGMA integrity_check").await, [["ok"]]);
    bank::audit(&db, &books, started).await;
}
