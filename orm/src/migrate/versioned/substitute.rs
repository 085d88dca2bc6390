//! What runs in place of generated statements that do not fit the database as written.

use std::ops::Range;

use orm_migrate::Step;

use crate::migrate::refusal::bullets;
use crate::{Result, Tx, backend};

/// Steps that run in place of some statements of a file.
pub(super) struct Substitute {
    /// The positions of those statements.
    pub statements: Range<usize>,
    pub steps: Vec<Step>,
}

impl Substitute {
    pub fn rebuilds(&self) -> bool {
        self.steps.iter().any(|step| step.is_rebuild)
    }

    /// Counts in `sent` the statements that it starts.
    pub async fn run(&self, tx: &mut Tx, sent: &mut usize) -> Result<()> {
        for (done, step) in self.steps.iter().enumerate() {
            for sql in &step.sql {
                *sent += 1;
                let Err(error) = tx.run_script(sql).await else { continue };
                let error = error.context(format_args!("cannot {}", step.summary));
                if done == 0 || backend::of(tx.dialect()).has_transactional_ddl() {
                    return Err(error);
                }
                let applied = bullets(self.steps[..done].iter().map(|step| &step.summary));
                let message = format!("{error}\nThese steps are applied, and the next run goes on from them:{applied}");
                return Err(error.with_message(message));
            }
        }
        Ok(())
    }
}
