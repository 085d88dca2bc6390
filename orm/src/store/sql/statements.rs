//! The text of one table's statements, built once for each dialect.

use orm_query::{ColumnDef, Effect, Fill, KeySource, Kind, Sql, SqlDialect, SqlWriter, TableDef, Value};

use crate::backend;
use crate::backend::sql::SqlBackend;
use crate::clauses::{equal, names, outputs, overwrite, separated};
use crate::store::layout::{By, Columns, Form, Layout, has_column};

type Outputs = &'static [Option<&'static ColumnDef>];

pub(in crate::store) struct Statements {
    pub layout: Layout,
    pub(super) table: &'static TableDef,
    pub(super) dialect: SqlDialect,
    pub(super) backend: &'static dyn SqlBackend,
    /// `SELECT` of every column, `FROM` the table.
    pub(super) select: String,
    pub(super) entity_outputs: Vec<Option<&'static ColumnDef>>,
    pub(super) replace: Text,
    key: Lookup,
    uniques: Vec<Lookup>,
    record: Insert,
    partial: Insert,
    keyed: Insert,
}

/// Finding one row by its key or by a unique.
pub(super) struct Lookup {
    pub select: Text,
    pub delete: Text,
}

/// A statement that finds rows by some values, of which a column's real type may need one several times.
pub(super) struct Text {
    sql: String,
    /// The position of each parameter's value, unless each is bound once and in order.
    positions: Option<Vec<usize>>,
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
    pub key_first: Option<KeyFirst>,
}

/// Without `RETURNING`, a key that comes from a default is computed first, and then inserted with the row.
pub(super) struct KeyFirst {
    pub select_key: String,
    /// Takes the key, and then the row.
    pub insert: String,
}

impl Statements {
    pub fn new(layout: Layout, dialect: SqlDialect) -> Self {
        let table = layout.table;
        let mut select = SqlWriter::new(dialect);
        outputs(select.push("SELECT "), table.columns);
        select.push(" FROM ").table(table);
        let lookup = |by| Lookup::new(table, dialect, &select.text, layout.matched(by));
        let insert = |form| Insert::new(table, dialect, layout.given(form).to_vec());

        let mut replace = SqlWriter::new(dialect);
        let fields: Vec<_> = layout.given(Form::Record).iter().copied().zip(positions()).collect();
        let key: Vec<_> = positions().skip(fields.len()).take(table.key.len()).collect();
        overwrite(&mut replace, table, &fields);
        equal(replace.push(" WHERE "), layout.matched(By::Key), &key);

        Self {
            table,
            dialect,
            backend: backend::of_sql(dialect),
            entity_outputs: table.columns.iter().map(Some).collect(),
            key: lookup(By::Key),
            uniques: (0..table.uniques.len()).map(By::Unique).map(lookup).collect(),
            record: insert(Form::Record),
            partial: insert(Form::Partial),
            keyed: insert(Form::Keyed),
            replace: Text::new(replace),
            select: select.text,
            layout,
        }
    }

    #[inline]
    pub(super) fn insert_of(&self, form: Form) -> &Insert {
        match form {
            Form::Record => &self.record,
            Form::Partial => &self.partial,
            Form::Keyed => &self.keyed,
        }
    }

    #[inline]
    pub(super) fn lookup(&self, by: By) -> &Lookup {
        match by {
            By::Key => &self.key,
            By::Unique(index) => &self.uniques[index],
        }
    }

    /// Whether a constraint on `by` can miss a row that has the same values, as another tool spelled them.
    pub(super) fn has_spellings(&self, by: By) -> bool {
        self.layout.matched(by).iter().any(|column| column.handling.is_some_and(|handling| handling.has_spellings()))
    }

    /// A statement from cached text that finds rows by `values`.
    #[inline]
    pub(super) fn finding<'a>(
        &self,
        text: &'static Text,
        values: Vec<Value<'a>>,
        outputs: Outputs,
        effect: Effect,
    ) -> Sql<'a> {
        self.sql(&text.sql, text.params(values), outputs, effect)
    }

    /// A statement from cached text.
    #[inline]
    pub(super) fn sql<'a>(
        &self,
        text: &'static str,
        params: Vec<Value<'a>>,
        outputs: Outputs,
        effect: Effect,
    ) -> Sql<'a> {
        Sql { text: text.into(), params, outputs: outputs.into(), table: Some(self.table), effect, ..Sql::default() }
    }
}

/// What stands for each value while a [`Text`] is written.
fn positions() -> impl Iterator<Item = Value<'static>> {
    (0..).map(Value::Int)
}

impl Text {
    fn new(written: SqlWriter<'_>) -> Self {
        let is_in_order = written.params.iter().zip(positions()).all(|(param, position)| *param == position);
        let position = |param: &Value<'_>| if let Value::Int(at) = param { usize::try_from(*at).ok() } else { None };
        let positions = (!is_in_order).then(|| written.params.iter().filter_map(position).collect());
        Self { sql: written.text, positions }
    }

    #[inline]
    fn params<'a>(&self, values: Vec<Value<'a>>) -> Vec<Value<'a>> {
        let Some(positions) = &self.positions else { return values };
        positions.iter().filter_map(|&at| values.get(at).cloned()).collect()
    }
}

impl Lookup {
    fn new(table: &'static TableDef, dialect: SqlDialect, select: &str, columns: &Columns) -> Self {
        let text = |head: &dyn Fn(&mut SqlWriter<'_>)| {
            let mut out = SqlWriter::new(dialect);
            head(&mut out);
            equal(out.push(" WHERE "), columns, &positions().take(columns.len()).collect::<Vec<_>>());
            Text::new(out)
        };
        Self {
            select: text(&|out| _ = out.push(select)),
            delete: text(&|out| _ = out.push("DELETE FROM ").table(table)),
        }
    }
}

impl KeyFirst {
    /// `None` for a kind of key that its column may round, so that we would give back another than it holds.
    fn new(table: &'static TableDef, dialect: SqlDialect, columns: &Columns) -> Option<Self> {
        let KeySource::Default(default) = table.key_source else { return None };
        let is_exact = |key: &&ColumnDef| matches!(key.kind, Kind::Uuid | Kind::Text | Kind::Bytes | Kind::Int);
        let key = table.columns.first().filter(is_exact)?;
        let value =
            orm_migrate::default_expression(default, table.columns.iter().map(|column| column.name), dialect.into())?;
        let select_key = backend::of_sql(dialect).select_key_default(&value, key.kind);
        Some(Self { select_key, insert: Insert::new(table, dialect, [&[key], columns].concat()).one })
    }
}

impl Insert {
    fn new(table: &'static TableDef, dialect: SqlDialect, columns: Vec<&'static ColumnDef>) -> Self {
        let (backend, can) = (backend::of_sql(dialect), dialect.capabilities());
        let is_given = |column: &ColumnDef| has_column(&columns, column);
        let needs_now = |column: &&ColumnDef| column.fill == Fill::Now && !column.any_time_layout && !is_given(column);
        let with_now = |column| Some((column, backend.now_expression()?));
        let mut fixed: Vec<_> = table.columns.iter().filter(needs_now).filter_map(with_now).collect();
        if columns.is_empty() && fixed.is_empty() {
            // `DEFAULT VALUES` makes only one row, and takes no conflict clause on SQLite.
            fixed.extend(table.columns.first().zip(backend.default_key(table.key_source)));
        }
        let is_reported = table.key_source == KeySource::Auto && can.reports_last_id;
        let returns_key = !is_reported && !table.pick(table.key).all(is_given);
        let key_first =
            (returns_key && !can.has_insert_returning).then(|| KeyFirst::new(table, dialect, &columns)).flatten();
        let mut insert =
            Self { columns, fixed, one: String::new(), one_unless_taken: String::new(), returns_key, key_first };

        let (mut row, mut returning) = (SqlWriter::new(dialect), SqlWriter::new(dialect));
        let nulls: Vec<_> = insert.columns.iter().map(|column| Value::Null(column.kind)).collect();
        insert.write(&mut row, table, &nulls, 1);
        if returns_key {
            outputs(returning.push(" RETURNING "), table.pick(table.key));
        }
        let skip = if can.has_on_conflict && insert.takes_rows() { " ON CONFLICT DO NOTHING" } else { "" };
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
        out.push("INSERT INTO ").table(table).push(" (");
        names(out, self.columns.iter().copied().chain(self.fixed.iter().map(|(column, _)| *column)));
        out.push(")");
    }

    /// An `INSERT` of `rows` rows, whose values were checked.
    pub fn write<'a>(&self, out: &mut SqlWriter<'a>, table: &TableDef, values: &[Value<'a>], rows: usize) {
        if !self.takes_rows() {
            out.push("INSERT INTO ").table(table).push(" DEFAULT VALUES");
            return;
        }
        self.write_head(out, table);
        out.params.reserve(values.len());
        let mut values = values.iter();
        separated(out.push(" VALUES "), ", ", 0..rows, |out, _| {
            separated(out.push("("), ", ", self.columns.iter().zip(&mut values), |out, (column, value)| {
                out.stored(column, |out| out.bind_unchecked(value.clone()));
            });
            for (index, (_, expression)) in self.fixed.iter().enumerate() {
                out.push(if index + self.columns.len() > 0 { ", " } else { "" }).push(expression);
            }
            out.push(")");
        });
    }
}
