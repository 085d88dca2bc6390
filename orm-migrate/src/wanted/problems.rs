//! The rules that a schema must keep in order to be migrated to. A snapshot is history, and is not held to them.

use std::collections::HashMap;

use orm_query::{Error, ErrorKind, Result};
use orm_schema::Model;
use orm_schema::naming::MAX_SQL_NAME;

use super::names::sql_name;
use crate::Dialect;
use crate::flavour::facts;

pub(crate) fn require_migratable(model: &Model, dialect: Dialect) -> Result<()> {
    let rules = facts(dialect).names;
    let found = model.migration_problems(rules).into_iter().map(|problem| match problem.help {
        Some(help) => format!("{}; {help}", problem.message),
        None => problem.message,
    });
    let mut problems: Vec<_> = found.collect();
    // Such a back end may still cut the names that are too long for it.
    if rules.kept_bytes.is_none() {
        let entities = || model.entities.iter().filter(|entity| !entity.no_migrate);
        problems.extend(cut_alike(entities().map(|entity| &entity.table), dialect));
        for entity in entities() {
            problems.extend(cut_alike(entity.columns().map(|field| &field.column), dialect));
        }
    }
    if problems.is_empty() {
        return Ok(());
    }
    let message = format!("this schema cannot be migrated on {dialect}:\n  - {}", problems.join("\n  - "));
    Err(Error::new(ErrorKind::Migration, message))
}

/// One problem for each of `names` that the database would take for an earlier one.
fn cut_alike<'a>(names: impl Iterator<Item = &'a String>, dialect: Dialect) -> Vec<String> {
    let mut taken = HashMap::new();
    let problem = |name: &'a String| {
        let first = taken.insert(sql_name(name, dialect), name).filter(|first| *first != name)?;
        Some(format!(
            "`{first}` and `{name}` are the same once cut to {MAX_SQL_NAME} bytes; give one another name with `sql=`"
        ))
    };
    names.filter_map(problem).collect()
}
