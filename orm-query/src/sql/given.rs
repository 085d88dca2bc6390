//! Rust values that reach a column by way of a list of rows or a choice, and must fit it as those given to `set` do.

use crate::tree::{Assign, CteTree, Node, Op, Relation, SelectTree, SourceTree};
use crate::{Result, SqlDialect, TableDef, Value};

type Check<'a> = &'a dyn Fn(&Value<'_>) -> Result<()>;

/// Refuses any such value that its column would round or cut. The sources and CTEs are what the assignments can read.
pub(super) fn check_given_values(
    assignments: &[Assign],
    table: &TableDef,
    (sources, ctes): (&[SourceTree], &[CteTree]),
    dialect: SqlDialect,
) -> Result<()> {
    // The renderer checks a lone value as it binds it.
    for assign in assignments.iter().filter(|assign| assign.value.as_value().is_none()) {
        if let Some(column) = table.columns.get(assign.column.index) {
            each_value(&assign.value, sources, &ctes.iter().collect::<Vec<_>>(), &|value| {
                dialect.check_stored(column, value)
            })?;
        }
    }
    Ok(())
}

/// Checks each Rust value that `node` may give unchanged.
fn each_value(node: &Node, sources: &[SourceTree], ctes: &[&CteTree], check: Check<'_>) -> Result<()> {
    match &node.op {
        Op::Value(value) => check(value),
        Op::Call(func, operands) => {
            let results = operands.iter().enumerate().filter(|(at, _)| func.may_give(*at, operands.len()));
            results.into_iter().try_for_each(|(_, operand)| each_value(operand, sources, ctes, check))
        }
        Op::Scalar(select) => of_output(select, 0, ctes, check),
        Op::Column(id) => match sources.iter().find(|source| source.id == id.source).map(|source| &source.relation) {
            Some(Relation::Values(rows)) => {
                rows.values.iter().skip(id.index).step_by(rows.kinds.len().max(1)).try_for_each(check)
            }
            Some(Relation::Select(select)) => of_output(select, id.index, ctes, check),
            Some(Relation::Compound { branches, .. }) => {
                branches.iter().try_for_each(|branch| of_output(branch, id.index, ctes, check))
            }
            Some(Relation::Cte(name)) => {
                // Only the earlier ones are in its sight, so a recursive one is not followed round.
                let Some(at) = ctes.iter().position(|cte| cte.id == *name) else { return Ok(()) };
                let (earlier, cte) = (ctes.get(..at).unwrap_or_default(), ctes.get(at));
                cte.map_or(Ok(()), |cte| of_output(&cte.base, id.index, earlier, check))
            }
            Some(Relation::Table(_) | Relation::Raw(_)) | None => Ok(()),
        },
        _ => Ok(()),
    }
}

fn of_output(select: &SelectTree, index: usize, ctes: &[&CteTree], check: Check<'_>) -> Result<()> {
    let ctes: Vec<&CteTree> = ctes.iter().copied().chain(&select.ctes).collect();
    select.outputs.get(index).map_or(Ok(()), |output| each_value(output, &select.sources, &ctes, check))
}
