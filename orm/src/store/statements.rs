//! The store's SQL for one table in one dialect.

use orm_query::{
    ColumnDef, Dialect, Effect, Error, Fill, Insertable, Key, KeySource, Kind, Language, Record, Result, RowWriter,
    Sql, SqlDialect, SqlWriter, TableDef, Unique, Value,
};

/// The present moment in the layout of bound times. A table that Persistent made has a default with another layout.
const SQLITE_NOW: &str = "rtrim(rtrim(strftime('%Y-%m-%dT%H:%M:%f', 'now'), '0'), '.')";

type Outputs = &'static [Option<&'static ColumnDef>];

pub(super) struct Statements {
    pub table: &'static TableDef,
    pub dialect: SqlDialect,
    /// `SELECT` of every column, `FROM` the table.
    pub select: String,
    pub entity_outputs: Vec<Option<&'static ColumnDef>>,
    pub key_outputs: Vec<Option<&'static ColumnDef>>,
    pub key: Lookup,
    pub uniques: Vec<Lookup>,
    /// Of a whole record.
    pub record: Insert,
    /// Of a record without its defaulted fields.
    partial: Insert,
    /// Of a key and a whole record.
    pub keyed: Insert,
    pub replace: String,
}

/// Finding one row by its key or by a unique.
pub(super) struct Lookup {
    pub columns: Vec<&'static ColumnDef>,
    pub select: String,
    pub delete: String,
}

/// Inserting rows that give these columns.
pub(super) struct Insert {
    pub columns: Vec<&'static ColumnDef>,
    /// Columns that get an expression instead of a parameter.
    fixed: Vec<(&'static ColumnDef, &'static str)>,
    /// One row. It returns the key, unless the driver reports it or the row holds it.
    pub one: String,
    /// As `one`, but it skips a row that clashes, where the dialect can.
    pub one_unless_taken: String,
    pub returns_key: bool,
    pub drawn: Option<Drawn>,
}

/// Without `RETURNING`, a key that comes from a default is computed first, and then inserted with the row.
pub(super) struct Drawn {
    pub select_key: String,
    /// Takes the key, and then the row.
    pub insert: String,
}

impl Statements {
    #[inline]
    pub fn of<E: Record>(dialect: Dialect) -> &'static Self {
        Self::of_table(E::table(), dialect)
    }

    pub fn of_table(table: &'static TableDef, dialect: Dialect) -> &'static Self {
        let Language::Sql(dialect) = dialect.language();
        let cached = table.cache.slot(dialect).get_or_init(|| Box::new(Self::new(table, dialect)));
        cached.downcast_ref().expect("only the store fills this cache")
    }

    fn new(table: &'static TableDef, dialect: SqlDialect) -> Self {
        let mut select = SqlWriter::new(dialect);
        outputs(select.push("SELECT "), table.columns);
        select.push(" FROM ").ident(table.name);
        let lookup = |positions| Lookup::new(table, dialect, &select.text, positions);
        let fields = || table.columns.iter().skip(table.first_field()).filter(|column| column.fill != Fill::Generated);
        let key_column = table.columns.iter().take(table.first_field());
        let key = lookup(table.key);

        let mut replace = SqlWriter::new(dialect);
        overwrite(&mut replace, table, &fields().map(|column| (column, Value::Null(column.kind))).collect::<Vec<_>>());
        equal(replace.push(" WHERE "), &key.columns, None);

        Self {
            table,
            dialect,
            entity_outputs: table.columns.iter().map(Some).collect(),
            key_outputs: table.pick(table.key).map(Some).collect(),
            uniques: table.uniques.iter().map(|unique| lookup(unique.columns)).collect(),
            key,
            record: Insert::new(table, dialect, fields().collect()),
            partial: Insert::new(table, dialect, fields().filter(|column| column.fill == Fill::Nothing).collect()),
            keyed: Insert::new(table, dialect, key_column.chain(fields()).collect()),
            replace: replace.text,
            select: select.text,
        }
    }

    #[inline]
    pub fn insert<I: Insertable>(&self) -> &Insert {
        if I::USES_DEFAULTS { &self.partial } else { &self.record }
    }

    pub fn unique<U: Unique>(&self) -> Result<&Lookup> {
        self.uniques.get(U::INDEX).ok_or_else(|| Error::not_found(self.table))
    }

    /// A statement from cached text.
    #[inline]
    pub fn sql<'a>(&self, text: &'static str, params: Vec<Value<'a>>, outputs: Outputs, effect: Effect) -> Sql<'a> {
        Sql { text: text.into(), params, outputs: outputs.into(), table: Some(self.table), effect, ..Sql::default() }
    }

    #[inline]
    pub fn key_values<'a>(&self, key: &'a impl Key) -> Result<Vec<Value<'a>>> {
        let mut out = RowWriter::with_capacity(self.key.columns.len());
        key.write(&mut out);
        self.comparable(out, &self.key.columns)
    }

    /// The values, which are whole rows of `columns`, if they can be bound.
    pub fn comparable<'a>(&self, out: RowWriter<'a>, columns: &[&'static ColumnDef]) -> Result<Vec<Value<'a>>> {
        let values = out.finish(columns)?;
        for (value, column) in values.iter().zip(columns.iter().cycle()) {
            value.check(self.dialect).map_err(|cause| Error::field("compare with", column, cause))?;
        }
        Ok(values)
    }

    /// The values, which are whole rows of `columns`, if they can be stored exactly.
    pub fn storable<'a>(&self, out: RowWriter<'a>, columns: &[&'static ColumnDef]) -> Result<Vec<Value<'a>>> {
        let values = out.finish(columns)?;
        values.iter().zip(columns.iter().cycle()).try_for_each(|(value, column)| column.check(value, self.dialect))?;
        Ok(values)
    }

    /// The values of `records`, row after row.
    #[inline]
    pub fn record_values<'a, I: Insertable>(&self, records: &'a [I]) -> Result<Vec<Value<'a>>> {
        let columns = &self.insert::<I>().columns;
        let mut out = RowWriter::with_capacity(columns.len() * records.len());
        records.iter().for_each(|record| record.write(&mut out));
        self.storable(out, columns)
    }
}

impl Lookup {
    fn new(table: &'static TableDef, dialect: SqlDialect, select: &str, positions: &'static [usize]) -> Self {
        let columns: Vec<_> = table.pick(positions).collect();
        let mut condition = SqlWriter::new(dialect);
        equal(&mut condition, &columns, None);
        Self {
            select: format!("{select} WHERE {}", condition.text),
            delete: format!("DELETE FROM {} WHERE {}", dialect.quote(table.name), condition.text),
            columns,
        }
    }
}

impl Drawn {
    /// `None` for a kind of key that its column may round, so that we would give back another than it holds.
    fn new(table: &'static TableDef, dialect: SqlDialect, columns: &[&'static ColumnDef]) -> Option<Self> {
        let KeySource::Default(default) = table.key_source else { return None };
        let is_exact = |key: &&ColumnDef| matches!(key.kind, Kind::Uuid | Kind::Text | Kind::Bytes | Kind::Int);
        let key = table.columns.first().filter(is_exact)?;
        let value =
            orm_migrate::default_expression(default, table.columns.iter().map(|column| column.name), dialect.into())?;
        let select_key =
            if key.kind == Kind::Int { format!("SELECT CAST({value} AS SIGNED)") } else { format!("SELECT {value}") };
        Some(Self { select_key, insert: Insert::new(table, dialect, [&[key], columns].concat()).one })
    }
}

impl Insert {
    fn new(table: &'static TableDef, dialect: SqlDialect, columns: Vec<&'static ColumnDef>) -> Self {
        let is_given = |column: &ColumnDef| columns.iter().any(|given| given.name == column.name);
        let needs_now = |column: &&ColumnDef| {
            dialect.is_embedded() && column.fill == Fill::Now && !column.any_time_layout && !is_given(column)
        };
        let mut fixed: Vec<_> = table.columns.iter().filter(needs_now).map(|column| (column, SQLITE_NOW)).collect();
        if columns.is_empty() && fixed.is_empty() {
            // `DEFAULT VALUES` makes only one row, and takes no conflict clause on SQLite.
            let key = match table.key_source {
                KeySource::Auto if dialect.capabilities().reports_last_id => Some("NULL"),
                _ => Some("DEFAULT").filter(|_| !dialect.is_embedded()),
            };
            fixed.extend(table.columns.first().zip(key));
        }
        let is_reported = table.key_source == KeySource::Auto && dialect.capabilities().reports_last_id;
        let returns_key = !is_reported && !table.pick(table.key).all(is_given);
        let drawn = (returns_key && !dialect.capabilities().has_insert_returning)
            .then(|| Drawn::new(table, dialect, &columns))
            .flatten();
        let mut insert =
            Self { columns, fixed, one: String::new(), one_unless_taken: String::new(), returns_key, drawn };

        let (mut row, mut returning) = (SqlWriter::new(dialect), SqlWriter::new(dialect));
        let nulls: Vec<_> = insert.columns.iter().map(|column| Value::Null(column.kind)).collect();
        insert.write(&mut row, table, &nulls, 1);
        if returns_key {
            outputs(returning.push(" RETURNING "), table.pick(table.key));
        }
        let skip =
            if dialect.capabilities().has_on_conflict && insert.takes_rows() { " ON CONFLICT DO NOTHING" } else { "" };
        insert.one = format!("{}{}", row.text, returning.text);
        insert.one_unless_taken = format!("{}{skip}{}", row.text, returning.text);
        insert
    }

    /// False if all that it can say is `DEFAULT VALUES`.
    pub fn takes_rows(&self) -> bool {
        !(self.columns.is_empty() && self.fixed.is_empty())
    }

    /// `INSERT INTO table (columns)`.
    pub fn write_head(&self, out: &mut SqlWriter<'_>, table: &TableDef) {
        out.push("INSERT INTO ").ident(table.name).push(" (");
        names(out, self.columns.iter().copied().chain(self.fixed.iter().map(|(column, _)| *column)));
        out.push(")");
    }

    /// An `INSERT` of `rows` rows, whose values were checked.
    pub fn write<'a>(&self, out: &mut SqlWriter<'a>, table: &TableDef, values: &[Value<'a>], rows: usize) {
        if !self.takes_rows() {
            out.push("INSERT INTO ").ident(table.name).push(" DEFAULT VALUES");
            return;
        }
        self.write_head(out, table);
        out.params.reserve(values.len());
        let mut values = values.iter();
        separated(out.push(" VALUES "), ", ", 0..rows, |out, _| {
            separated(out.push("("), ", ", self.columns.iter().zip(&mut values), |out, (column, value)| {
                out.bind_unchecked(column, value.clone());
            });
            for (index, (_, expression)) in self.fixed.iter().enumerate() {
                out.push(if index + self.columns.len() > 0 { ", " } else { "" }).push(expression);
            }
            out.push(")");
        });
    }

    /// The values that `row` gives to `wanted`, unless it leaves one of them out.
    pub fn pick<'a>(&self, row: &'a [Value<'_>], wanted: &[&ColumnDef]) -> Option<Vec<Value<'a>>> {
        let value_of = |column: &&ColumnDef| row.get(self.columns.iter().position(|given| given.name == column.name)?);
        wanted.iter().map(|column| value_of(column).map(Value::borrowed)).collect()
    }
}

pub(super) fn separated<'a, T>(
    out: &mut SqlWriter<'a>,
    separator: &str,
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut SqlWriter<'a>, T),
) {
    for (index, item) in items.into_iter().enumerate() {
        write(out.push(if index > 0 { separator } else { "" }), item);
    }
}

pub(super) fn names<'c>(out: &mut SqlWriter<'_>, columns: impl IntoIterator<Item = &'c ColumnDef>) {
    separated(out, ", ", columns, |out, column| {
        out.ident(column.name);
    });
}

pub(super) fn outputs(out: &mut SqlWriter<'_>, columns: impl IntoIterator<Item = &'static ColumnDef>) {
    separated(out, ", ", columns, |out, column| {
        out.output(Some(column), |out| {
            out.ident(column.name);
        });
    });
}

/// `a = ? AND b IS NULL` for `values`; without them, a placeholder for each column.
pub(super) fn equal<'a>(out: &mut SqlWriter<'a>, columns: &[&ColumnDef], values: Option<&[Value<'a>]>) {
    separated(out, " AND ", columns.iter().enumerate(), |out, (index, column)| {
        match values.and_then(|values| values.get(index)) {
            Some(Value::Null(_)) => {
                out.ident(column.name).push(" IS NULL");
            }
            value => {
                let value = value.cloned().unwrap_or(Value::Null(column.kind));
                // A key or unique that holds times in another layout is found by what they mean.
                let (open, close) = column.time_normaliser(out.dialect).map_or(("", ""), |open| (open, ")"));
                out.push(open).ident(column.name).push(close).push(" = ").bind_unchecked(column, value);
            }
        }
    });
}

/// `UPDATE table SET a = ?, b = ?`. With nothing to set it changes nothing, and still counts the rows that match.
pub(super) fn overwrite<'a>(out: &mut SqlWriter<'a>, table: &TableDef, assignments: &[(&ColumnDef, Value<'a>)]) {
    out.push("UPDATE ").ident(table.name).push(" SET ");
    separated(out, ", ", assignments, |out, (column, value)| {
        out.ident(column.name).push(" = ").bind_unchecked(column, value.clone());
    });
    if let Some(key) = table.pick(table.key).next().filter(|_| assignments.is_empty()) {
        out.ident(key.name).push(" = ").ident(key.name);
    }
}
