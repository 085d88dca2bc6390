//! Comparing a database with what it should be, and asking it whatever its catalog leaves in doubt.

use std::collections::HashSet;

use orm_migrate::{Catalog, Changes, Spellings};

use super::{inspect, spelling};
use crate::{Result, Tx};

/// Runs `compare` on the catalog, and again if it was short of answers. `changes_of` finds the steps in its result.
pub(super) async fn with_live<T>(
    tx: &mut Tx,
    compare: impl Fn(&Catalog, &mut Spellings) -> T,
    changes_of: impl Fn(&T) -> Option<&Changes>,
) -> Result<(T, Catalog)> {
    let (mut live, mut spellings) = (inspect(tx).await?, Spellings::default());
    let mut result = compare(&live, &mut spellings);
    if !spellings.in_doubt.is_empty() {
        spelling::settle(tx, &mut spellings).await?;
        result = compare(&live, &mut spellings);
    }
    let changes = changes_of(&result).into_iter().flat_map(|changes| &changes.steps).flat_map(|step| &step.changes);
    let changed: HashSet<String> = changes.map(|change| change.table.clone()).collect();
    if inspect::read_exact_defaults(tx, &mut live, |table| changed.contains(table)).await? {
        result = compare(&live, &mut spellings);
    }
    Ok((result, live))
}
