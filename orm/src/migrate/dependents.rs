//! Finding the views, triggers and functions that a migration would break.

use orm_migrate::TableChange;
use orm_migrate::dependents::{Code, breakages, removals};
use orm_migrate::versioned::HistoryTable;

use super::Problem;
use super::plan::Findings;
use crate::{Result, Tx, backend};

/// What `changes` would break, other than the code that `is_replaced` along with them. It reads nothing unless a name goes.
pub(super) async fn judge(
    tx: &mut Tx,
    changes: Vec<&TableChange>,
    is_replaced: impl Fn(&Code) -> bool,
) -> Result<Findings> {
    let (removals, dialect) = (removals(changes.into_iter()), tx.dialect());
    if removals.is_empty() {
        return Ok(Findings::default());
    }
    let namespace = tx.fetch(&HistoryTable::namespace_query(dialect), |row| row.read::<Option<String>>()).await?;
    let namespace = namespace.into_iter().flatten().next().unwrap_or_default();
    let code = backend::of(dialect).code(tx, &removals, &namespace).await;
    let mut code =
        code.map_err(|error| error.context("cannot inspect the database's views, triggers and functions"))?;
    code.retain(|code| !is_replaced(code));
    let hidden = code.iter().filter(|code| code.is_hidden);
    Ok(Findings {
        problems: breakages(&removals, &code, &namespace, dialect).into_iter().map(Problem).collect(),
        notes: hidden
            .map(|code| format!("this login may not read {}, so check that it uses no name that goes", code.label))
            .collect(),
    })
}
