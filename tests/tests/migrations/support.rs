//! What the tests share.

use orm::migrate::{MigrateOptions, Plan};
use orm::{Db, Error, Schema};
use orm_tests::{Backend, TestDb, rows, script};

/// The schema that a block with this text would have.
pub fn schema(text: &str) -> &'static Schema {
    Box::leak(Box::new(orm::__private::schema(text.to_owned().leak(), &[])))
}

pub fn consent() -> MigrateOptions {
    MigrateOptions::new().allow_data_loss()
}

pub async fn plan(db: &Db, text: &str) -> Plan {
    db.plan(schema(text)).await.unwrap_or_else(|error| panic!("{error:?}\nplanning:\n{text}"))
}

pub async fn assert_up_to_date(db: &Db, text: &str) {
    let plan = plan(db, text).await;
    assert!(plan.is_empty(), "{plan}\n{}\nis still planned for:\n{text}", plan.sql());
}

/// Migrates, and checks that nothing is left to do.
pub async fn migrate(db: &Db, text: &str) -> Plan {
    migrate_with(db, text, MigrateOptions::new()).await
}

pub async fn migrate_with(db: &Db, text: &str, options: MigrateOptions) -> Plan {
    let applied = match db.migrate_with(schema(text), options).await {
        Ok(applied) => applied,
        Err(error) => panic!("{error:?}\nmigrating to:\n{text}\nleft:\n{}", plan(db, text).await.sql()),
    };
    assert_up_to_date(db, text).await;
    applied
}

/// The error of a migration that must be refused, having changed nothing.
pub async fn refused(db: &Db, text: &str, options: MigrateOptions) -> Error {
    let before = plan(db, text).await.sql();
    let error = db.migrate_with(schema(text), options).await.expect_err(text);
    assert_eq!(plan(db, text).await.sql(), before);
    error
}

#[track_caller]
pub fn assert_says(error: &Error, phrases: &[&str]) {
    for phrase in phrases {
        assert!(error.to_string().contains(phrase), "`{phrase}` is not in: {error}");
    }
}

/// A database at the schema `text`, after running `sql`.
pub async fn database(backend: Backend, text: &str, sql: &str) -> TestDb {
    let db = backend.empty().await;
    migrate(&db, text).await;
    if !sql.is_empty() {
        script(&db, sql).await;
    }
    db
}

/// The rows of a query, as in `1,a; 2,NULL`.
pub async fn table(db: &Db, sql: &str) -> String {
    rows(db, sql).await.iter().map(|row| row.join(",")).collect::<Vec<_>>().join("; ")
}

/// Whether the database accepts a statement, on a pooled connection that goes back to the pool.
pub async fn accepts(db: &Db, sql: &str) -> bool {
    orm::__private::query_text(db, sql).await.is_ok()
}

pub fn summaries(plan: &Plan) -> Vec<&str> {
    plan.steps().iter().map(|step| step.summary()).collect()
}
