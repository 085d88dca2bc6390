//! Carrying across a SQLite rebuild what its SQL, written with no database, could not know of.

use orm_migrate::versioned::{Replacement, first_few};
use orm_migrate::{ObjectKind, Table};

use crate::migrate::inspect;
use crate::{Error, ErrorKind, Result, Tx};

/// A table just before it is rebuilt.
pub(super) struct Rebuild {
    table: Table,
    /// The name and statement of each trigger.
    triggers: Vec<(String, String)>,
}

/// What the old table had, and cannot be put back.
pub(super) struct Lost {
    pub clauses: Vec<String>,
    pub columns: Vec<String>,
}

impl Rebuild {
    /// Fails if the table has a column that the file does not list, which the copy would leave behind.
    pub async fn begin(tx: &mut Tx, replacement: &Replacement) -> Result<Rebuild> {
        let name = replacement.table();
        let rebuild = Self::look(tx, name).await?;
        let unknown = replacement.unknown_columns(&rebuild.table);
        if unknown.is_empty() {
            return Ok(rebuild);
        }
        let message = format!(
            "table {name} has columns that this rebuild does not know, and would lose: {}; add them to its \
             `orm:rebuild` line, its CREATE TABLE and its INSERT",
            first_few(unknown).join(", ")
        );
        Err(Error::new(ErrorKind::Migration, message))
    }

    async fn look(tx: &mut Tx, name: &str) -> Result<Rebuild> {
        let catalog = inspect(tx).await?;
        let table = catalog.tables.into_iter().find(|table| table.name.eq_ignore_ascii_case(name));
        let table =
            table.ok_or_else(|| Error::new(ErrorKind::Migration, format!("there is no table {name} to rebuild")))?;
        let triggers = catalog.objects.into_iter().filter(|object| {
            object.kind == ObjectKind::Trigger && object.table.as_ref().is_some_and(|on| on.eq_ignore_ascii_case(name))
        });
        Ok(Rebuild {
            table,
            triggers: triggers.filter_map(|trigger| Some((trigger.name, trigger.definition?))).collect(),
        })
    }

    /// Puts back the indexes and triggers that went with the old table.
    pub async fn end(self, tx: &mut Tx, replacement: &Replacement) -> Result<Lost> {
        let new = Self::look(tx, &self.table.name).await?;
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
