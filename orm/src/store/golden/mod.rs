//! All that each store call sends, in each dialect, against the files in `tests/golden/store/`. It needs no server.
//!
//! `ORM_TEST_RECORD=1` rewrites the files.

mod calls;
mod recorder;

use std::fmt::Write;
use std::path::Path;

use futures_util::future::LocalBoxFuture;
use orm_query::{Dialect, Result};

use crate::Tx;
use recorder::{Recorder, Situation, shortened};

/// Makes a call, and gives its result as text.
type Call = for<'a> fn(&'a mut Tx) -> LocalBoxFuture<'a, Result<String>>;

struct Case {
    source: &'static str,
    situations: &'static [Situation],
    call: Call,
}

async fn transcript(dialect: Dialect) -> String {
    let mut text = String::new();
    for Case { source, situations, call } in calls::all() {
        // How `stringify!` lays code out depends on the compiler.
        let source: String = source.split_whitespace().collect();
        for &situation in situations {
            let recorder = Recorder::new(dialect, situation);
            let result = recorder.db().await.run(async |tx| call(tx).await).await;
            let result = result.unwrap_or_else(|error| format!("{:?} {:?}: {error}", error.kind(), error.fields()));
            writeln!(text, "-- {source} ({situation:?})\n{}=> {}\n", recorder.log(), shortened(&result)).unwrap();
        }
    }
    text
}

async fn check(dialect: Dialect, file: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/golden/store").join(file);
    let sent = transcript(dialect).await;
    if std::env::var_os("ORM_TEST_RECORD").is_some() {
        return std::fs::write(path, sent).unwrap();
    }
    let recorded = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    for (sent, recorded) in sent.split("\n\n").zip(recorded.split("\n\n")) {
        assert!(sent == recorded, "{file} has\n\n{recorded}\n\nbut the store sends\n\n{sent}\n");
    }
    assert_eq!(sent.len(), recorded.len(), "{file} has more or fewer calls");
}

#[tokio::test]
async fn sqlite() {
    check(Dialect::Sqlite, "sqlite.txt").await;
}

#[tokio::test]
async fn postgres() {
    check(Dialect::Postgres, "postgres.txt").await;
}

#[tokio::test]
async fn mysql() {
    check(Dialect::MySql, "mysql.txt").await;
}

#[tokio::test]
async fn mariadb() {
    check(Dialect::MariaDb, "mariadb.txt").await;
}
