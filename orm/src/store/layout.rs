//! Which columns of a table each call gives values for, and turning Rust values into those. It knows no language.

use orm_query::{
    ColumnDef, Dialect, Error, ErrorKind, Fill, Insertable, Key, KeySource, Result, RowWriter, TableDef, Unique, Value,
    convert,
};

pub(super) type Columns = [&'static ColumnDef];

/// What a row is found by.
#[derive(Clone, Copy)]
pub(super) enum By {
    Key,
    /// The unique at this position among the table's.
    Unique(usize),
}

/// Which columns a new row gives.
#[derive(Clone, Copy)]
pub(super) enum Form {
    /// Those of a whole record.
    Record,
    /// Those of a record without its defaulted fields.
    Partial,
    /// The key, and then a whole record.
    Keyed,
}

impl Form {
    #[inline]
    pub fn of<I: Insertable>() -> Self {
        if I::USES_DEFAULTS { Self::Partial } else { Self::Record }
    }
}

/// The values of `count` new rows, row after row.
#[derive(Clone, Copy)]
pub(super) struct NewRows<'a> {
    pub form: Form,
    pub values: &'a [Value<'a>],
    pub count: usize,
}

pub(super) struct Layout {
    pub table: &'static TableDef,
    dialect: Dialect,
    pub key_outputs: Vec<Option<&'static ColumnDef>>,
    key: Vec<&'static ColumnDef>,
    uniques: Vec<Vec<&'static ColumnDef>>,
    record: Vec<&'static ColumnDef>,
    partial: Vec<&'static ColumnDef>,
    keyed: Vec<&'static ColumnDef>,
}

impl Layout {
    pub fn new(table: &'static TableDef, dialect: Dialect) -> Self {
        let fields = || table.columns.iter().skip(table.first_field()).filter(|column| column.fill != Fill::Generated);
        Self {
            table,
            dialect,
            key_outputs: table.pick(table.key).map(Some).collect(),
            key: table.pick(table.key).collect(),
            uniques: table.uniques.iter().map(|unique| table.pick(unique.columns).collect()).collect(),
            record: fields().collect(),
            partial: fields().filter(|column| column.fill == Fill::Nothing).collect(),
            keyed: table.columns.iter().take(table.first_field()).chain(fields()).collect(),
        }
    }

    #[inline]
    pub fn matched(&self, by: By) -> &Columns {
        match by {
            By::Key => &self.key,
            By::Unique(index) => &self.uniques[index],
        }
    }

    #[inline]
    pub fn given(&self, form: Form) -> &Columns {
        match form {
            Form::Record => &self.record,
            Form::Partial => &self.partial,
            Form::Keyed => &self.keyed,
        }
    }

    pub fn unique(&self, index: usize) -> Option<By> {
        (index < self.uniques.len()).then_some(By::Unique(index))
    }

    /// What a record can clash on: its natural key, and then each unique.
    pub fn constraints(&self) -> impl Iterator<Item = By> + Send + use<> {
        let key = (self.table.key_source == KeySource::Fields && !self.table.is_keyless()).then_some(By::Key);
        key.into_iter().chain((0..self.uniques.len()).map(By::Unique))
    }

    /// Whether a row of this form has a value for each column of `by`.
    pub fn gives(&self, form: Form, by: By) -> bool {
        self.matched(by).iter().all(|column| has_column(self.given(form), column))
    }

    /// The values that `row` has for `by`, unless it leaves one of them out.
    pub fn pick<'a>(&self, form: Form, row: &'a [Value<'_>], by: By) -> Option<Vec<Value<'a>>> {
        let given = self.given(form);
        let value_of = |column: &&ColumnDef| row.get(given.iter().position(|given| given.name == column.name)?);
        self.matched(by).iter().map(|column| value_of(column).map(Value::borrowed)).collect()
    }

    /// As [`pick`](Self::pick), if another row can clash with these values. NULLs never clash.
    pub fn pick_clashing<'a>(&self, form: Form, row: &'a [Value<'_>], by: By) -> Option<Vec<Value<'a>>> {
        self.pick(form, row, by).filter(|values| !values.iter().any(Value::is_null))
    }

    /// Values of `by` that came from the database, as Rust would give them.
    pub fn as_given(&self, by: By, values: Vec<Value<'static>>) -> Result<Vec<Value<'static>>> {
        let given = |(value, column): (_, &&ColumnDef)| {
            convert::coerce(value, column.kind).map_err(|cause| Error::field("read", column, cause))
        };
        values.into_iter().zip(self.matched(by)).map(given).collect()
    }

    /// The key of a whole row that came from the database.
    pub fn key_of(&self, row: &[Value<'static>]) -> Result<Vec<Value<'static>>> {
        self.as_given(By::Key, self.table.key.iter().filter_map(|&at| row.get(at).cloned()).collect())
    }

    pub fn each_row<'a>(&self, rows: NewRows<'a>) -> impl Iterator<Item = &'a [Value<'a>]> + Send + use<'a> {
        let width = self.given(rows.form).len();
        (0..rows.count).filter_map(move |row| rows.values.get(row * width..(row + 1) * width))
    }

    #[inline]
    pub fn key_values<'a>(&self, key: &'a impl Key) -> Result<Vec<Value<'a>>> {
        let mut out = RowWriter::with_capacity(self.key.len());
        key.write(&mut out);
        self.comparable(out, By::Key)
    }

    pub fn unique_values<'a, U: Unique>(&self, unique: &'a U) -> Result<(By, Vec<Value<'a>>)> {
        let by = self.unique(U::INDEX).ok_or_else(|| Error::not_found(self.table))?;
        let mut out = RowWriter::with_capacity(self.matched(by).len());
        unique.write(&mut out);
        Ok((by, self.comparable(out, by)?))
    }

    /// The values of `records`, row after row.
    #[inline]
    pub fn record_values<'a, I: Insertable>(&self, records: &'a [I]) -> Result<Vec<Value<'a>>> {
        let mut out = RowWriter::with_capacity(self.given(Form::of::<I>()).len() * records.len());
        records.iter().for_each(|record| record.write(&mut out));
        self.storable(out, Form::of::<I>())
    }

    /// A row of [`Form::Keyed`].
    pub fn keyed_values<'a, K: Key>(&self, key: &'a K, record: &'a K::Record) -> Result<Vec<Value<'a>>> {
        let is_natural = self.table.key_source == KeySource::Fields;
        let mut out = RowWriter::with_capacity(self.keyed.len());
        if !is_natural {
            key.write(&mut out);
        }
        record.write(&mut out);
        let row = self.storable(out, Form::Keyed)?;
        if is_natural && self.pick(Form::Keyed, &row, By::Key) != Some(self.key_values(key)?) {
            return Err(self.key_error(ErrorKind::InvalidValue, "the key differs from the record's own key fields"));
        }
        Ok(row)
    }

    /// The values, which are whole keys or uniques, if the back end can look for them.
    pub fn comparable<'a>(&self, out: RowWriter<'a>, by: By) -> Result<Vec<Value<'a>>> {
        let columns = self.matched(by);
        let values = out.finish(columns)?;
        for (value, column) in values.iter().zip(columns.iter().cycle()) {
            value.check(self.dialect).map_err(|cause| Error::field("compare with", column, cause))?;
        }
        Ok(values)
    }

    /// The values, which are whole rows, if the back end can store them exactly.
    pub fn storable<'a>(&self, out: RowWriter<'a>, form: Form) -> Result<Vec<Value<'a>>> {
        let columns = self.given(form);
        let values = out.finish(columns)?;
        values.iter().zip(columns.iter().cycle()).try_for_each(|(value, column)| column.check(value, self.dialect))?;
        Ok(values)
    }

    /// Refuses rows that lack a key which only the caller can give.
    #[inline]
    pub fn check_key_is_given(&self, form: Form) -> Result<()> {
        if self.table.key_source == KeySource::Given && !self.gives(form, By::Key) {
            let why = "the database cannot make up its key; use `insert_key`";
            return Err(self.key_error(ErrorKind::InvalidQuery, why));
        }
        Ok(())
    }

    /// Refuses `call`, which finds a row again by its key, for a `!nokey` table.
    pub fn check_has_key(&self, call: &str) -> Result<()> {
        if self.table.is_keyless() {
            let entity = self.table.entity;
            let message =
                format!("{call} needs a key, and {entity} has none; a `Primary` line can name a unique's fields");
            return Err(Error::new(ErrorKind::InvalidQuery, message).about(entity, Vec::new()));
        }
        Ok(())
    }

    #[cold]
    pub fn row_not_inserted(&self) -> Error {
        self.key_error(ErrorKind::Database, "a trigger or a rule kept a row from being inserted, so it has no key")
    }

    #[cold]
    pub fn key_error(&self, kind: ErrorKind, why: &str) -> Error {
        let fields = self.key.iter().map(|column| column.field).collect();
        Error::new(kind, format!("cannot insert this {}: {why}", self.table.entity)).about(self.table.entity, fields)
    }
}

pub(super) fn has_column(columns: &Columns, wanted: &ColumnDef) -> bool {
    columns.iter().any(|column| column.name == wanted.name)
}
