//! Each library's way of doing the work.

mod diesel;
mod mysql_async;
mod orm;
mod rusqlite;
mod sea_orm;
mod sql;
mod sqlx;
mod tokio_postgres;

use anyhow::Result;

use crate::args::Args;
use crate::database::{Backend, Database};
use crate::work::Contender;

/// The peers' names on the command line.
pub const WORDS: [&str; 6] = ["orm", "diesel", "seaorm", "sqlx", "sqlx-pool", "driver"];

/// Connects the chosen peers. Each comes with the title of its column.
pub async fn connect(database: &Database, args: &Args) -> Result<Vec<(&'static str, Box<dyn Contender>)>> {
    let mut peers = Vec::new();
    for word in WORDS.into_iter().filter(|word| args.wants_peer(word)) {
        peers.push(match (word, database.backend) {
            ("orm", _) => ("orm", orm::connect(database).await?),
            ("diesel", _) => ("Diesel", diesel::connect(database).await?),
            ("seaorm", _) => ("SeaORM", sea_orm::connect(database).await?),
            ("sqlx", _) => ("sqlx", sqlx::connect(database, sqlx::Through::Connection).await?),
            ("sqlx-pool", _) => ("sqlx, default pool", sqlx::connect(database, sqlx::Through::DefaultPool).await?),
            (_, Backend::Sqlite) => ("rusqlite", rusqlite::connect(database)?),
            (_, Backend::Postgres) => ("tokio-postgres", tokio_postgres::connect(database).await?),
            (_, Backend::MariaDb) => ("mysql_async", mysql_async::connect(database).await?),
        });
    }
    Ok(peers)
}
