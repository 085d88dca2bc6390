//! Loading Chinook, and comparing a report with its twin in plain SQL.

use std::ops::Deref;

use orm::prelude::*;
use orm::query::Fetch;
use orm::{Decimal, ErrorKind};
use orm_tests::{Backend, TestDb, rows, script, shared_data};
use serde::Serialize;
use serde_json::Value;

pub struct Chinook {
    db: TestDb,
    pub backend: Backend,
}

impl Deref for Chinook {
    type Target = Db;

    fn deref(&self) -> &Db {
        &self.db
    }
}

/// The script for `backend`, for whichever database is open, and with the names that PostgreSQL's script has.
fn portable_script(backend: Backend) -> String {
    let file = backend.pick("Sqlite_AutoIncrementPKs", "PostgreSql_SerialPKs", "MySql_AutoIncrementPKs");
    let text = std::fs::read_to_string(shared_data().join(format!("chinook/Chinook_{file}.sql"))).unwrap();
    let picks_database =
        |line: &&str| ["DROP DATABASE", "CREATE DATABASE", "USE ", "\\c "].iter().any(|s| line.starts_with(s));
    let is_data = |line: &str| line.starts_with("    (");
    let lines = text.lines().filter(|line| !picks_database(line));
    lines.map(|line| if is_data(line) { line.to_owned() } else { snake_case_names(line) } + "\n").collect()
}

/// `[AlbumId]` becomes `[album_id]`, and likewise between backticks.
fn snake_case_names(line: &str) -> String {
    let (mut renamed, mut in_name) = (String::new(), false);
    let mut previous = ' ';
    for letter in line.chars() {
        in_name ^= matches!(letter, '[' | ']' | '`');
        if in_name && letter.is_ascii_uppercase() && previous.is_ascii_lowercase() {
            renamed.push('_');
        }
        renamed.push(if in_name { letter.to_ascii_lowercase() } else { letter });
        previous = letter;
    }
    renamed
}

/// One spelling for a value, whoever gave it. Plain SQL computes in floats on SQLite, so numbers keep four places.
fn normal(text: &str) -> String {
    if let Ok(number) = text.parse::<Decimal>() {
        return number.round_dp(4).normalize().to_string();
    }
    match text {
        "true" => "1".to_owned(),
        "false" => "0".to_owned(),
        _ => text.trim_end_matches("T00:00:00").trim_end_matches(" 00:00:00").to_owned(),
    }
}

fn flattened(value: Value) -> Vec<String> {
    match value {
        Value::Array(parts) => parts.into_iter().flat_map(flattened).collect(),
        Value::Null => vec!["NULL".to_owned()],
        Value::String(text) => vec![normal(&text)],
        other => vec![normal(&other.to_string())],
    }
}

fn as_text(rows: impl IntoIterator<Item: Serialize>) -> Vec<Vec<String>> {
    rows.into_iter().map(|row| flattened(serde_json::to_value(row).unwrap())).collect()
}

pub fn assert_same(got: impl IntoIterator<Item: Serialize>, wanted: Vec<Vec<String>>) {
    let got = as_text(got);
    assert!(!wanted.is_empty(), "the twin has no rows, so it proves nothing");
    for (at, (got, wanted)) in got.iter().zip(&wanted).enumerate() {
        assert_eq!(got, wanted, "row {at}");
    }
    assert_eq!(got.len(), wanted.len(), "the number of rows");
}

impl Chinook {
    pub async fn load(backend: Backend) -> Self {
        let db = backend.empty().await;
        script(&db, &portable_script(backend)).await;
        db.migrate(&super::schema::added::SCHEMA).await.unwrap();
        Self { db, backend }
    }

    pub async fn plain(&self, sql: &str) -> Vec<Vec<String>> {
        as_text(rows(self, sql).await)
    }

    /// Asserts that the two give the same rows in the same order.
    pub async fn twins<R: Serialize + Send + 'static>(&self, query: impl Fetch<R>, sql: &str) {
        assert_same(self.all(query).await.unwrap(), self.plain(sql).await);
    }

    /// Like [`twins`](Self::twins), for queries that promise no order.
    pub async fn twins_in_any_order<R: Serialize + Send + 'static>(&self, query: impl Fetch<R>, sql: &str) {
        let (mut got, mut wanted) = (as_text(self.all(query).await.unwrap()), self.plain(sql).await);
        got.sort();
        wanted.sort();
        assert_same(got, wanted);
    }

    /// Asserts that the back end is said to lack `feature`.
    pub async fn refuses<R: Send + 'static>(&self, query: impl Fetch<R>, feature: &str) {
        let error = self.all(query).await.err().expect("the query ran");
        assert_eq!(error.kind(), ErrorKind::Unsupported, "{error}");
        assert!(error.to_string().contains(feature), "{error}");
    }
}
