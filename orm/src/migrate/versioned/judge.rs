//! Asking the rows what a SQL file would do to them.

use orm_migrate::versioned::{Guard, Question, Script, Statement};
use orm_migrate::{Probe, Severity, Test};

use crate::migrate::session::read;
use crate::migrate::{Problem, guard};
use crate::{Result, Tx};

pub(super) fn problem(severity: Severity, message: String) -> Problem {
    Problem(orm_migrate::Problem { severity, message })
}

/// The inner error is the database's refusal of the query.
async fn count(tx: &mut Tx, sql: &str) -> Result<Result<i64>> {
    let sql = read(sql.to_owned());
    let counts =
        guard::attempt_on_all_rows(tx, async |tx| tx.fetch(&sql, |row| row.read::<Option<i64>>()).await).await?;
    Ok(counts.map(|counts| counts.into_iter().flatten().find(|&count| count != 0).unwrap_or_default()))
}

pub(super) async fn guard(tx: &mut Tx, guard: &Guard) -> Result<Vec<Problem>> {
    match &guard.question {
        Question::Count(severity) => Ok(match count(tx, &guard.sql).await? {
            Ok(0) => Vec::new(),
            Ok(count) => vec![problem(*severity, guard.message_for(count))],
            Err(error) if guard::hides_rows(&error) => {
                vec![Problem(guard::uncounted(&format!("the guard `{}`", guard.sql), *severity, &error))]
            }
            Err(error) => vec![problem(Severity::Impossible, format!("the guard `{}` failed: {error}", guard.sql))],
        }),
        Question::Values(conversion) => {
            let (sql, subject) = (guard.sql.clone(), guard.message.clone());
            guard::judge(tx, &[Probe { table: String::new(), sql, test: Test::Values(conversion.clone()), subject }])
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

/// A concurrent build that failed leaves an invalid index, which `IF NOT EXISTS` would then accept.
pub(super) async fn drop_invalid_index(tx: &mut Tx, statement: &Statement) -> Result<()> {
    let Some(query) = statement.invalid_index_query() else { return Ok(()) };
    for name in tx.fetch(&query, |row| row.read::<String>()).await? {
        tx.run_script(&format!("DROP INDEX CONCURRENTLY {name}")).await?;
    }
    Ok(())
}
