//! A statement that is ready to send, and the writer that makes one.

use std::borrow::Cow;
use std::fmt::Write;

use crate::{ColumnDef, Effect, Error, ErrorKind, Kind, Result, SqlDialect, TableDef, Value};

/// One statement for one dialect.
#[derive(Clone, Debug, Default)]
pub struct Sql<'a> {
    /// With `$1` or `?` for each parameter.
    pub text: Cow<'static, str>,
    /// In placeholder order.
    pub params: Vec<Value<'a>>,
    /// The column behind each output, for naming it in an error. May be shorter than a row.
    pub outputs: Cow<'static, [Option<&'static ColumnDef>]>,
    /// The table that it writes to, or mainly reads, for naming fields in an error and the table in a trace.
    pub table: Option<&'static TableDef>,
    /// What it may do, which tells a driver how to run it.
    pub effect: Effect,
    /// The parts of `text` that the user wrote, with `_` for what was put between them. Empty if all of it is ours.
    pub hand_written: String,
    /// Whether the builder told it to fail rather than wait for a locked row.
    pub fails_on_lock: bool,
}

impl<'a> Sql<'a> {
    /// A statement from finished text, in the dialect's own placeholders.
    pub fn new(text: impl Into<Cow<'static, str>>, params: Vec<Value<'a>>) -> Self {
        Self { text: text.into(), params, ..Self::default() }
    }

    /// The same statement, borrowing nothing.
    pub fn into_owned(self) -> Sql<'static> {
        let Self { text, params, outputs, table, effect, hand_written, fails_on_lock } = self;
        Sql {
            text,
            params: params.into_iter().map(Value::into_owned).collect(),
            outputs,
            table,
            effect,
            hand_written,
            fails_on_lock,
        }
    }
}

/// Writes a statement piece by piece. Values are only ever bound, and names only ever quoted.
#[allow(missing_docs)]
pub struct SqlWriter<'a> {
    pub dialect: SqlDialect,
    pub text: String,
    pub params: Vec<Value<'a>>,
    pub outputs: Vec<Option<&'static ColumnDef>>,
    pub hand_written: String,
    pub fails_on_lock: bool,
}

impl<'a> SqlWriter<'a> {
    /// An empty statement.
    pub fn new(dialect: SqlDialect) -> Self {
        Self::with_capacity(dialect, 256, 0)
    }

    /// An empty statement with room for that many bytes of text, and outputs.
    pub fn with_capacity(dialect: SqlDialect, text: usize, outputs: usize) -> Self {
        let (text, outputs) = (String::with_capacity(text), Vec::with_capacity(outputs));
        Self { dialect, text, params: Vec::new(), outputs, hand_written: String::new(), fails_on_lock: false }
    }

    /// Appends SQL of our own.
    #[inline]
    pub fn push(&mut self, sql: &str) -> &mut Self {
        self.text.push_str(sql);
        self
    }

    /// Appends a quoted name.
    #[inline]
    pub fn ident(&mut self, name: &str) -> &mut Self {
        self.dialect.quote_into(&mut self.text, name);
        self
    }

    /// Appends the placeholder of parameter `number`, counted from 1. Only PostgreSQL can repeat one.
    pub fn placeholder(&mut self, number: usize) -> &mut Self {
        match self.dialect {
            SqlDialect::Sqlite | SqlDialect::MySql | SqlDialect::MariaDb => self.text.push('?'),
            SqlDialect::Postgres => match u8::try_from(number) {
                Ok(digit @ 0..10) => self.text.extend(['$', char::from(b'0' + digit)]),
                // Writing to a string cannot fail.
                _ => _ = write!(self.text, "${number}"),
            },
        }
        self
    }

    /// Binds a value that belongs to no column.
    pub fn bind(&mut self, value: Value<'a>) -> Result<()> {
        let refused = |cause| Error::new(ErrorKind::InvalidValue, format!("cannot bind a value: {cause}"));
        self.dialect.check_value(&value).map_err(refused)?;
        self.params.push(value);
        self.placeholder(self.params.len());
        Ok(())
    }

    /// Binds a value that is compared with `column`.
    pub fn bind_beside(&mut self, column: &ColumnDef, value: Value<'a>) -> Result<()> {
        self.dialect.check_value(&value).map_err(|cause| Error::field("compare with", column, cause))?;
        self.bind_unchecked(column, value);
        Ok(())
    }

    /// Binds a value that is stored in `column`.
    pub fn bind_into(&mut self, column: &ColumnDef, value: Value<'a>) -> Result<()> {
        self.dialect.check_stored(column, &value)?;
        self.bind_unchecked(column, value);
        Ok(())
    }

    /// Binds a value for `column` that was checked already.
    pub fn bind_unchecked(&mut self, column: &ColumnDef, value: Value<'a>) {
        let Some(sql_type) = column.cast(self.dialect) else {
            self.params.push(value);
            self.placeholder(self.params.len());
            return;
        };
        let end = if matches!(value, Value::List(..)) { "[])" } else { ")" };
        self.params.push(value);
        self.push("CAST(");
        self.placeholder(self.params.len()).push(" AS ").push(sql_type).push(end);
    }

    /// Appends an output that `write` spells, and that is the value of `column` if that is given.
    pub fn output<T>(&mut self, column: Option<&'static ColumnDef>, write: impl FnOnce(&mut Self) -> T) -> T {
        self.outputs.push(column);
        let as_text = column.is_some_and(|column| column.kind == Kind::Text && column.cast(self.dialect).is_some());
        if !as_text {
            return write(self);
        }
        self.push("CAST(");
        let written = write(self);
        self.push(" AS text)");
        written
    }

    /// The finished statement, unless it binds more values than the dialect allows.
    pub fn finish(self, table: Option<&'static TableDef>, effect: Effect) -> Result<Sql<'a>> {
        let (bound, most) = (self.params.len(), self.dialect.capabilities().max_params);
        if bound > most {
            let message = format!("the statement binds {bound} values, and {} allows {most}", self.dialect);
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let Self { text, params, outputs, hand_written, fails_on_lock, .. } = self;
        Ok(Sql { text: text.into(), params, outputs: outputs.into(), table, effect, hand_written, fails_on_lock })
    }
}
