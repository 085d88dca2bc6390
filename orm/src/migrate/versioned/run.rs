//! Running one SQL file, and keeping the history true whatever happens.

use orm_migrate::Severity;
use orm_migrate::versioned::{Action, Direction, Item, Kind, Record, Segment, Statement};

use super::failure::Failure;
use super::fitting::{Fitter, Substitute};
use super::job::Job;
use super::judge;
use super::rebuild::{Lost, Rebuild};
use crate::migrate::history::History;
use crate::migrate::plan::{Findings, bullets};
use crate::migrate::{MigrateOptions, Plan, Problem, Session, Step, guard};
use crate::{Dialect, Error, ErrorKind, Result};

#[derive(PartialEq)]
pub(super) enum Ending {
    Finished,
    /// Start over, with a new connection and the history as it is now.
    LookAgain,
}

pub(super) struct Run<'a> {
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
    fitter: Fitter,
    /// What has run in place of the file's own statements.
    substitutes: Vec<Substitute>,
    consented: Vec<Problem>,
    notes: Vec<String>,
}

impl<'a> Run<'a> {
    pub fn new(session: &'a mut Session, history: &'a mut History, job: &'a Job, options: &MigrateOptions) -> Self {
        Run {
            allows_data_loss: options.allows_data_loss,
            done: job.done(),
            in_doubt: job.resumed.as_ref().is_some_and(|progress| progress.in_doubt),
            current: None,
            fitter: Fitter::default(),
            substitutes: Vec::new(),
            consented: Vec::new(),
            notes: Vec::new(),
            session,
            history,
            job,
        }
    }

    fn dialect(&mut self) -> Dialect {
        self.session.tx().dialect()
    }

    pub fn note(&mut self, notes: impl IntoIterator<Item = String>) {
        for note in notes {
            tracing::warn!(target: "orm", "{note}");
            self.notes.push(note);
        }
    }

    /// Adds what it did, once it has finished.
    pub fn report_to(self, plan: &mut Plan) {
        plan.steps.push(self.job.step(&self.substitutes));
        plan.problems.extend(self.consented);
        plan.notes.extend(self.notes);
    }

    /// `later` are the jobs that will run after it.
    pub async fn all(&mut self, later: &[Job]) -> Result<Ending> {
        let Job { script, passages, .. } = self.job;
        for statement in script.statements().take(self.done) {
            if statement.sets_session() {
                self.session.tx().run_script(&statement.sql).await?;
            }
        }
        let drops_tables = script.statements().any(Statement::needs_foreign_keys_off);
        // Fitting may call for a rebuild, and nothing that is generated counts on them.
        let without_foreign_keys =
            drops_tables || (self.dialect() == Dialect::Sqlite && passages.hand_written(script).next().is_none());
        let (mut segments, mut is_first) = (script.segments_after(self.done).into_iter(), true);
        while let Some(mut segment) = segments.next() {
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
            if std::mem::take(&mut is_first) {
                self.judge_start(later).await?;
                segment.items = segment.items.get(script.opening_guards(self.done).count()..).unwrap_or_default();
            }
            let expected = self.done + segment.statements().count();
            let stopped_at = if segment.in_transaction {
                self.in_transaction(segment, drops_tables, without_foreign_keys).await?
            } else {
                let stopped_at = self.outside_transaction(segment).await?;
                if self.is_overtaken().await? {
                    return Ok(Ending::LookAgain);
                }
                stopped_at
            };
            let done = stopped_at.unwrap_or(expected);
            if stopped_at.is_some() {
                segments = script.segments_after(done).into_iter();
            }
            // Guards alone are no progress, and settle no doubt about the statement after them.
            let has_advanced = done > self.done;
            if segments.len() == 0 {
                self.finish().await?;
            } else if has_advanced {
                self.save(done, false).await?;
            }
            self.session.commit().await?;
            (self.done, self.in_doubt) = (done, self.in_doubt && !has_advanced);
        }
        Ok(Ending::Finished)
    }

    async fn judge_start(&mut self, later: &[Job]) -> Result<()> {
        // An earlier run may have destroyed it already, in which case there is nothing left to count.
        if self.in_doubt {
            return Ok(());
        }
        let mut findings = self.job.breakages(self.session.tx(), later).await?;
        findings.problems.extend(self.job.problems_at_start(self.session.tx()).await?);
        self.judge(findings)
    }

    /// The file's own consent was given with no database, so it cannot cover what only this database has.
    fn judge(&mut self, findings: Findings) -> Result<()> {
        self.refuse_unless(self.allows_data_loss, findings.problems)?;
        self.note(findings.notes);
        Ok(())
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
        self.judge(Findings { problems: problems(&lost.clauses, self.allows_data_loss), notes: Vec::new() })?;
        if self.job.direction == Direction::Up {
            return Ok(());
        }
        let columns: Vec<String> = lost.columns.iter().map(|name| format!("column {name}")).collect();
        self.refuse_or_accept(problems(&columns, self.allows_data_loss || self.job.script.allows_data_loss))
    }

    /// What to run in place of the generated statements that start at `position`, if they do not fit as written.
    async fn fit(&mut self, position: usize) -> Result<Option<Substitute>> {
        let (findings, substitute) = self.fitter.at(self.session.tx(), self.job, position).await?;
        self.judge(findings).map(|()| substitute)
    }

    /// Gives the number of statements that are done, if it stops elsewhere than at the segment's end.
    async fn in_transaction(
        &mut self,
        segment: Segment<'a>,
        drops_tables: bool,
        without_foreign_keys: bool,
    ) -> Result<Option<usize>> {
        let mut orphans = if drops_tables { guard::orphans_before(self.session.tx()).await? } else { None };
        let (mut rebuild, mut position) = (None, self.done);
        for item in segment.items {
            if matches!(item.action, Action::Run(_) | Action::BeginRebuild(_)) {
                self.current = None;
                if let Some(substitute) = self.fit(position).await? {
                    if self.dialect().is_mysql_family() {
                        return self.substitute_outside_transaction(substitute).await.map(Some);
                    }
                    if substitute.rebuilds() && !without_foreign_keys {
                        let why = "on this database it must rebuild a table; start the file with `PRAGMA foreign_keys = OFF;`";
                        return Err(Error::new(ErrorKind::Migration, why));
                    }
                    if substitute.rebuilds() && orphans.is_none() {
                        orphans = guard::orphans_before(self.session.tx()).await?;
                    }
                    substitute.run(self.session.tx(), &mut 0).await?;
                    self.substitutes.push(substitute);
                }
            }
            let is_substituted = self.substitutes.last().is_some_and(|last| last.statements.contains(&position));
            position += usize::from(item.statement().is_some());
            self.current = Some(item);
            let tx = self.session.tx();
            let problems = match &item.action {
                Action::Run(_) | Action::BeginRebuild(_) if is_substituted => Vec::new(),
                Action::Run(statement) => tx.run_script(&statement.sql).await.map(|()| Vec::new())?,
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
            Some(before) => guard::check_orphans(self.session.tx(), before).await.map(|()| None),
            None => Ok(None),
        }
    }

    /// Runs the statement, and opens the transaction that will record it. Its result is as for `in_transaction`.
    async fn outside_transaction(&mut self, segment: Segment<'a>) -> Result<Option<usize>> {
        let Some((item, statement)) = segment.items.iter().find_map(|item| Some((item, item.statement()?))) else {
            return Ok(None);
        };
        if let Some(substitute) = self.fit(self.done).await? {
            return self.substitute_outside_transaction(substitute).await.map(Some);
        }
        let may_have_run = self.leave_transaction(self.done).await?;
        self.current = Some(item);
        judge::drop_invalid_index(self.session.tx(), statement).await?;
        match self.session.tx().run_script(&statement.sql).await {
            Ok(()) => {}
            Err(error) if may_have_run && statement.was_already_run(&error) => {
                tracing::warn!(target: "orm", "taking `{}` as done by an interrupted run: {error}", statement.summary());
            }
            Err(error) => return Err(self.settle_doubt(error, may_have_run).await),
        }
        self.current = None;
        self.session.begin_for_rows().await.map(|()| None)
    }

    /// The history has the whole of it in doubt meanwhile. A later run fits what is left, however far this one gets.
    async fn substitute_outside_transaction(&mut self, substitute: Substitute) -> Result<usize> {
        let may_have_run = self.leave_transaction(substitute.statements.start).await?;
        let mut sent = 0;
        if let Err(error) = substitute.run(self.session.tx(), &mut sent).await {
            return Err(self.settle_doubt(error, may_have_run || sent > 1).await);
        }
        let end = substitute.statements.end;
        self.substitutes.push(substitute);
        self.session.begin_for_rows().await.map(|()| end)
    }

    /// Commits, with a note that the statement after the first `done` is under way. True if it was so already.
    async fn leave_transaction(&mut self, done: usize) -> Result<bool> {
        let was_in_doubt = self.in_doubt && done == self.done;
        // The few statements that SQLite runs outside a transaction do no harm twice.
        if self.dialect() != Dialect::Sqlite {
            self.save(done, true).await?;
            self.in_doubt = true;
        }
        self.session.commit().await?;
        self.done = done;
        Ok(was_in_doubt)
    }

    /// Takes back that note, if `error` shows that nothing took effect.
    async fn settle_doubt(&mut self, error: Error, may_have_run: bool) -> Error {
        let was_answered =
            error.code().is_some() && !matches!(error.kind(), ErrorKind::Connection | ErrorKind::CommitUnknown);
        if was_answered && self.in_doubt && !may_have_run && self.save(self.done, false).await.is_ok() {
            self.in_doubt = false;
        }
        error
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
            self.session.tx().run_script("RESET ROLE; RESET ALL").await?;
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
    pub async fn explain(&mut self, error: Error, earlier: &[Step]) -> Error {
        self.session.rollback().await;
        Failure { job: self.job, at: self.current, done: self.done, in_doubt: self.in_doubt, earlier }.explain(error)
    }
}
