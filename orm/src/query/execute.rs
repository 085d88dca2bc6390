//! Running a statement.

use orm_query::plan::{KeySteps, Plan};
use orm_query::{Decode, Result, Statement};

use crate::planning::Planned;
use crate::{Db, ReadTx, Tx};

/// How a statement's rows are read, and how its output is made of them and of its count.
type Reading<R, T> = (Decode<R>, fn(u64, Vec<R>) -> T);

impl Tx {
    /// Runs an update, a delete, an `insert_from` or `sql!(…)`.
    ///
    /// It gives the number of rows that were matched, changed or not; or, after `returning`, the rows.
    pub fn execute<S: Statement>(&mut self, statement: S) -> impl Future<Output = Result<S::Output>> + Send {
        let plan = self.planner().plan(statement.into_statement(), Plan::new);
        self.run_plan(plan, (S::DECODE, S::output))
    }

    async fn run_plan<R: Send + 'static, T>(
        &mut self,
        plan: Planned<Plan>,
        (decode, output): Reading<R, T>,
    ) -> Result<T> {
        Ok(match self.complete(plan).await? {
            Plan::Nothing => output(0, Vec::new()),
            Plan::Count(command) => output(self.run_command(&command).await?.rows, Vec::new()),
            // A row that cannot be read must undo the write, so this needs a transaction although it is one statement.
            Plan::Rows(command) => {
                output(0, Box::pin(self.atomically(async |tx| tx.fetch_command(&command, decode).await)).await?)
            }
            Plan::ByKey(steps) => {
                output(0, Box::pin(self.atomically(async |tx| by_key(tx, &steps, decode).await)).await?)
            }
        })
    }
}

async fn by_key<R: Send + 'static>(tx: &mut ReadTx, steps: &KeySteps, decode: Decode<R>) -> Result<Vec<R>> {
    let keys = tx.fetch_command(&steps.find, |row| row.rest()).await?;
    if keys.is_empty() {
        return Ok(Vec::new());
    }
    let (write, read) = steps.then(keys)?;
    if steps.reads_first() {
        let rows = tx.fetch_command(&read, decode).await?;
        tx.run_command(&write).await.map(|_| rows)
    } else {
        tx.run_command(&write).await?;
        tx.fetch_command(&read, decode).await
    }
}

impl Db {
    /// Runs one statement on its own; see [`Tx::execute`].
    pub fn execute<S: Statement>(&self, statement: S) -> impl Future<Output = Result<S::Output>> + Send {
        self.run_plan(self.planner().plan(statement.into_statement(), Plan::new), (S::DECODE, S::output))
    }

    async fn run_plan<R: Send + 'static, T>(&self, plan: Planned<Plan>, reading: Reading<R, T>) -> Result<T> {
        if let Planned::Ready(Err(refusal)) = plan {
            return Err(refusal);
        }
        self.writer().await?.run_plan(plan, reading).await
    }
}
