//! What taking over an existing database asks of a back end.

use futures_core::future::BoxFuture;
use orm_migrate::Catalog;
use orm_migrate::pull::Survey;
use orm_migrate::versioned::Script;

use crate::url::Url;
use crate::{Db, Dialect, Error, ErrorKind, Result, Tx};

pub(crate) trait Adopting {
    /// What the database has beyond its catalog, but for the samples.
    fn survey<'a>(&self, tx: &'a mut Tx) -> BoxFuture<'a, Result<Survey>>;

    /// The SQL that rebuilds the database at `url`, which `db` is connected to. `catalog` has its exact defaults.
    fn dump<'a>(&self, db: &'a Db, url: &'a Url, catalog: &'a Catalog) -> BoxFuture<'a, Result<Dump>>;
}

/// A migration that makes everything in a database but its rows and our own tables.
#[derive(Default)]
pub struct Dump {
    /// The text of its file.
    pub sql: String,
    /// How a rebuilt database differs, and what it needs first.
    pub notes: Vec<String>,
    statements: usize,
}

impl Dump {
    pub(super) fn push(&mut self, statement: &str, dialect: Dialect) {
        let end = if ends_in_comment(statement, dialect) { "\n;" } else { ";" };
        self.sql.extend([statement, end, "\n\n"]);
        self.statements += 1;
    }

    /// For a statement with semicolons of its own, where a file can change its delimiter.
    pub(super) fn push_delimited(&mut self, statement: &str) {
        let mut delimiter = "$$".to_owned();
        while statement.contains(&delimiter) {
            delimiter.push('$');
        }
        self.sql.extend(["DELIMITER ", &delimiter, "\n", statement, "\n", &delimiter, "\nDELIMITER ;\n\n"]);
        self.statements += 1;
    }

    /// Fails unless the file would run as the statements that it was made of. Nothing else tries it before it is needed.
    pub(crate) fn verify(&self, dialect: Dialect) -> Result<()> {
        let script = Script::parse("the dump", &self.sql, dialect, true)?;
        script.require_unambiguous(0)?;
        let found = script.statements().count();
        if found != self.statements {
            let message = format!("the dump has {} statements, and would be read as {found}", self.statements);
            return Err(Error::new(ErrorKind::Migration, message));
        }
        Ok(())
    }
}

fn ends_in_comment(statement: &str, dialect: Dialect) -> bool {
    orm_migrate::lex(statement, dialect).last().is_some_and(|last| last.kind == orm_schema::sql_text::Kind::Comment)
}

/// Whether the migrator makes this table by itself.
pub(super) fn is_our_table(name: &str) -> bool {
    [orm_migrate::versioned::HISTORY_TABLE, "_orm_lock"].contains(&name)
}

/// The rows of a query, as text, with NULL as the empty text.
pub(super) async fn text_rows<const N: usize>(tx: &mut Tx, query: impl Into<String>) -> Result<Vec<[String; N]>> {
    let sql = super::migration::read_only_sql(query.into());
    let rows = tx.fetch(&sql, |row| {
        let mut values: [String; N] = std::array::from_fn(|_| String::new());
        for value in &mut values {
            *value = row.read::<Option<String>>()?.unwrap_or_default();
        }
        Ok(values)
    });
    rows.await
}
