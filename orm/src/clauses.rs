//! Pieces of SQL that the store and the back ends both write.

use orm_query::{ColumnDef, SqlWriter, TableDef, Value};

pub(crate) fn separated<'a, T>(
    out: &mut SqlWriter<'a>,
    separator: &str,
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut SqlWriter<'a>, T),
) {
    for (index, item) in items.into_iter().enumerate() {
        write(out.push(if index > 0 { separator } else { "" }), item);
    }
}

pub(crate) fn names<'c>(out: &mut SqlWriter<'_>, columns: impl IntoIterator<Item = &'c ColumnDef>) {
    separated(out, ", ", columns, |out, column| {
        out.ident(column.name);
    });
}

pub(crate) fn outputs(out: &mut SqlWriter<'_>, columns: impl IntoIterator<Item = &'static ColumnDef>) {
    separated(out, ", ", columns, |out, column| {
        out.outputs.push(Some(column));
        out.read(column, |out| _ = out.ident(column.name));
    });
}

/// `a = ? AND b IS NULL`.
pub(crate) fn equal<'a>(out: &mut SqlWriter<'a>, columns: &[&ColumnDef], values: &[Value<'a>]) {
    separated(out, " AND ", columns.iter().zip(values), |out, (column, value)| match value {
        Value::Null(_) => _ = out.ident(column.name).push(" IS NULL"),
        value => out.equal(column, value),
    });
}

/// `UPDATE table SET a = ?, b = ?`. With nothing to set it changes nothing, and still counts the rows that match.
pub(crate) fn overwrite<'a>(out: &mut SqlWriter<'a>, table: &TableDef, assignments: &[(&ColumnDef, Value<'a>)]) {
    out.push("UPDATE ").table(table).push(" SET ");
    separated(out, ", ", assignments, |out, (column, value)| {
        out.ident(column.name).push(" = ").stored(column, |out| out.bind_unchecked(value.clone()));
    });
    if let Some(key) = table.pick(table.key).next().filter(|_| assignments.is_empty()) {
        out.ident(key.name).push(" = ").ident(key.name);
    }
}
