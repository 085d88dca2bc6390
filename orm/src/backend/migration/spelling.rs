//! Asking a server whether two expressions are the same.
//!
//! Servers respell defaults, checks and generation expressions. `EXPLAIN` prints any expression in the server's own
//! way without running it, so it can bring the schema's spelling and the catalog's to one form.

use std::collections::BTreeMap;

use futures_core::future::BoxFuture;
use orm_migrate::Question;

use super::query::try_query;
use crate::{Result, Tx};

/// PostgreSQL selects at most 1,664 expressions, and a question has two.
const MOST_QUESTIONS: usize = 800;
/// The most columns that MySQL takes in a derived table, with room to spare.
const MOST_COLUMNS: usize = 900;

/// How a server is made to print expressions.
pub(crate) struct Printer {
    /// Whether the made-up row has the columns' types, so that one name cannot stand for two types.
    pub needs_column_types: bool,
    pub ignores_case_of_columns: bool,
    /// Gives each question's two expressions, as the server prints them.
    pub print: for<'a> fn(&'a mut Tx, &'a Batch<'a>) -> BoxFuture<'a, Result<Vec<String>>>,
}

/// Questions that one statement can ask, over one made-up row.
#[derive(Default)]
pub(crate) struct Batch<'a> {
    pub questions: Vec<&'a Question>,
    /// The name and the type of each.
    pub columns: BTreeMap<String, (&'a str, &'a str)>,
}

impl<'a> Batch<'a> {
    fn of(questions: &[&'a Question], printer: &Printer) -> Self {
        let mut batch = Self::default();
        questions.iter().for_each(|question| batch.add(question, printer));
        batch
    }

    fn takes(&self, question: &Question, printer: &Printer) -> bool {
        let agrees =
            |(name, sql_type): &(String, String)| self.columns.get(name).is_none_or(|(_, own)| own == sql_type);
        self.questions.len() < MOST_QUESTIONS
            && self.columns.len() + question.columns.len() <= MOST_COLUMNS
            && (!printer.needs_column_types || question.columns.iter().all(agrees))
    }

    fn add(&mut self, question: &'a Question, printer: &Printer) {
        self.questions.push(question);
        for (name, sql_type) in &question.columns {
            let key = if printer.ignores_case_of_columns { name.to_lowercase() } else { name.clone() };
            self.columns.insert(key, (name, sql_type));
        }
    }
}

/// Those of the `questions` whose two expressions the server prints alike.
pub(crate) async fn printed_alike<'a>(
    tx: &mut Tx,
    questions: &'a [Question],
    printer: &Printer,
) -> Result<Vec<&'a Question>> {
    let mut batches: Vec<Batch<'a>> = Vec::new();
    for question in questions {
        match batches.iter_mut().find(|batch| batch.takes(question, printer)) {
            Some(batch) => batch.add(question, printer),
            None => batches.push(Batch::of(&[question], printer)),
        }
    }
    let mut alike = Vec::new();
    while let Some(batch) = batches.pop() {
        match try_query(tx, async |tx| (printer.print)(tx, &batch).await).await? {
            Ok(printed) if printed.len() == 2 * batch.questions.len() => {
                let pairs = batch.questions.iter().zip(printed.chunks(2));
                alike.extend(pairs.filter(|(_, pair)| pair.first() == pair.last()).map(|(&question, _)| question));
            }
            // An expression that the server refuses is not the one that it has, but must not spoil the others.
            _ if batch.questions.len() > 1 => {
                let halves = batch.questions.chunks(batch.questions.len().div_ceil(2));
                batches.extend(halves.map(|half| Batch::of(half, printer)));
            }
            _ => {}
        }
    }
    Ok(alike)
}
