//! Taking over a database of MySQL or MariaDB.

mod definition;
mod dump;
mod show;
mod survey;

use futures_core::future::BoxFuture;
use orm_migrate::Catalog;
use orm_migrate::pull::Survey;

use super::MySql;
use crate::backend::adoption::{Adopting, Dump};
use crate::url::Url;
use crate::{Db, Result, Tx};

impl Adopting for MySql {
    fn survey<'a>(&self, tx: &'a mut Tx) -> BoxFuture<'a, Result<Survey>> {
        Box::pin(survey::survey(tx))
    }

    fn dump<'a>(&self, db: &'a Db, _: &'a Url, catalog: &'a Catalog) -> BoxFuture<'a, Result<Dump>> {
        Box::pin(dump::dump(db, catalog))
    }
}
