//! A statement that is ready to send, and the writer that makes one.

use std::borrow::Cow;
use std::fmt::Write;
use std::ops::Range;

use crate::data::table::{Handling, Piece, Template};
use crate::{ColumnDef, Effect, Error, ErrorKind, Result, SqlDialect, TableDef, Value};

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
    /// Whether we ask it about a table's columns, on our own account.
    pub is_lookup: bool,
}

impl<'a> Sql<'a> {
    /// A statement from finished text, in the dialect's own placeholders.
    pub fn new(text: impl Into<Cow<'static, str>>, params: Vec<Value<'a>>) -> Self {
        Self { text: text.into(), params, ..Self::default() }
    }

    /// The same statement, borrowing nothing.
    pub fn into_owned(self) -> Sql<'static> {
        let Self { text, params, outputs, table, effect, hand_written, fails_on_lock, is_lookup } = self;
        Sql {
            text,
            params: params.into_iter().map(Value::into_owned).collect(),
            outputs,
            table,
            effect,
            hand_written,
            fails_on_lock,
            is_lookup,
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

    /// Appends a table's name, with its schema where the back end has those.
    #[inline]
    pub fn table(&mut self, table: &TableDef) -> &mut Self {
        if let Some(schema) = table.schema.filter(|_| self.dialect.capabilities().has_schemas) {
            self.ident(schema).push(".");
        }
        self.ident(table.name)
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

    /// Binds a value that is compared with `column`, and has the type for that.
    pub fn bind_beside(&mut self, column: &ColumnDef, value: Value<'a>) -> Result<()> {
        self.dialect.check_value(&value).map_err(|cause| Error::field("compare with", column, cause))?;
        self.bind_unchecked(value);
        Ok(())
    }

    /// Binds a value that is stored in `column`.
    pub fn bind_into(&mut self, column: &ColumnDef, value: Value<'a>) -> Result<()> {
        self.dialect.check_stored(column, &value)?;
        self.stored(column, |out| out.bind_unchecked(value.clone()));
        Ok(())
    }

    /// Binds a value that was checked already.
    #[inline]
    pub fn bind_unchecked(&mut self, value: Value<'a>) {
        self.params.push(value);
        self.placeholder(self.params.len());
    }

    /// Appends a value on its way into `column`. `write` spells it as Rust gave it, and is called once.
    #[inline]
    pub fn stored(&mut self, column: &ColumnDef, mut write: impl FnMut(&mut Self)) {
        match column.handling {
            Some(handling) => self.spell(&handling.stored, &mut |out, _| write(out)),
            None => write(self),
        }
    }

    /// Appends `column` as the client reads it. `write` spells the column itself.
    pub fn read(&mut self, column: &ColumnDef, mut write: impl FnMut(&mut Self)) {
        let Some(handling) = column.handling.filter(|handling| !handling.is_read_as_stored) else { return write(self) };
        let mut converted = |out: &mut Self, _| out.spell(&handling.column, &mut |out, _| write(out));
        match &handling.own {
            Some(own) => self.spell(&own.result, &mut converted),
            None => converted(self, 0),
        }
    }

    /// Appends a value in the type in which `column` tests it for equality. `write` spells it as Rust gave it.
    pub fn in_own_type(&mut self, column: &ColumnDef, mut write: impl FnMut(&mut Self)) {
        match column.handling.and_then(|handling| handling.own.as_ref()) {
            Some(own) => self.spell(&own.from_usual, &mut |out, _| write(out)),
            None => write(self),
        }
    }

    /// Appends the condition that `column` equals `value`, which was checked already.
    pub fn equal(&mut self, column: &ColumnDef, value: &Value<'a>) {
        let mut operand = |out: &mut Self, at: usize| match at {
            0 => _ = out.ident(column.name),
            _ => out.bind_unchecked(value.clone()),
        };
        let plain = Handling::default();
        let handling = column.handling.unwrap_or(&plain);
        if let Some(test) = &handling.found_by {
            return self.spell(test, &mut operand);
        }
        self.spell(&handling.column, &mut operand);
        match &handling.own {
            Some(own) => self.push(" = ").spell(&own.sought, &mut |out, _| operand(out, 1)),
            None => operand(self.push(" = "), 1),
        }
    }

    /// Appends the condition that `column` equals one of a list of values, if the list can be bound whole for it.
    pub fn equal_to_any(&mut self, column: &ColumnDef, list: Vec<Value<'a>>) -> Result<(), Vec<Value<'a>>> {
        let cast = match column.handling {
            _ if !self.dialect.capabilities().binds_arrays => return Err(list),
            Some(handling) if !handling.is_found_plainly() => {
                let own = handling.own.as_ref().filter(|_| handling.column.changes_nothing());
                let Some(list_type) = own.and_then(|own| own.list_type.as_deref()) else { return Err(list) };
                Some(list_type)
            }
            _ => None,
        };
        self.ident(column.name).push(" = ANY(").bind_list(Value::List(column.kind, list.into()), cast);
        self.push(")");
        Ok(())
    }

    /// Binds a list that was checked already, as an array of its own kind or else as `cast`.
    pub(crate) fn bind_list(&mut self, list: Value<'a>, cast: Option<&str>) {
        let Some(sql_type) = cast else { return self.bind_unchecked(list) };
        self.push("CAST(").bind_unchecked(list);
        self.push(" AS ").push(sql_type).push(")");
    }

    /// Where placeholders are numbered, an operand that is needed twice is bound once.
    pub(crate) fn spell(&mut self, template: &Template, operand: &mut dyn FnMut(&mut Self, usize)) {
        let mut written = [const { None::<Range<usize>> }; 2];
        for piece in template.pieces() {
            match piece {
                Piece::Text(text) => self.text.push_str(text),
                Piece::Operand(at) => match written.get_mut(at) {
                    Some(Some(earlier)) if self.dialect == SqlDialect::Postgres => {
                        self.text.extend_from_within(earlier.clone());
                    }
                    Some(place) => {
                        let start = self.text.len();
                        operand(self, at);
                        *place = Some(start..self.text.len());
                    }
                    None => {}
                },
            }
        }
    }

    /// The finished statement, unless it binds more values than the dialect allows.
    pub fn finish(self, table: Option<&'static TableDef>, effect: Effect) -> Result<Sql<'a>> {
        let (bound, most) = (self.params.len(), self.dialect.capabilities().max_params);
        if bound > most {
            let message = format!("the statement binds {bound} values, and {} allows {most}", self.dialect);
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let Self { text, params, outputs, hand_written, fails_on_lock, .. } = self;
        Ok(Sql {
            text: text.into(),
            params,
            outputs: outputs.into(),
            table,
            effect,
            hand_written,
            fails_on_lock,
            is_lookup: false,
        })
    }
}
