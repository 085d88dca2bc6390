//! Comparing a database with what it should be, and asking it whatever its catalog leaves in doubt.

use std::collections::HashSet;

use orm_migrate::{Catalog, Changes, Coverage, Spellings};

use crate::backend::migration::inspect_covering;
use crate::{Result, Tx, backend};

/// Runs `compare` on the catalog, and again if it was short of answers. `changes_of` finds the steps in its result.
pub(super) async fn with_live<T>(
    tx: &mut Tx,
    coverage: &Coverage,
    compare: impl Fn(&Catalog, &mut Spellings) -> T,
    changes_of: impl Fn(&T) -> Option<&Changes>,
) -> Result<(T, Catalog)> {
    let (mut live, mut spellings) = (inspect_covering(tx, coverage).await?, Spellings::default());
    let mut result = compare(&live, &mut spellings);
    // An index is compared part by part, so one answer may lead to the next question.
    let mut asked = HashSet::new();
    loop {
        let mut in_doubt = Vec::from_iter(std::mem::take(&mut spellings.in_doubt));
        in_doubt.retain(|question| asked.insert(question.clone()));
        if in_doubt.is_empty() {
            break;
        }
        let same = backend::of(tx.dialect()).same_expressions(tx, &in_doubt).await?;
        spellings.same.extend(same.into_iter().cloned());
        result = compare(&live, &mut spellings);
    }
    let changes = changes_of(&result).into_iter().flat_map(|changes| &changes.steps).flat_map(|step| &step.changes);
    let changed: HashSet<String> = changes.map(|change| change.table.clone()).collect();
    if read_exact_defaults(tx, &mut live, |table| changed.contains(table)).await? {
        result = compare(&live, &mut spellings);
    }
    Ok((result, live))
}

/// Reads the defaults that the catalog shows wrongly, for each table that `is_wanted`. True if there were any.
pub(super) async fn read_exact_defaults(
    tx: &mut Tx,
    catalog: &mut Catalog,
    is_wanted: impl Fn(&str) -> bool,
) -> Result<bool> {
    let mut has_read = false;
    for table in catalog.tables.iter_mut().filter(|table| is_wanted(&table.name)) {
        has_read |= backend::of(tx.dialect()).read_exact_defaults(tx, table).await?;
    }
    Ok(has_read)
}
