//! Running one SQL file after another, and keeping the history true whatever happens.

use std::time::Instant;

use orm_migrate::Severity;
use orm_migrate::versioned::{Action, Direction, Folder, Item, Kind, Record, Segment, Statement};

use super::failure::Failure;
use super::job::Job;
use super::judge;
use super::rebuild::{Lost, Rebuild};
use super::record::{inherit, save_all};
use crate::migrate::history::History;
use crate::migrate::plan::bullets;
use crate::migrate::{MigrateOptions, Plan, Problem, Progress, Session, Step, guard};
use crate::{Db, Dialect, Error, ErrorKind, Result};

/// Takes the lock, and runs the jobs that `choose` finds in the history as it is then.
pub(super) async fn run_jobs(
    db: &Db,
    folder: &Folder,
    options: &MigrateOptions,
    choose: impl Fn(&History) -> Result<Vec<Job>>,
) -> Result<Plan> {
    let mut plan = Plan::default();
    loop {
        let mut session = Session::open(db, options).await?;
        // The SQL may set anything on its connection.
        session.discard();
        let ending = run_in_session(&mut session, folder, options, &choose, &mut plan).await;
        session.close().await;
        if ending? == Ending::Finished {
            return Ok(plan);
        }
    }
}

async fn run_in_session(
    session: &mut Session,
    folder: &Folder,
    options: &MigrateOptions,
    choose: &impl Fn(&History) -> Result<Vec<Job>>,
    plan: &mut Plan,
) -> Result<Ending> {
    session.lock().await?;
    session.begin().await?;
    let mut history = History::read(session.tx()).await?;
    let inherited = inherit(&history, folder)?;
    if !inherited.is_empty() {
        return save_all(session, &history, inherited).await.map(|()| Ending::LookAgain);
    }
    let jobs = choose(&history)?;
    if !jobs.is_empty() {
        history.ensure_table(session.tx()).await?;
        history.ensure_foreign_tables(session.tx(), jobs.iter().map(|job| &job.script).collect()).await?;
    }
    session.commit().await?;

    let total = plan.steps.len() + jobs.len();
    for job in &jobs {
        let step = job.step();
        let progress = Progress { step: &step, number: plan.steps.len() + 1, total, elapsed: None };
        options.report(progress);
        let started = Instant::now();
        let mut run = Run::new(session, &mut history, job, options);
        match run.all().await {
            Ok(Ending::Finished) => plan.problems.append(&mut run.consented),
            Ok(Ending::LookAgain) => return Ok(Ending::LookAgain),
            Err(error) => return Err(run.explain(error, &plan.steps).await),
        }
        options.report(Progress { elapsed: Some(started.elapsed()), ..progress });
        plan.steps.push(step);
        // A migration must not depend on whether the one before it ran today or last year.
        if job.script.statements().any(Statement::sets_session) {
            return Ok(Ending::LookAgain);
        }
    }
    Ok(Ending::Finished)
}

#[derive(PartialEq)]
enum Ending {
    Finished,
    /// Start over, with a new connection and the history as it is now.
    LookAgain,
}

struct Run<'a> {
    session: &'a mut Session,
    history: &'a mut History,
    job: &'a Job,
    /// The consent of whoever runs it. The file may have its author's.
    allows_data_loss: bool,
    /// Statements whose effect is committed.
    done: usize,
    /// Whether nobody knows what became of the next statement.
    in_doubt: bool,
    current: Option<&'a Item>,
    consented: Vec<Problem>,
}

impl<'a> Run<'a> {
    fn new(session: &'a mut Session, history: &'a mut History, job: &'a Job, options: &MigrateOptions) -> Self {
        Run {
            allows_data_loss: options.allows_data_loss,
            done: job.done(),
            in_doubt: job.resumed.as_ref().is_some_and(|progress| progress.in_doubt),
            current: None,
            consented: Vec::new(),
            session,
            history,
            job,
        }
    }

    fn dialect(&mut self) -> Dialect {
        self.session.tx().dialect()
    }

    async fn all(&mut self) -> Result<Ending> {
        let script = &self.job.script;
        for statement in script.statements().take(self.done) {
            if statement.sets_session() {
                self.session.tx().batch(&statement.sql).await?;
            }
        }
        let without_foreign_keys = script.statements().any(Statement::needs_foreign_keys_off);
        let segments = script.segments_after(self.done);
        for (index, segment) in segments.iter().enumerate() {
            self.current = None;
            self.session.confirm_lock().await?;
            if without_foreign_keys {
                self.session.begin().await?
            } else {
                self.session.begin_for_rows().await?
            }
            if self.is_overtaken().await? {
                return Ok(Ending::LookAgain);
            }
            // An earlier run may have destroyed it already, in which case there is nothing left to count.
            if index == 0 && !self.in_doubt {
                let problems = self.job.problems_at_start(self.session.tx()).await?;
                self.refuse_or_accept(problems)?;
            }
            let skipped = if index == 0 { script.opening_guards(self.done).count() } else { 0 };
            let segment = Segment { items: segment.items.get(skipped..).unwrap_or_default(), ..*segment };
            if segment.in_transaction {
                self.in_transaction(segment, without_foreign_keys).await?;
            } else {
                self.outside_transaction(segment).await?;
                if self.is_overtaken().await? {
                    return Ok(Ending::LookAgain);
                }
            }
            let done = self.done + segment.statements().count();
            // Guards alone are no progress, and settle no doubt about the statement after them.
            let has_advanced = done > self.done;
            if index + 1 == segments.len() {
                self.finish().await?;
            } else if has_advanced {
                self.save(done, false).await?;
            }
            self.session.commit().await?;
            (self.done, self.in_doubt) = (done, self.in_doubt && !has_advanced);
        }
        Ok(Ending::Finished)
    }

    /// SQLite's lock ends with each transaction, so another process may have got in between.
    async fn is_overtaken(&mut self) -> Result<bool> {
        if self.dialect() != Dialect::Sqlite {
            return Ok(false);
        }
        self.history.refresh(self.session.tx()).await?;
        let progress = |record: Option<&Record>| record.map(|record| record.progress.clone());
        let expected = self.job.record_at(self.done, self.in_doubt);
        Ok(progress(self.history.find(Kind::Sql, self.job.name())) != progress(expected.as_ref()))
    }

    fn refuse_or_accept(&mut self, problems: Vec<Problem>) -> Result<()> {
        self.refuse_unless(self.allows_data_loss || self.job.script.allows_data_loss, problems)
    }

    fn refuse_unless(&mut self, has_consent: bool, problems: Vec<Problem>) -> Result<()> {
        let standing: Vec<&Problem> = problems.iter().filter(|one| !(has_consent && one.is_data_loss())).collect();
        let (kind, why) =
            match standing.iter().map(|problem| problem.0.severity).min_by_key(|&one| one == Severity::Loss) {
                Some(Severity::Loss) => (ErrorKind::DataLoss, "it would lose data"),
                Some(Severity::Impossible) => (ErrorKind::Migration, "it cannot succeed on these rows"),
                None => {
                    self.consented.extend(problems);
                    return Ok(());
                }
            };
        Err(Error::new(kind, format!("{why}:{}", bullets(standing))))
    }

    fn judge_rebuild(&mut self, table: &str, lost: &Lost) -> Result<()> {
        let problems = |things: &[String], has_consent: bool| -> Vec<Problem> {
            let message = |what| match has_consent {
                true => format!("rebuilding {table} lost {what}"),
                false => format!("rebuilding {table} would lose {what}; add that to the CREATE TABLE in the file"),
            };
            things.iter().map(|what| judge::problem(Severity::Loss, message(what))).collect()
        };
        // The file's own consent was given with no database, so it cannot cover what only this database has.
        self.refuse_unless(self.allows_data_loss, problems(&lost.clauses, self.allows_data_loss))?;
        if self.job.direction == Direction::Up {
            return Ok(());
        }
        let columns: Vec<String> = lost.columns.iter().map(|name| format!("column {name}")).collect();
        self.refuse_or_accept(problems(&columns, self.allows_data_loss || self.job.script.allows_data_loss))
    }

    async fn in_transaction(&mut self, segment: Segment<'a>, without_foreign_keys: bool) -> Result<()> {
        let orphans = if without_foreign_keys { guard::orphans_before(self.session.tx()).await? } else { None };
        let mut rebuild = None;
        for item in segment.items {
            self.current = Some(item);
            let tx = self.session.tx();
            let problems = match &item.action {
                Action::Run(statement) => tx.batch(&statement.sql).await.map(|()| Vec::new())?,
                Action::Guard(guard) => judge::guard(tx, guard).await?,
                Action::BeginRebuild(replacement) => {
                    rebuild = Some((Rebuild::begin(tx, replacement).await?, replacement));
                    Vec::new()
                }
                Action::EndRebuild => {
                    if let Some((rebuild, replacement)) = rebuild.take() {
                        let lost = rebuild.end(tx, replacement).await?;
                        self.judge_rebuild(replacement.table(), &lost)?;
                    }
                    Vec::new()
                }
            };
            self.refuse_or_accept(problems)?;
        }
        self.current = None;
        match orphans {
            Some(before) => guard::check_orphans(self.session.tx(), before).await,
            None => Ok(()),
        }
    }

    /// Commits a note that the statement is under way, runs it, and opens the transaction that will record it.
    async fn outside_transaction(&mut self, segment: Segment<'a>) -> Result<()> {
        let Some((item, statement)) = segment.items.iter().find_map(|item| Some((item, item.statement()?))) else {
            return Ok(());
        };
        let may_have_run = self.in_doubt;
        // The few statements that SQLite runs outside a transaction do no harm twice.
        if self.dialect() != Dialect::Sqlite {
            self.save(self.done, true).await?;
            self.in_doubt = true;
        }
        self.session.commit().await?;
        self.current = Some(item);
        judge::drop_invalid_index(self.session.tx(), statement).await?;
        match self.session.tx().batch(&statement.sql).await {
            Ok(()) => {}
            Err(error) if may_have_run && statement.was_already_run(&error) => {
                tracing::warn!(target: "orm", "taking `{}` as done by an interrupted run: {error}", statement.summary());
            }
            Err(error) => {
                // Only an answer from the database shows that the statement had no effect.
                let was_answered =
                    error.code().is_some() && !matches!(error.kind(), ErrorKind::Connection | ErrorKind::CommitUnknown);
                if was_answered && self.in_doubt && !may_have_run && self.save(self.done, false).await.is_ok() {
                    self.in_doubt = false;
                }
                return Err(error);
            }
        }
        self.current = None;
        self.session.begin_for_rows().await
    }

    async fn write(&mut self, record: Option<Record>) -> Result<()> {
        let table = &self.history.table;
        let sql = record.map_or_else(|| table.delete(Kind::Sql, self.job.name()), |record| table.save(&record));
        self.session.tx().run_sql(&sql).await.map(drop)
    }

    async fn save(&mut self, done: usize, in_doubt: bool) -> Result<()> {
        self.write(self.job.record_at(done, in_doubt)).await
    }

    async fn finish(&mut self) -> Result<()> {
        // Closing our connection is not enough where a pooler keeps the server's.
        if self.dialect() == Dialect::Postgres && self.job.script.statements().any(Statement::sets_session) {
            self.session.tx().batch("RESET ROLE; RESET ALL").await?;
        }
        if self.job.direction == Direction::Up {
            return self.write(Some(self.job.applied.clone())).await;
        }
        // Otherwise the other tool's row would make it applied again.
        for row in &self.job.foreign {
            self.session.tx().run_sql(&self.history.table.delete_foreign(row)).await?;
        }
        self.write(None).await
    }

    /// Rolls back, and says where it stopped and what the database is left with.
    async fn explain(&mut self, error: Error, earlier: &[Step]) -> Error {
        self.session.rollback().await;
        Failure { job: self.job, at: self.current, done: self.done, in_doubt: self.in_doubt, earlier }.explain(error)
    }
}
