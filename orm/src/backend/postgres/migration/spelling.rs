//! Having PostgreSQL print expressions in its own way.

use crate::backend::migration::{Batch, Printer};
use crate::{Result, Tx};

pub(super) const PRINTER: Printer =
    Printer { needs_column_types: true, ignores_case_of_columns: false, print: |tx, batch| Box::pin(print(tx, batch)) };

async fn print(tx: &mut Tx, batch: &Batch<'_>) -> Result<Vec<String>> {
    let mut outputs = Vec::new();
    for question in &batch.questions {
        let sql_type = question.stored_as.as_deref().unwrap_or("boolean");
        outputs.extend([&question.live, &question.wanted].map(|sql| format!("CAST(({sql}) AS {sql_type})")));
    }
    let mut columns = vec!["_orm integer".to_owned()];
    columns.extend(batch.columns.values().map(|(name, sql_type)| format!("{} {sql_type}", tx.dialect().quote(name))));
    let sql = format!(
        "EXPLAIN (VERBOSE, COSTS OFF, FORMAT JSON) SELECT {} FROM jsonb_to_record('{{}}') AS t ({})",
        outputs.join(", "),
        columns.join(", ")
    );
    // A prepared statement would go on using a type that has been replaced since.
    let plan = tx.fetch_script(&sql, |row| row.read::<serde_json::Value>()).await?.pop().unwrap_or_default();
    let printed = plan.pointer("/0/Plan/Output").and_then(|outputs| outputs.as_array());
    Ok(printed.into_iter().flatten().map(ToString::to_string).collect())
}
