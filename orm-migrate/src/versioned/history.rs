//! The history table, and the tables in which sqlx and Diesel keep theirs.

use orm_query::{Dialect, Result, RowReader, Sql, Value};

use super::direction::Direction;
use super::invalid;
use super::script::Script;
use crate::flavour::flavour;
use crate::flavour::history::HistorySql;

/// Where a database records the migrations that it has had.
pub const HISTORY_TABLE: &str = "_orm_migrations";

const COLUMNS: [&str; 9] =
    ["kind", "name", "checksum", "position", "applied_at", "state", "statements_done", "done_checksum", "in_doubt"];

/// The first two of those.
const KEY: &str = "kind, name";

/// What sort of migration a row records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// One of the folder's.
    Sql,
    /// A function of the application's.
    Data,
}

impl Kind {
    fn stored(self) -> &'static str {
        if self == Kind::Sql { "sql" } else { "data" }
    }
}

/// A row of the history table.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Record {
    pub kind: Kind,
    pub name: String,
    /// Of the SQL that was applied. Empty for a data migration.
    pub checksum: String,
    /// Rises in the order in which migrations of this kind were applied.
    pub position: i64,
    /// RFC 3339, in UTC.
    pub applied_at: String,
    /// Present while only part of a file has run.
    pub progress: Option<Progress>,
}

/// How far a file got that could not run in one transaction.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct Progress {
    pub direction: Direction,
    pub done: usize,
    /// Of the statements that are done.
    pub checksum: String,
    /// The next statement was sent, and nobody saw how it ended.
    pub in_doubt: bool,
}

impl Record {
    /// Reads a row of [`HistoryTable::select`]. A kind from a later version gives `None`.
    pub fn read(row: &mut RowReader<'_>) -> Result<Option<Record>> {
        let kind: String = row.read()?;
        let Some(kind) = [Kind::Sql, Kind::Data].into_iter().find(|known| known.stored() == kind) else {
            return Ok(None);
        };
        let (name, checksum, position, applied_at) = (row.read::<String>()?, row.read()?, row.read()?, row.read()?);
        let direction = match row.read::<String>()?.as_str() {
            "applied" => None,
            "applying" => Some(Direction::Up),
            "reverting" => Some(Direction::Down),
            other => {
                return Err(invalid(format!("{HISTORY_TABLE} gives migration {name} the unknown state `{other}`")));
            }
        };
        let done = usize::try_from(row.read::<i64>()?).unwrap_or_default();
        let (done_checksum, in_doubt) = (row.read()?, row.read::<i64>()? != 0);
        let progress = direction.map(|direction| Progress { direction, done, checksum: done_checksum, in_doubt });
        Ok(Some(Record { kind, name, checksum, position, applied_at, progress }))
    }

    fn values(&self) -> Vec<Value<'static>> {
        let text = |text: &str| Value::Text(text.to_owned().into());
        let progress = self.progress.as_ref();
        let state = match progress.map(|progress| progress.direction) {
            None => "applied",
            Some(Direction::Up) => "applying",
            Some(Direction::Down) => "reverting",
        };
        vec![
            text(self.kind.stored()),
            text(&self.name),
            text(&self.checksum),
            Value::Int(self.position),
            text(&self.applied_at),
            text(state),
            Value::Int(progress.and_then(|progress| progress.done.try_into().ok()).unwrap_or_default()),
            text(progress.map_or("", |progress| &progress.checksum)),
            Value::Int(progress.is_some_and(|progress| progress.in_doubt).into()),
        ]
    }
}

/// Another tool that may have migrated the database.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Foreign {
    Sqlx,
    Diesel,
}

/// A row of another tool's history.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct ForeignRow {
    pub tool: Foreign,
    pub version: String,
    pub applied_at: String,
    pub succeeded: bool,
    /// Diesel keeps none.
    pub checksum: Option<Vec<u8>>,
}

impl Foreign {
    /// Both of them.
    pub const ALL: [Foreign; 2] = [Foreign::Sqlx, Foreign::Diesel];

    /// The name of its history table.
    pub fn table(self) -> &'static str {
        if self == Foreign::Sqlx { "_sqlx_migrations" } else { "__diesel_schema_migrations" }
    }

    /// Whether one of `scripts`, laid out as this tool has them, uses its table before any creates it.
    pub fn is_expected_by(self, scripts: &[&Script]) -> bool {
        let is_its_own = |script: &Script| script.path.contains('/') == (self == Foreign::Diesel);
        let first_use = scripts.iter().find_map(|script| {
            let mut uses = script.statements().filter(|statement| statement.names_anywhere(self.table()));
            Some(!uses.next()?.makes_table(self.table()) && is_its_own(script))
        });
        first_use.unwrap_or(false)
    }

    /// The version under which it would record the migration with this name.
    pub(super) fn version_of(self, name: &str) -> Option<String> {
        let version = name.split('_').next()?;
        match self {
            Foreign::Sqlx => version.parse::<i64>().ok().map(|number| number.to_string()),
            Foreign::Diesel => Some(version.replace('-', "")),
        }
    }

    pub(super) fn name(self) -> &'static str {
        if self == Foreign::Sqlx { "sqlx" } else { "Diesel" }
    }
}

impl ForeignRow {
    /// Its version as a folder would sort it, without the counter that Diesel may put after the time.
    pub(super) fn sortable_version(&self) -> String {
        if self.tool == Foreign::Diesel { format!("{:.14}", self.version) } else { self.version.clone() }
    }

    /// Reads a row of [`HistoryTable::select_foreign`].
    pub fn read(row: &mut RowReader<'_>) -> Result<ForeignRow> {
        let (version, time) = (row.read()?, row.read::<Option<String>>()?.unwrap_or_default());
        let applied_at = format!("{:.19}Z", time.replace(' ', "T"));
        Ok(if row.remaining() == 0 {
            ForeignRow { tool: Foreign::Diesel, version, applied_at, succeeded: true, checksum: None }
        } else {
            let (succeeded, checksum) = (row.read::<i64>()? != 0, Some(row.read()?));
            ForeignRow { tool: Foreign::Sqlx, version, applied_at, succeeded, checksum }
        })
    }
}

/// Statements about the history of one database.
#[derive(Clone, Debug)]
pub struct HistoryTable {
    dialect: Dialect,
    /// Named in every statement, because a migration may change the search path or the current database.
    namespace: String,
}

impl HistoryTable {
    /// `namespace` is the result of [`HistoryTable::namespace_query`].
    pub fn new(dialect: Dialect, namespace: String) -> Self {
        Self { dialect, namespace }
    }

    /// Gives the schema or database in which tables are created, or NULL.
    pub fn namespace_query(dialect: Dialect) -> Sql<'static> {
        Sql::new(flavour(dialect).history_sql().namespace_query, Vec::new())
    }

    /// Gives the name of every table beside the history table.
    pub fn tables_query(&self) -> Sql<'static> {
        flavour(self.dialect).table_names_query(&self.namespace)
    }

    fn spelling(&self) -> HistorySql {
        flavour(self.dialect).history_sql()
    }

    fn qualified(&self, table: &str) -> String {
        format!("{}.{}", self.dialect.quote(&self.namespace), self.dialect.quote(table))
    }

    fn columns(&self) -> [String; 9] {
        COLUMNS.map(|column| self.dialect.quote(column))
    }

    fn placeholder(&self, number: usize) -> String {
        flavour(self.dialect).history_placeholder(number)
    }

    fn as_text(&self, column: &str) -> String {
        format!("CAST({column} AS {})", self.spelling().text_type)
    }

    /// Creates the table, unless it exists.
    pub fn create(&self) -> String {
        let types = [
            "VARCHAR(16)",
            "VARCHAR(255)",
            "VARCHAR(64)",
            "BIGINT",
            "VARCHAR(32)",
            "VARCHAR(16)",
            "BIGINT",
            "VARCHAR(64)",
            "SMALLINT",
        ];
        let columns: String = self
            .columns()
            .iter()
            .zip(types)
            .map(|(column, sql_type)| format!("{column} {sql_type} NOT NULL, "))
            .collect();
        let options = self.spelling().table_options.map(|options| format!(" {options}")).unwrap_or_default();
        format!("CREATE TABLE IF NOT EXISTS {} ({columns}PRIMARY KEY ({KEY})){options}", self.qualified(HISTORY_TABLE))
    }

    /// Creates another tool's table as that tool would, unless it exists.
    pub fn create_foreign(&self, tool: Foreign) -> String {
        let HistorySql { instant_type: instant, bytes_type: bytes, .. } = self.spelling();
        let now = "NOT NULL DEFAULT CURRENT_TIMESTAMP";
        let columns = match tool {
            Foreign::Sqlx => format!(
                "version BIGINT PRIMARY KEY, description TEXT NOT NULL, installed_on {instant} {now}, \
                 success BOOLEAN NOT NULL, checksum {bytes} NOT NULL, execution_time BIGINT NOT NULL"
            ),
            Foreign::Diesel => format!("version VARCHAR(50) PRIMARY KEY NOT NULL, run_on TIMESTAMP {now}"),
        };
        format!("CREATE TABLE IF NOT EXISTS {} ({columns})", self.qualified(tool.table()))
    }

    /// Every row, oldest first.
    pub fn select(&self) -> Sql<'static> {
        let (columns, table) = (self.columns().join(", "), self.qualified(HISTORY_TABLE));
        Sql::new(format!("SELECT {columns} FROM {table} ORDER BY 4, 2"), Vec::new())
    }

    /// Adds a row, and fails if the migration has one.
    pub fn insert(&self, record: &Record) -> Sql<'static> {
        let placeholders: Vec<String> = (1..=COLUMNS.len()).map(|number| self.placeholder(number)).collect();
        let (columns, table) = (self.columns().join(", "), self.qualified(HISTORY_TABLE));
        Sql::new(format!("INSERT INTO {table} ({columns}) VALUES ({})", placeholders.join(", ")), record.values())
    }

    /// Adds a row, or replaces the one that the migration has.
    pub fn save(&self, record: &Record) -> Sql<'static> {
        let upsert = flavour(self.dialect).upsert_clause(KEY, &self.columns()[2..]);
        let insert = self.insert(record);
        Sql::new(format!("{} {upsert}", insert.text), insert.params)
    }

    /// Removes a migration's row.
    pub fn delete(&self, kind: Kind, name: &str) -> Sql<'static> {
        let (table, first, second) = (self.qualified(HISTORY_TABLE), self.placeholder(1), self.placeholder(2));
        let values = vec![Value::Text(kind.stored().into()), Value::Text(name.to_owned().into())];
        Sql::new(format!("DELETE FROM {table} WHERE kind = {first} AND name = {second}"), values)
    }

    /// Every row of another tool's history.
    pub fn select_foreign(&self, tool: Foreign) -> Sql<'static> {
        let columns = match tool {
            Foreign::Sqlx => format!("{}, CASE WHEN success THEN 1 ELSE 0 END, checksum", self.as_text("installed_on")),
            Foreign::Diesel => self.as_text("run_on"),
        };
        Sql::new(
            format!("SELECT {}, {columns} FROM {}", self.as_text("version"), self.qualified(tool.table())),
            Vec::new(),
        )
    }

    /// Removes a row of another tool's history.
    pub fn delete_foreign(&self, row: &ForeignRow) -> Sql<'static> {
        let version = match (row.tool, row.version.parse()) {
            (Foreign::Sqlx, Ok(number)) => Value::Int(number),
            _ => Value::Text(row.version.clone().into()),
        };
        let table = self.qualified(row.tool.table());
        Sql::new(format!("DELETE FROM {table} WHERE version = {}", self.placeholder(1)), vec![version])
    }
}
