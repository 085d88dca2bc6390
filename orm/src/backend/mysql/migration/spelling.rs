//! Having MySQL and MariaDB print expressions in their own way.

use orm_migrate::Question;

use crate::backend::migration::{Batch, Printer, printed_alike};
use crate::{Dialect, Result, Tx};

const PRINTER: Printer =
    Printer { needs_column_types: false, ignores_case_of_columns: true, print: |tx, batch| Box::pin(print(tx, batch)) };

pub(super) async fn same_expressions<'a>(tx: &mut Tx, questions: &'a [Question]) -> Result<Vec<&'a Question>> {
    let mut same = printed_alike(tx, questions, &PRINTER).await?;
    same.retain(|question| !differs_where_unprinted(question, tx.dialect()));
    Ok(same)
}

/// MySQL prints every character of four bytes as `?`.
fn differs_where_unprinted(question: &Question, dialect: Dialect) -> bool {
    let wide = |sql: &str| sql.chars().filter(|letter| letter.len_utf8() == 4).collect::<String>();
    dialect == Dialect::MySql && wide(&question.live) != wide(&question.wanted)
}

async fn print(tx: &mut Tx, batch: &Batch<'_>) -> Result<Vec<String>> {
    let dialect = tx.dialect();
    let alias = |at: usize| format!(" AS `_orm_{at}`");
    let mut outputs = Vec::new();
    for question in &batch.questions {
        for sql in [&question.live, &question.wanted] {
            outputs.push(format!("({sql}){}", alias(outputs.len())));
        }
    }
    let mut row = "SELECT 1 AS _orm".to_owned();
    row.extend(batch.columns.values().map(|(name, _)| format!(", '' AS {}", dialect.quote(name))));
    // With one row, the server would put its values in place of the columns.
    let form = if dialect == Dialect::MariaDb { "EXTENDED" } else { "FORMAT=TRADITIONAL" };
    let script =
        format!("EXPLAIN {form} SELECT {} FROM ({row} UNION ALL {row}) AS t; SHOW WARNINGS", outputs.join(", "));
    let rows = tx.fetch_script(&script, |row| match row.remaining() {
        // The plan's own rows are wider than a warning's level, code and message.
        3 => {
            row.skip(2);
            row.read::<Option<String>>()
        }
        _ => Ok(None),
    });
    let note = rows.await?.into_iter().flatten().find(|message| message.contains(&alias(0))).unwrap_or_default();
    let mut rest = note.split_once("select ").map_or("", |(_, rest)| rest);
    let printed = (0..outputs.len()).map_while(|at| {
        let (printed, after) = rest.split_once(&alias(at))?;
        rest = after.trim_start_matches(',');
        Some(printed.to_owned())
    });
    Ok(printed.collect())
}
