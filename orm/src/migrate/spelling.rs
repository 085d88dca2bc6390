//! Asking a server whether two expressions are the same.
//!
//! Servers respell defaults, checks and generation expressions. `EXPLAIN` prints any expression in the server's own
//! way without running it, so it can bring the schema's spelling and the catalog's to one form.

use std::collections::BTreeMap;

use orm_migrate::{Question, Spellings};

use super::session::{attempt, read};
use crate::{Dialect, Result, Tx};

/// PostgreSQL selects at most 1,664 expressions, and a question has two.
const MOST_QUESTIONS: usize = 800;
/// The most columns that MySQL takes in a derived table, with room to spare.
const MOST_COLUMNS: usize = 900;

/// Questions that one statement can ask, over one made-up row.
#[derive(Default)]
struct Batch<'a> {
    questions: Vec<&'a Question>,
    columns: BTreeMap<String, (&'a str, &'a str)>,
}

impl<'a> Batch<'a> {
    fn of(questions: &[&'a Question], dialect: Dialect) -> Self {
        let mut batch = Self::default();
        questions.iter().for_each(|question| batch.add(question, dialect));
        batch
    }

    fn takes(&self, question: &Question, dialect: Dialect) -> bool {
        let agrees =
            |(name, sql_type): &(String, String)| self.columns.get(name).is_none_or(|(_, own)| own == sql_type);
        self.questions.len() < MOST_QUESTIONS
            && self.columns.len() + question.columns.len() <= MOST_COLUMNS
            && (dialect != Dialect::Postgres || question.columns.iter().all(agrees))
    }

    fn add(&mut self, question: &'a Question, dialect: Dialect) {
        self.questions.push(question);
        for (name, sql_type) in &question.columns {
            let key = if dialect == Dialect::Postgres { name.clone() } else { name.to_lowercase() };
            self.columns.insert(key, (name, sql_type));
        }
    }

    /// Each question's two expressions, as the server prints them.
    async fn print(&self, tx: &mut Tx) -> Result<Vec<String>> {
        if tx.dialect() == Dialect::Postgres { self.print_on_postgres(tx).await } else { self.print_on_mysql(tx).await }
    }

    async fn print_on_postgres(&self, tx: &mut Tx) -> Result<Vec<String>> {
        let mut outputs = Vec::new();
        for question in &self.questions {
            let sql_type = question.stored_as.as_deref().unwrap_or("boolean");
            outputs.extend([&question.live, &question.wanted].map(|sql| format!("CAST(({sql}) AS {sql_type})")));
        }
        let mut columns = vec!["_orm integer".to_owned()];
        columns
            .extend(self.columns.values().map(|(name, sql_type)| format!("{} {sql_type}", tx.dialect().quote(name))));
        let sql = format!(
            "EXPLAIN (VERBOSE, COSTS OFF, FORMAT JSON) SELECT {} FROM jsonb_to_record('{{}}') AS t ({})",
            outputs.join(", "),
            columns.join(", ")
        );
        let plan = tx.fetch(&read(sql), |row| row.read::<serde_json::Value>()).await?.pop().unwrap_or_default();
        let printed = plan.pointer("/0/Plan/Output").and_then(|outputs| outputs.as_array());
        Ok(printed.into_iter().flatten().map(ToString::to_string).collect())
    }

    async fn print_on_mysql(&self, tx: &mut Tx) -> Result<Vec<String>> {
        let dialect = tx.dialect();
        let alias = |at: usize| format!(" AS `_orm_{at}`");
        let mut outputs = Vec::new();
        for question in &self.questions {
            for sql in [&question.live, &question.wanted] {
                outputs.push(format!("({sql}){}", alias(outputs.len())));
            }
        }
        let mut row = "SELECT 1 AS _orm".to_owned();
        row.extend(self.columns.values().map(|(name, _)| format!(", '' AS {}", dialect.quote(name))));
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
}

/// MySQL prints every character of four bytes as `?`.
fn differs_unseen(question: &Question, dialect: Dialect) -> bool {
    let wide = |sql: &str| sql.chars().filter(|letter| letter.len_utf8() == 4).collect::<String>();
    dialect == Dialect::MySql && wide(&question.live) != wide(&question.wanted)
}

/// Finds out which of the pairs in doubt are the same.
pub(super) async fn settle(tx: &mut Tx, spellings: &mut Spellings) -> Result<()> {
    let dialect = tx.dialect();
    let in_doubt = std::mem::take(&mut spellings.in_doubt);
    let mut batches: Vec<Batch<'_>> = Vec::new();
    for question in &in_doubt {
        match batches.iter_mut().find(|batch| batch.takes(question, dialect)) {
            Some(batch) => batch.add(question, dialect),
            None => batches.push(Batch::of(&[question], dialect)),
        }
    }
    while let Some(batch) = batches.pop() {
        match attempt(tx, async |tx| batch.print(tx).await).await? {
            Ok(printed) if printed.len() == 2 * batch.questions.len() => {
                let pairs = batch.questions.iter().zip(printed.chunks(2));
                let same = pairs.filter(|(asked, pair)| pair.first() == pair.last() && !differs_unseen(asked, dialect));
                spellings.same.extend(same.map(|(&question, _)| question.clone()));
            }
            // An expression that the server refuses is not the one that it has, but must not spoil the others.
            _ if batch.questions.len() > 1 => {
                let halves = batch.questions.chunks(batch.questions.len().div_ceil(2));
                batches.extend(halves.map(|half| Batch::of(half, dialect)));
            }
            _ => {}
        }
    }
    Ok(())
}
