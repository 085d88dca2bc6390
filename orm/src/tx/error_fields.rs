//! A refused write's error, in the schema's names.

use orm_query::{ColumnDef, Error, ErrorKind, TableDef, UniqueDef, same_name};

use crate::driver::Cause;

/// Says which of `table`'s fields a refused write is about.
pub(super) fn name_fields(error: Error, cause: Option<Cause>, table: &'static TableDef) -> Error {
    let mut culprit = error.culprit().clone();
    let is_elsewhere = culprit.table.as_ref().is_some_and(|name| !table.is_called(name));
    let columns = if is_elsewhere { Vec::new() } else { columns_of(&error, cause, table) };
    let (entity, fields) = (table.entity, columns.iter().map(|column| column.field).collect::<Vec<_>>());
    let listed = fields.join(" and ");
    let message = match (error.kind(), fields.is_empty()) {
        (ErrorKind::UniqueViolation, false) => format!("another {entity} already has this {listed}"),
        (ErrorKind::ForeignKeyViolation, false) => format!("the {listed} of this {entity} refers to no row"),
        (ErrorKind::ForeignKeyViolation, true) => match culprit.table.as_ref().filter(|_| is_elsewhere) {
            Some(other) => format!("a row of table {other} still refers to this {entity}"),
            None => format!("this change to {entity} would leave a reference without its row"),
        },
        (ErrorKind::NotNullViolation, false) => format!("{entity}.{listed} needs a value"),
        (ErrorKind::InvalidValue, false) => format!("cannot store {entity}.{listed}: {error}"),
        (ErrorKind::UniqueViolation | ErrorKind::NotNullViolation | ErrorKind::CheckViolation, _) => {
            format!("cannot store this {entity}: {error}")
        }
        _ => return error,
    };
    if !is_elsewhere {
        culprit.table = Some(table.name.to_owned());
        culprit.columns = columns.iter().map(|column| column.name.to_owned()).collect();
    }
    error.with_message(message).with_culprit(culprit).about(entity, fields)
}

/// A database names the columns, or else the constraint.
fn columns_of(error: &Error, cause: Option<Cause>, table: &'static TableDef) -> Vec<&'static ColumnDef> {
    let culprit = error.culprit();
    let named: Option<Vec<usize>> = culprit.columns.iter().map(|name| table.position(name)).collect();
    if let Some(positions) = named.filter(|positions| !positions.is_empty()) {
        return table.pick(&positions).collect();
    }
    let Some(constraint) = &culprit.constraint else { return Vec::new() };
    // A check that the migrator made on MySQL carries this mark.
    let unmarked = constraint.strip_suffix("_orm");
    let constraint = unmarked.unwrap_or(constraint);
    if unmarked.is_some() && cause == Some(Cause::CheckNamedWithTable) {
        // The name goes on with that of the table, as it was when the check was made.
        let starts = |check: &&UniqueDef| constraint.strip_prefix(check.name).is_some_and(|rest| rest.starts_with('_'));
        if let Some(check) = table.checks.iter().filter(starts).max_by_key(|check| check.name.len()) {
            return table.pick(check.columns).collect();
        }
    }
    let constraints = table.uniques.iter().chain(table.checks).map(|unique| (unique.name, unique.columns));
    let references = table.foreign_keys.iter().map(|reference| (reference.name, reference.columns));
    let mut all = constraints.chain(references).chain([("PRIMARY", table.key)]);
    all.find(|(name, _)| same_name(name, constraint))
        .map(|(_, columns)| table.pick(columns).collect())
        .unwrap_or_default()
}
