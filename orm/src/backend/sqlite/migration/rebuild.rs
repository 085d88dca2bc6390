//! Carrying across a SQLite rebuild what its SQL, written with no database, could not know of.

use futures_core::future::BoxFuture;
use orm_migrate::versioned::{Replacement, first_few};
use orm_migrate::{ObjectKind, Table};

use crate::backend::migration::{Lost, Rebuild, Rebuilder, inspect, read_only_sql};
use crate::backend::sqlite::Sqlite;
use crate::{Error, ErrorKind, Result, Tx};

impl Rebuilder for Sqlite {
    fn foreign_keys_off(&self) -> &'static str {
        "PRAGMA foreign_keys = OFF;"
    }

    fn lines_around_script(&self) -> (String, String) {
        let before = format!("-- This has no effect inside a transaction.\n{}\n", self.foreign_keys_off());
        (before, "\nPRAGMA foreign_keys = ON;\n".to_owned())
    }

    fn orphans<'a>(&self, tx: &'a mut Tx) -> BoxFuture<'a, Result<Vec<String>>> {
        let query = read_only_sql(r#"SELECT "table" FROM pragma_foreign_key_check"#);
        Box::pin(async move { tx.fetch(&query, |row| row.read()).await })
    }

    fn begin<'a>(&self, tx: &'a mut Tx, replacement: &'a Replacement) -> BoxFuture<'a, Result<Box<dyn Rebuild>>> {
        Box::pin(async move { Ok(Box::new(TableSnapshot::before_rebuild(tx, replacement).await?) as Box<dyn Rebuild>) })
    }
}

impl Rebuild for TableSnapshot {
    fn end<'a>(self: Box<Self>, tx: &'a mut Tx, replacement: &'a Replacement) -> BoxFuture<'a, Result<Lost>> {
        Box::pin(self.restore(tx, replacement))
    }
}

/// A table and its triggers at one moment.
struct TableSnapshot {
    table: Table,
    /// The name and statement of each trigger.
    triggers: Vec<(String, String)>,
}

impl TableSnapshot {
    /// Fails if the table has a column that the file does not list, which the copy would leave behind.
    async fn before_rebuild(tx: &mut Tx, replacement: &Replacement) -> Result<TableSnapshot> {
        let name = replacement.table();
        let old = Self::read(tx, name).await?;
        let unknown = replacement.unknown_columns(&old.table);
        if unknown.is_empty() {
            return Ok(old);
        }
        let message = format!(
            "table {name} has columns that this rebuild does not know, and would lose: {}; add them to its \
             `orm:rebuild` line, its CREATE TABLE and its INSERT",
            first_few(unknown).join(", ")
        );
        Err(Error::new(ErrorKind::Migration, message))
    }

    async fn read(tx: &mut Tx, name: &str) -> Result<TableSnapshot> {
        let catalog = inspect(tx).await?;
        let table = catalog.tables.into_iter().find(|table| table.name.eq_ignore_ascii_case(name));
        let table =
            table.ok_or_else(|| Error::new(ErrorKind::Migration, format!("there is no table {name} to rebuild")))?;
        let triggers = catalog.objects.into_iter().filter(|object| {
            object.kind == ObjectKind::Trigger && object.table.as_ref().is_some_and(|on| on.eq_ignore_ascii_case(name))
        });
        Ok(TableSnapshot {
            table,
            triggers: triggers.filter_map(|trigger| Some((trigger.name, trigger.definition?))).collect(),
        })
    }

    /// Puts back the indexes and triggers that went with the old table.
    async fn restore(self, tx: &mut Tx, replacement: &Replacement) -> Result<Lost> {
        let new = Self::read(tx, &self.table.name).await?;
        let mut statements = Vec::new();
        for index in
            self.table.indexes.iter().filter(|index| !index.constraint && !replacement.removes(index, &self.table))
        {
            if !new.table.indexes.iter().any(|other| !other.constraint && other.name.eq_ignore_ascii_case(&index.name))
            {
                statements.extend(&index.sql);
            }
        }
        for (name, sql) in &self.triggers {
            if !new.triggers.iter().any(|(other, _)| other.eq_ignore_ascii_case(name)) {
                statements.push(sql);
            }
        }
        for sql in statements {
            tx.run_script(sql).await.map_err(|error| error.context(format_args!("cannot restore `{sql}`")))?;
        }
        Ok(Lost {
            clauses: replacement.lost_clauses(&self.table, &new.table),
            columns: Replacement::omitted_columns(&self.table, &new.table).into_iter().map(str::to_owned).collect(),
        })
    }
}
