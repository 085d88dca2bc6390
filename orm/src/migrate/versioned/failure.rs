//! Saying why a SQL file stopped and what the database is left with, within a screen.

use orm_migrate::versioned::{Direction, Item, Statement};

use super::job::Job;
use crate::migrate::Step;
use crate::migrate::refusal::{bullets, kind_of_failed_step, shortened};
use crate::{Error, ErrorKind, backend};

/// How many statements are shown on each side of the failure, and how many earlier migrations.
const NEAREST: usize = 3;

/// Where a file stopped.
pub(super) struct Failure<'a> {
    pub job: &'a Job,
    pub at: Option<&'a Item>,
    /// Statements whose effect is committed.
    pub done: usize,
    /// Whether nobody knows what became of the next statement.
    pub in_doubt: bool,
    /// The files that this run finished.
    pub earlier: &'a [Step],
}

impl Failure<'_> {
    pub fn explain(&self, error: Error) -> Error {
        let verb = if self.job.direction == Direction::Up { "apply" } else { "undo" };
        // Our own refusals are brief already, and list their reasons line by line.
        let is_refusal = matches!(error.kind(), ErrorKind::DataLoss | ErrorKind::Migration);
        let error = if is_refusal { error } else { shortened(error) };
        let mut message = format!("cannot {verb} migration {}{}: {error}", self.job.name(), self.place());
        let needs_no_transaction =
            |statement: &Statement| backend::of(statement.dialect).says_needs_no_transaction(&error);
        if self.at.and_then(Item::statement).is_some_and(needs_no_transaction) {
            message.push_str("; put `-- orm:no-transaction` on the line before it");
        }
        if self.in_doubt || error.kind() == ErrorKind::CommitUnknown {
            message.push_str("\nThe last statement may or may not have taken effect; the next run finds out.");
        } else if self.done == 0 {
            message.push_str("\nNothing of this migration took effect.");
        }
        if self.done > 0 {
            message.push_str(&self.statements());
        }
        if !self.earlier.is_empty() {
            message.push_str(&format!("\nDone before it:{}", last_few(self.earlier, ToString::to_string)));
        }
        let kind = kind_of_failed_step(&error);
        error.with_kind(kind).with_message(message)
    }

    fn place(&self) -> String {
        let Some(item) = self.at else { return String::new() };
        let quoted = item.statement().map(|statement| format!(" (`{}`)", statement.summary()));
        format!(" at {}:{}{}", self.job.script.path, item.line, quoted.unwrap_or_default())
    }

    /// Those on each side of the point where the next run starts.
    fn statements(&self) -> String {
        let all: Vec<_> =
            self.job.script.items.iter().filter_map(|item| Some((item.line, item.statement()?))).collect();
        let (ran, left) = all.split_at(self.done.min(all.len()));
        let describe = |(line, statement): &(usize, &Statement)| format!("line {line}: {}", statement.summary());
        let more = (left.len() > NEAREST).then(|| format!("and {} more", left.len() - NEAREST));
        format!(
            "\nThese statements are applied, and cannot be rolled back:{}\nThese are left for the next run, and may be edited:{}",
            last_few(ran, describe),
            bullets(left.iter().take(NEAREST).map(describe).chain(more))
        )
    }
}

fn last_few<T>(items: &[T], describe: impl Fn(&T) -> String) -> String {
    let (hidden, shown) = items.split_at(items.len().saturating_sub(NEAREST));
    let count = (!hidden.is_empty()).then(|| format!("{} more, and then", hidden.len()));
    bullets(count.into_iter().chain(shown.iter().map(describe)))
}
