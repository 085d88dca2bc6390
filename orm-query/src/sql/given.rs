//! Rust values that reach a column by way of a list of rows or a choice, and must fit it as those given to `set` do.

use crate::tree::{Assign, Node, Op, Relation, SelectTree, SourceTree};
use crate::{Result, SqlDialect, TableDef, Value};

type Check<'a> = &'a dyn Fn(&Value<'_>) -> Result<()>;

/// Refuses any such value that its column would round or cut. `sources` are what the assignments can read.
pub(super) fn check_given_values(
    assignments: &[Assign],
    table: &TableDef,
    sources: &[SourceTree],
    dialect: SqlDialect,
) -> Result<()> {
    // The renderer checks a lone value as it binds it.
    for assign in assignments.iter().filter(|assign| assign.value.as_value().is_none()) {
        if let Some(column) = table.columns.get(assign.column.index) {
            each_value(&assign.value, sources, &|value| dialect.check_stored(column, value))?;
        }
    }
    Ok(())
}

/// Checks each Rust value that `node` may give unchanged.
fn each_value(node: &Node, sources: &[SourceTree], check: Check<'_>) -> Result<()> {
    match &node.op {
        Op::Value(value) => check(value),
        Op::Call(func, operands) => {
            let results = operands.iter().enumerate().filter(|(at, _)| func.may_give(*at, operands.len()));
            results.into_iter().try_for_each(|(_, operand)| each_value(operand, sources, check))
        }
        Op::Scalar(select) => of_output(select, 0, check),
        Op::Column(id) => match sources.iter().find(|source| source.id == id.source).map(|source| &source.relation) {
            Some(Relation::Values(rows)) => {
                rows.values.iter().skip(id.index).step_by(rows.kinds.len().max(1)).try_for_each(check)
            }
            Some(Relation::Select(select)) => of_output(select, id.index, check),
            Some(Relation::Compound { branches, .. }) => {
                branches.iter().try_for_each(|branch| of_output(branch, id.index, check))
            }
            Some(Relation::Table(_) | Relation::Cte(_) | Relation::Raw(_)) | None => Ok(()),
        },
        _ => Ok(()),
    }
}

fn of_output(select: &SelectTree, index: usize, check: Check<'_>) -> Result<()> {
    select.outputs.get(index).map_or(Ok(()), |output| each_value(output, &select.sources, check))
}
