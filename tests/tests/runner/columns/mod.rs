//! Columns that another tool made, of types that `orm` would not have chosen.

mod cases;
mod changes;
mod fields;
mod laws;
mod meeting;
mod mysql;
mod postgres;
mod spec;
mod sqlite;

use orm_tests::{Backend, every_backend};

use spec::Spec;

/// Tries each of a back end's column types that is listed for one of `fields`, and reports every broken law.
async fn try_columns(backend: Backend, fields: &[&str]) {
    let db = backend.empty().await;
    let specs: Vec<Spec> = match backend {
        Backend::Sqlite => sqlite::specs(),
        Backend::Postgres => postgres::specs(&db).await,
        Backend::MySql => mysql::specs(db.dialect()),
    };
    let mut broken = Vec::new();
    let specs: Vec<_> = specs.iter().filter(|spec| fields.contains(&spec.field)).collect();
    assert!(specs.len() > 3);
    for (seed, spec) in (1..).zip(specs) {
        if let Err(problem) = fields::try_column(&db, spec, seed).await {
            broken.push(format!("{} in {} (seed {seed}): {problem}", spec.field, spec.sql));
        }
    }
    assert!(broken.is_empty(), "\n{}", broken.join("\n"));
}

async fn the_three_laws_hold_for_text(backend: Backend) {
    try_columns(backend, &["Text"]).await;
}

async fn the_three_laws_hold_for_numbers(backend: Backend) {
    try_columns(backend, &["Int", "Word64", "Double", "Decimal", "Bool"]).await;
}

async fn the_three_laws_hold_for_times(backend: Backend) {
    try_columns(backend, &["Day", "TimeOfDay", "LocalTime", "UTCTime"]).await;
}

async fn the_three_laws_hold_for_bytes_uuids_and_json(backend: Backend) {
    try_columns(backend, &["ByteString", "UUID", "Value"]).await;
}

every_backend!(
    the_three_laws_hold_for_text,
    the_three_laws_hold_for_numbers,
    the_three_laws_hold_for_times,
    the_three_laws_hold_for_bytes_uuids_and_json
);
