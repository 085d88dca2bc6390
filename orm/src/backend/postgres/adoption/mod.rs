//! Taking over a PostgreSQL database.

mod dump;
mod pg_dump;
mod survey;

use futures_core::future::BoxFuture;
use orm_migrate::Catalog;
use orm_migrate::pull::Survey;

use super::Postgres;
use crate::backend::adoption::{Adopting, Dump};
use crate::url::Url;
use crate::{Db, Result, Tx};

impl Adopting for Postgres {
    fn survey<'a>(&self, tx: &'a mut Tx) -> BoxFuture<'a, Result<Survey>> {
        Box::pin(survey::survey(tx))
    }

    fn dump<'a>(&self, db: &'a Db, url: &'a Url, _: &'a Catalog) -> BoxFuture<'a, Result<Dump>> {
        Box::pin(dump::dump(db, url))
    }
}
