//! Databases for tests.

use orm::testing::TestDb;
use orm::{Db, Dialect};

/// The back end that a test runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    Sqlite,
    Postgres,
    MySql,
}

impl Backend {
    /// The URL that test databases are made from.
    pub fn url(self) -> String {
        let variable = match self {
            // A test's file need not survive a power cut.
            Self::Sqlite => return "sqlite://test.db?synchronous=off".to_owned(),
            Self::Postgres => "ORM_TEST_POSTGRES",
            Self::MySql => "ORM_TEST_MYSQL",
        };
        std::env::var(variable).unwrap_or_else(|_| panic!("{variable} is not set"))
    }

    /// A database of the test's own, with no tables.
    pub async fn empty(self) -> TestDb {
        TestDb::empty(&self.url()).await.unwrap()
    }

    /// A database of the test's own, with the tables of `schema`.
    pub async fn migrated(self, schema: &'static orm::Schema) -> TestDb {
        TestDb::new(&self.url(), schema).await.unwrap()
    }

    /// The one of three things, often SQL, that is for this back end.
    pub fn pick<T>(self, sqlite: T, postgres: T, mysql: T) -> T {
        match self {
            Self::Sqlite => sqlite,
            Self::Postgres => postgres,
            Self::MySql => mysql,
        }
    }
}

/// Runs plain SQL, any number of statements.
pub async fn script(db: &Db, sql: &str) {
    orm::__private::run_script(db, sql).await.unwrap_or_else(|error| panic!("{error:?}\nin: {sql:.500}"));
}

/// The rows of a plain query, each value as text and NULL as `NULL`.
pub async fn rows(db: &Db, sql: &str) -> Vec<Vec<String>> {
    let rows = orm::__private::query_text(db, sql).await.unwrap_or_else(|error| panic!("{error:?}\nin: {sql}"));
    rows.into_iter().map(|row| row.into_iter().map(|value| value.unwrap_or_else(|| "NULL".into())).collect()).collect()
}

/// Whether the database's own catalog lists a table.
pub async fn has_table(db: &Db, table: &str) -> bool {
    let tables = match db.dialect() {
        Dialect::Sqlite => "SELECT name FROM sqlite_master WHERE type = 'table'",
        Dialect::Postgres => "SELECT tablename FROM pg_tables WHERE schemaname = current_schema()",
        Dialect::MySql | Dialect::MariaDb => "SHOW TABLES",
        other => panic!("say how to list the tables of {other:?}"),
    };
    rows(db, tables).await.iter().any(|row| row[0] == table)
}
