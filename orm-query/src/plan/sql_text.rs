//! What a query or a statement would send, for people to read.

use std::fmt;

use super::query::fetch;
use super::statement::Plan;
use crate::sql::render::{self as sql, WIDEST_DIALECT};
use crate::tree::{QueryTree, StatementTree, UsesTables};
use crate::{
    Change, Command, Dialect, Error, ErrorKind, Fetch, Filtered, FromRow, Insert, Language, Queryable, RawSql, Result,
    Returning, Select, Sql, Statement, Table, Upsert, Value, text_form,
};

/// A statement as it would be sent. `Display` shows the text, and then the parameters in a comment.
#[derive(Clone)]
pub struct SqlText(Sql<'static>);

impl SqlText {
    fn of(command: Command<'static>) -> Self {
        match command {
            Command::Sql(sql) => Self(sql),
        }
    }

    fn of_query(query: QueryTree<'_>, dialect: Dialect) -> Result<Self> {
        fetch(as_declared(query, dialect), dialect, None).map(Self::of)
    }

    fn of_statement(statement: StatementTree, dialect: Dialect) -> Result<Self> {
        match Plan::new(as_declared(statement, dialect), dialect)? {
            Plan::Nothing => Err(Error::new(ErrorKind::InvalidQuery, "an update that assigns nothing has no SQL")),
            Plan::Count(command) | Plan::Rows(command) => Ok(Self::of(command)),
            Plan::ByKey(steps) => Ok(Self::of(steps.find)),
        }
    }

    /// The SQL, with a placeholder for each value.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The values in the order of their placeholders, written for people to read: `3`, `'Doom'`, `NULL`.
    pub fn params(&self) -> Vec<String> {
        self.0.params.iter().map(readable).collect()
    }
}

/// With no database to ask, each column is taken to have the type that the schema gives it.
pub fn as_declared<T: UsesTables>(mut tree: T, dialect: Dialect) -> T {
    match dialect.language() {
        Language::Sql(dialect) => tree.replace_tables(&|table| table.as_declared(dialect)),
    }
    tree
}

fn readable(value: &Value<'_>) -> String {
    match (value, text_form::to_text(value)) {
        (Value::List(_, items), _) => format!("[{}]", items.iter().map(readable).collect::<Vec<_>>().join(", ")),
        (_, None) => "NULL".to_owned(),
        (Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Decimal(_), Some(text)) => text.into_owned(),
        (Value::Bytes(_), Some(hex)) => format!("x'{hex}'"),
        (_, Some(text)) => format!("'{}'", text.replace('\'', "''").replace('\n', "\\n").replace('\r', "\\r")),
    }
}

impl fmt::Display for SqlText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())?;
        if self.0.params.is_empty() { Ok(()) } else { write!(f, " -- {}", self.params().join(", ")) }
    }
}

impl fmt::Debug for SqlText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl<R: FromRow> Select<R> {
    /// The SQL and the parameters that `dialect` would be sent, or why it would be refused.
    pub fn to_sql(&self, dialect: Dialect) -> Result<SqlText> {
        SqlText::of_query(self.into_query(), dialect)
    }
}

impl<E: Queryable> Filtered<E> {
    /// The SQL and the parameters that `dialect` would be sent, or why it would be refused.
    pub fn to_sql(&self, dialect: Dialect) -> Result<SqlText> {
        SqlText::of_query(self.into_query(), dialect)
    }
}

impl<E: Queryable> Table<E> {
    /// The SQL and the parameters that `dialect` would be sent, or why it would be refused.
    pub fn to_sql(self, dialect: Dialect) -> Result<SqlText> {
        SqlText::of_query(self.into_query(), dialect)
    }
}

impl<E: Queryable> Change<E> {
    /// The SQL and the parameters that `dialect` would be sent, or why it would be refused.
    pub fn to_sql(&self, dialect: Dialect) -> Result<SqlText> {
        SqlText::of_statement(self.clone().into_statement(), dialect)
    }
}

impl<R: FromRow> Returning<R> {
    /// The SQL and the parameters that `dialect` would be sent, or why it would be refused.
    ///
    /// Where `returning` takes several statements, this is the first, which finds and locks the rows.
    pub fn to_sql(&self, dialect: Dialect) -> Result<SqlText> {
        SqlText::of_statement(self.clone().into_statement(), dialect)
    }
}

impl<E: Queryable> Insert<E> {
    /// The SQL and the parameters that `dialect` would be sent, or why it would be refused.
    pub fn to_sql(&self, dialect: Dialect) -> Result<SqlText> {
        SqlText::of_statement(StatementTree::Insert(self.tree.clone()), dialect)
    }
}

impl<E> Upsert<E> {
    /// The SQL and the parameters that `dialect` would be sent, or why it would be refused.
    pub fn to_sql(&self, dialect: Dialect) -> Result<SqlText> {
        SqlText::of_statement(StatementTree::Insert(self.tree.clone()), dialect)
    }
}

impl RawSql {
    /// The SQL and the parameters that `dialect` would be sent, or why it would be refused.
    pub fn to_sql(&self, dialect: Dialect) -> Result<SqlText> {
        SqlText::of_query(QueryTree::Raw(self.0.clone()), dialect)
    }
}

/// Shows the SQL for PostgreSQL, which can say the most, but not the values.
impl<R> fmt::Debug for Select<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Select").field(&sql::select(&self.tree, WIDEST_DIALECT).map(|sql| sql.text)).finish()
    }
}

impl fmt::Debug for RawSql {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RawSql").field(&sql::raw(&self.0, WIDEST_DIALECT).map(|sql| sql.text)).finish()
    }
}
