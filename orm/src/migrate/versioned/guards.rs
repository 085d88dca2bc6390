//! Asking the rows what a SQL file would do to them.

use orm_migrate::versioned::{Guard, Question, Script};
use orm_migrate::{Probe, Severity, Test};

use crate::backend::migration::read_only_sql;
use crate::migrate::{Problem, probes};
use crate::{Result, Tx};

pub(super) fn problem(severity: Severity, message: String) -> Problem {
    Problem(orm_migrate::Problem { severity, message })
}

/// The inner error is the database's refusal of the query.
async fn count(tx: &mut Tx, sql: &str) -> Result<Result<i64>> {
    let sql = read_only_sql(sql.to_owned());
    let counts =
        probes::try_query_on_all_rows(tx, async |tx| tx.fetch(&sql, |row| row.read::<Option<i64>>()).await).await?;
    Ok(counts.map(|counts| counts.into_iter().flatten().find(|&count| count != 0).unwrap_or_default()))
}

pub(super) async fn judge(tx: &mut Tx, guard: &Guard) -> Result<Vec<Problem>> {
    match &guard.question {
        Question::Count(severity) => Ok(match count(tx, &guard.sql).await? {
            Ok(0) => Vec::new(),
            Ok(count) => vec![problem(*severity, guard.message_for(count))],
            Err(error) => {
                let change = guard.message.split_once(": {count}").map(|(change, _)| format!("{change}: "));
                let subject = format!("{}the guard `{}`", change.unwrap_or_default(), guard.sql);
                let hidden = probes::hidden_rows_problem(tx, &subject, *severity, &error).map(Problem);
                vec![hidden.unwrap_or_else(|| problem(Severity::Impossible, format!("{subject} failed: {error}")))]
            }
        }),
        Question::Values(conversion) => {
            let (sql, subject) = (guard.sql.clone(), guard.message.clone());
            probes::judge(
                tx,
                &[Probe { table: String::new(), sql, test: Test::Values((**conversion).clone()), subject }],
            )
            .await
        }
    }
}

/// What the statements after the first `done` would destroy. What cannot be counted is taken to be something.
pub(super) async fn losses(tx: &mut Tx, script: &Script, done: usize) -> Result<Vec<Problem>> {
    let mut problems = Vec::new();
    for (line, loss) in script.losses(done) {
        let counted = match &loss.count {
            Some(sql) => count(tx, sql).await?.ok(),
            None => None,
        };
        let stake = match counted {
            Some(0) => continue,
            Some(count) => format!("which holds {count} {}{}", loss.unit, if count == 1 { "" } else { "s" }),
            None => "and what that loses cannot be counted beforehand".to_owned(),
        };
        problems.push(problem(Severity::Loss, format!("{}:{line} {}, {stake}", script.path, loss.what)));
    }
    Ok(problems)
}
