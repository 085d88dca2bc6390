//! Carrying across a SQLite rebuild what its SQL, written with no database, could not know of.

use orm_migrate::{ObjectKind, Severity, Table};

use crate::migrate::{Problem, inspect};
use crate::{Error, ErrorKind, Result, Tx};

/// A table just before it is rebuilt.
pub(super) struct Rebuild {
    table: Table,
    /// The name and statement of each trigger.
    triggers: Vec<(String, String)>,
}

impl Rebuild {
    /// Fails if the table has a column that is not `expected`, which the copy would leave behind.
    pub async fn begin(tx: &mut Tx, name: &str, expected: &[String]) -> Result<Rebuild> {
        let rebuild = Self::look(tx, name).await?;
        let is_expected = |name: &&str| expected.iter().any(|known| known.eq_ignore_ascii_case(name));
        let columns = rebuild.table.columns.iter().map(|column| column.name.as_str());
        let unknown: Vec<&str> = columns.filter(|name| !is_expected(name)).collect();
        if unknown.is_empty() {
            return Ok(rebuild);
        }
        let message = format!(
            "table {name} has columns that this rebuild does not know, and would lose: {}; add them to its \
             `orm:rebuild` line, its CREATE TABLE and its INSERT",
            unknown.join(", ")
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

    /// Puts back the indexes and triggers that went with the old table. Gives what was lost and cannot be put back.
    pub async fn end(self, tx: &mut Tx) -> Result<Vec<Problem>> {
        let new = Self::look(tx, &self.table.name).await?;
        let mut statements = Vec::new();
        for index in self.table.indexes.iter().filter(|index| !index.constraint) {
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
            tx.batch(sql).await.map_err(|error| error.context(format_args!("cannot restore `{sql}`")))?;
        }
        let name = &self.table.name;
        let problem = |what: String| {
            let message = format!("rebuilding {name} would lose {what}; add that to the CREATE TABLE in the file");
            Problem(orm_migrate::Problem { severity: Severity::Loss, message })
        };
        Ok(lost_clauses(&self.table, &new.table).into_iter().map(problem).collect())
    }
}

/// What somebody wrote into the old table's definition by hand, and the new one lacks.
fn lost_clauses(old: &Table, new: &Table) -> Vec<String> {
    let mut lost = Vec::new();
    let mut compare = |before: &str, after: &str, place: String| {
        if !before.is_empty() && after.is_empty() {
            lost.push(format!("{before} {place}"));
        }
    };
    compare(&old.options, &new.options, "on the table".into());
    compare(&old.key_options, &new.key_options, "on its key".into());
    for (before, after) in old.columns.iter().filter_map(|column| Some((column, new.column(&column.name)?))) {
        let [was, is] = [before, after].map(|column| column.collation.as_ref().map(|name| format!("COLLATE {name}")));
        compare(&was.unwrap_or_default(), &is.unwrap_or_default(), format!("on {}", before.name));
        compare(&before.extra, &after.extra, format!("on {}", before.name));
    }
    for check in old.checks.iter().filter(|check| !check.managed) {
        if !new.checks.iter().any(|other| other.sql == check.sql || !check.name.is_empty() && other.name == check.name)
        {
            lost.push(format!("CHECK ({})", check.sql));
        }
    }
    lost
}
