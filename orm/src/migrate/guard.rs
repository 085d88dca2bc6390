//! Judging a plan against the rows.

use std::collections::BTreeSet;

use futures_util::TryStreamExt;
use orm_migrate::versioned::first_few;
use orm_migrate::{Probe, Severity, Tally, Test};
use orm_query::Value;

use super::Problem;
use super::session::{attempt, read};
use crate::{Dialect, Error, ErrorKind, Result, Tx};

pub(super) async fn judge(tx: &mut Tx, probes: &[Probe]) -> Result<Vec<Problem>> {
    let mut problems: Vec<orm_migrate::Problem> = Vec::new();
    for probe in probes {
        match attempt_on_all_rows(tx, async |tx| ask(tx, probe).await).await? {
            Ok(found) => problems.extend(found),
            Err(error) if hides_rows(&error) && probe.is_enforced_on_hidden_rows() => {}
            Err(error) if hides_rows(&error) => problems.push(uncounted(&probe.subject, probe.severity(), &error)),
            // A value that does not convert also fails every later probe that converts it.
            Err(error) if error.kind() == ErrorKind::InvalidValue && problems.iter().any(is_impossible) => {}
            Err(error) => {
                let message = format!("{}: the database says: {error}", probe.subject);
                problems.push(orm_migrate::Problem { severity: Severity::Impossible, message });
            }
        }
    }
    Ok(problems.into_iter().map(Problem).collect())
}

/// As [`attempt`], but where PostgreSQL's row security would leave rows out of the answer, the query is refused.
pub(super) async fn attempt_on_all_rows<T>(
    tx: &mut Tx,
    query: impl AsyncFnOnce(&mut Tx) -> Result<T>,
) -> Result<Result<T>> {
    if tx.dialect() != Dialect::Postgres {
        return attempt(tx, query).await;
    }
    let setting = tx.fetch(&read("SELECT current_setting('row_security')::bool"), |row| row.read::<bool>()).await?;
    tx.run_script("SET LOCAL row_security = off").await?;
    let answer = attempt(tx, query).await?;
    tx.run_script(&format!("SET LOCAL row_security = {}", setting.contains(&true))).await?;
    Ok(answer)
}

/// Whether PostgreSQL refused a query because this role may not see all the rows.
pub(super) fn hides_rows(error: &Error) -> bool {
    error.code() == Some("42501")
}

/// The problem of a question that failed with an error that [`hides_rows`].
pub(super) fn uncounted(subject: &str, severity: Severity, error: &Error) -> orm_migrate::Problem {
    let consent = if severity == Severity::Loss { ", or allow data loss" } else { "" };
    let message = format!(
        "{subject}: rows are hidden from this role, so what is at stake cannot be counted ({error}); migrate as a \
         role that sees them all, such as one with BYPASSRLS{consent}"
    );
    orm_migrate::Problem { severity, message }
}

fn is_impossible(problem: &orm_migrate::Problem) -> bool {
    problem.severity == Severity::Impossible
}

async fn ask(tx: &mut Tx, probe: &Probe) -> Result<Vec<orm_migrate::Problem>> {
    let sql = read(probe.sql.clone());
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

/// On PostgreSQL, keeps everyone else out of the tables that the probes read, as their steps are about to.
pub(super) async fn lock_tables(tx: &mut Tx, probes: &[Probe]) -> Result<()> {
    let tables: BTreeSet<_> = probes.iter().map(|probe| tx.dialect().quote(&probe.table)).collect();
    if tables.is_empty() {
        Ok(())
    } else {
        tx.run_script(&format!("LOCK TABLE {}", Vec::from_iter(tables).join(", "))).await
    }
}

/// On SQLite, how many references lead nowhere; `None` if one is too broken to be checked.
pub(super) async fn orphans_before(tx: &mut Tx) -> Result<Option<usize>> {
    Ok(attempt(tx, async |tx| orphans(tx).await).await?.ok().map(|tables| tables.len()))
}

/// Fails if a rebuild, which runs with foreign keys off, has added to them.
pub(super) async fn check_orphans(tx: &mut Tx, before: usize) -> Result<()> {
    let cause = match attempt(tx, async |tx| orphans(tx).await).await? {
        Ok(tables) if tables.len() <= before => return Ok(()),
        Ok(tables) => {
            let added = tables.len() - before;
            let names = first_few(BTreeSet::from_iter(tables)).join(", ");
            format!("{added} more rows would have nothing to refer to, in {names}")
        }
        Err(error) => error.to_string(),
    };
    Err(Error::new(
        ErrorKind::Migration,
        format!("the migration would break references, so nothing was changed: {cause}"),
    ))
}

/// The table of each row that breaks a foreign key.
async fn orphans(tx: &mut Tx) -> Result<Vec<String>> {
    tx.fetch(&read(r#"SELECT "table" FROM pragma_foreign_key_check"#), |row| row.read()).await
}
