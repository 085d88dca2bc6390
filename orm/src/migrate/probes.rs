//! Judging a plan against the rows.

use futures_util::TryStreamExt;
use orm_migrate::{Probe, Severity, Step, Tally, Test};
use orm_query::Value;

use super::Problem;
use crate::backend::migration::{read_only_sql, try_query};
use crate::{Error, ErrorKind, Result, Tx, backend};

pub(super) async fn judge(tx: &mut Tx, probes: &[Probe]) -> Result<Vec<Problem>> {
    Ok(judge_before(tx, probes, &[]).await?.0)
}

/// Also gives the probes that cannot be asked until the groundwork among `steps` has run.
pub(super) async fn judge_before<'p>(
    tx: &mut Tx,
    probes: &'p [Probe],
    steps: &[Step],
) -> Result<(Vec<Problem>, Vec<&'p Probe>)> {
    let (mut problems, mut waiting) = (Vec::<orm_migrate::Problem>::new(), Vec::new());
    let backend = backend::of(tx.dialect());
    let may_wait = |error: &Error| {
        steps.iter().any(|step| step.must_commit || (step.is_groundwork && backend.says_does_not_exist(error)))
    };
    for probe in probes {
        let error = match try_query_on_all_rows(tx, async |tx| ask(tx, probe).await).await? {
            Ok(found) => {
                problems.extend(found);
                continue;
            }
            Err(error) => error,
        };
        match hidden_rows_problem(tx, &probe.subject, probe.severity(), &error) {
            Some(_) if probe.is_enforced_on_hidden_rows() => {}
            Some(problem) => problems.push(problem),
            None if may_wait(&error) => waiting.push(probe),
            // A value that does not convert also fails every later probe that converts it.
            None if error.kind() == ErrorKind::InvalidValue && problems.iter().any(is_impossible) => {}
            None => {
                let message = format!("{}: the database says: {error}", probe.subject);
                problems.push(orm_migrate::Problem { severity: Severity::Impossible, message });
            }
        }
    }
    Ok((problems.into_iter().map(Problem).collect(), waiting))
}

/// As [`try_query`], but where row security would leave rows out of the answer, the query is refused.
pub(super) async fn try_query_on_all_rows<T>(
    tx: &mut Tx,
    query: impl AsyncFnOnce(&mut Tx) -> Result<T>,
) -> Result<Result<T>> {
    let undo = backend::of(tx.dialect()).forbid_hidden_rows(tx).await?;
    let answer = try_query(tx, query).await?;
    if let Some(undo) = undo {
        tx.run_script(&undo).await?;
    }
    Ok(answer)
}

/// The problem of a question that failed with `error`, if that is because this role may not see all the rows.
pub(super) fn hidden_rows_problem(
    tx: &Tx,
    subject: &str,
    severity: Severity,
    error: &Error,
) -> Option<orm_migrate::Problem> {
    let remedy = backend::of(tx.dialect()).remedy_for_hidden_rows(error)?;
    let consent = if severity == Severity::Loss { ", or allow data loss" } else { "" };
    let message = format!(
        "{subject}: rows are hidden from this role, so what is at stake cannot be counted ({error}); {remedy}{consent}"
    );
    Some(orm_migrate::Problem { severity, message })
}

fn is_impossible(problem: &orm_migrate::Problem) -> bool {
    problem.severity == Severity::Impossible
}

async fn ask(tx: &mut Tx, probe: &Probe) -> Result<Vec<orm_migrate::Problem>> {
    let sql = read_only_sql(probe.sql.clone());
    let Test::Values(conversion) = &probe.test else {
        let counts = tx.fetch(&sql, |row| row.read::<i64>()).await?;
        return Ok(counts.into_iter().filter_map(|count| probe.problem(count.unsigned_abs())).collect());
    };
    let mut tally = Tally::default();
    let mut values = tx.fetch_stream(sql, |row| row.value().map(Value::into_owned));
    while let Some(value) = values.try_next().await? {
        tally.add(conversion, value);
    }
    Ok(tally.problems(probe).collect())
}
