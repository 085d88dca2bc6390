//! Reading a database's history of migrations.

use std::collections::HashSet;

use orm_migrate::versioned::{
    Comparison, Folder, Foreign, ForeignRow, HISTORY_TABLE, HistoryTable, Kind, Record, Script,
};

use super::session;
use crate::{Db, Dialect, Error, ErrorKind, ReadTx, Result, backend};

/// The history at one moment.
pub(super) struct History {
    pub table: HistoryTable,
    pub records: Vec<Record>,
    /// The names of all the database's tables.
    pub tables: HashSet<String>,
    foreign: Vec<ForeignRow>,
    dialect: Dialect,
}

impl History {
    /// Without a lock, and without creating anything.
    pub async fn read_without_lock(db: &Db) -> Result<History> {
        let mut tx = session::read_only_connection(db).await?;
        let history = Self::read(&mut tx).await;
        tx.rollback().await;
        history
    }

    pub async fn read(tx: &mut ReadTx) -> Result<History> {
        let dialect = tx.dialect();
        let namespace = tx.fetch(&HistoryTable::namespace_query(dialect), |row| row.read::<Option<String>>()).await?;
        let namespace = namespace.into_iter().flatten().next().ok_or_else(|| {
            let cause = backend::of(dialect).why_no_namespace();
            Error::new(ErrorKind::Config, format!("there is no database or schema to migrate: {cause}"))
        })?;
        let table = HistoryTable::new(dialect, namespace);
        let mut history = History { table, records: Vec::new(), tables: HashSet::new(), foreign: Vec::new(), dialect };
        history.refresh(tx).await?;
        Ok(history)
    }

    pub async fn refresh(&mut self, tx: &mut ReadTx) -> Result<()> {
        let unreadable = |name: &'static str| move |error: Error| error.context(format_args!("cannot read {name}"));
        self.tables = tx.fetch(&self.table.tables_query(), |row| row.read()).await?.into_iter().collect();
        (self.records, self.foreign) = (Vec::new(), Vec::new());
        if self.tables.contains(HISTORY_TABLE) {
            let records = tx.fetch(&self.table.select(), Record::read).await.map_err(unreadable(HISTORY_TABLE))?;
            self.records.extend(records.into_iter().flatten());
        }
        for tool in Foreign::ALL {
            if self.tables.contains(tool.table()) {
                let rows = tx.fetch(&self.table.select_foreign(tool), ForeignRow::read).await;
                self.foreign.extend(rows.map_err(unreadable(tool.table()))?);
            }
        }
        Ok(())
    }

    /// Creates the table only if it is missing, since an application's login may lack the right to.
    pub async fn ensure_table(&self, tx: &mut ReadTx) -> Result<()> {
        if !self.tables.contains(HISTORY_TABLE) {
            tx.run_script(&self.table.create())
                .await
                .map_err(|error| error.context(format_args!("cannot create {HISTORY_TABLE}")))?;
        }
        Ok(())
    }

    /// sqlx and Diesel create their history tables before the first migration, so their migrations may use them.
    pub async fn ensure_foreign_tables(&self, tx: &mut ReadTx, scripts: Vec<&Script>) -> Result<()> {
        for tool in Foreign::ALL {
            if !self.tables.contains(tool.table()) && tool.is_expected_by(&scripts) {
                let created = tx.run_script(&self.table.create_foreign(tool)).await;
                created.map_err(|error| error.context(format_args!("cannot create {}", tool.table())))?;
            }
        }
        Ok(())
    }

    pub fn compare<'a>(&self, folder: &'a Folder) -> Result<Comparison<'a>> {
        Comparison::new(folder, self.dialect, &self.records, &self.foreign)
    }

    pub fn find(&self, kind: Kind, name: &str) -> Option<&Record> {
        self.records.iter().find(|record| record.kind == kind && record.name == name)
    }
}

/// The row for a migration that is applied now.
pub(super) fn new_record(kind: Kind, name: &str, checksum: String, position: i64) -> Record {
    let applied_at = format!("{:.0}", jiff::Timestamp::now());
    Record { kind, name: name.to_owned(), checksum, position, applied_at, progress: None }
}
