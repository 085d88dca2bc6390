//! Running one SQL file, in and out of transactions.

use orm_migrate::versioned::{Action, Item, Segment, Statement};

use super::checkpoint::Checkpoint;
use super::consent::Consent;
use super::failure::Failure;
use super::fitting::Fitter;
use super::guards;
use super::job::Job;
use super::substitute::Substitute;
use crate::backend::Backend;
use crate::migrate::history::History;
use crate::migrate::orphans::OrphanCheck;
use crate::migrate::{MigrateOptions, Plan, Session, Step};
use crate::{Error, ErrorKind, Result};

#[derive(PartialEq)]
pub(super) enum Ending {
    Finished,
    /// Start over, with a new connection and the history as it is now.
    StartOver,
}

pub(super) struct Run<'a> {
    session: &'a mut Session,
    job: &'a Job,
    checkpoint: Checkpoint<'a>,
    consent: Consent,
    current: Option<&'a Item>,
    fitter: Fitter,
    /// What has run in place of the file's own statements.
    substitutes: Vec<Substitute>,
}

impl<'a> Run<'a> {
    pub fn new(session: &'a mut Session, history: &'a mut History, job: &'a Job, options: &MigrateOptions) -> Self {
        Run {
            session,
            job,
            checkpoint: Checkpoint::new(history, job),
            consent: Consent::new(job, options),
            current: None,
            fitter: Fitter::default(),
            substitutes: Vec::new(),
        }
    }

    pub fn note(&mut self, note: Option<String>) {
        self.consent.note(note);
    }

    /// Adds what it did, once it has finished.
    pub fn report_to(self, plan: &mut Plan) {
        plan.steps.push(self.job.step(&self.substitutes));
        plan.problems.extend(self.consent.accepted.problems);
        plan.notes.extend(self.consent.accepted.notes);
    }

    /// `later` are the jobs that will run after it.
    pub async fn run_to_end(&mut self, later: &[Job]) -> Result<Ending> {
        let Job { script, passages, .. } = self.job;
        for statement in script.statements().take(self.checkpoint.done) {
            if statement.sets_session() {
                self.session.tx().run_script(&statement.sql).await?;
            }
        }
        let drops_tables = script.statements().any(Statement::needs_foreign_keys_off);
        let rebuilds_tables = self.session.backend().rebuilder().is_some();
        // Fitting may call for a rebuild, and nothing that is generated counts on them.
        let without_foreign_keys = drops_tables || (rebuilds_tables && passages.hand_written(script).next().is_none());
        let (mut segments, mut is_first) = (script.segments_after(self.checkpoint.done).into_iter(), true);
        while let Some(mut segment) = segments.next() {
            self.current = None;
            self.session.confirm_lock().await?;
            if without_foreign_keys {
                self.session.begin().await?
            } else {
                self.session.begin_for_rows().await?
            }
            if self.checkpoint.history_has_changed(self.session).await? {
                return Ok(Ending::StartOver);
            }
            if std::mem::take(&mut is_first) {
                self.judge_start(later).await?;
                segment.items =
                    segment.items.get(script.opening_guards(self.checkpoint.done).count()..).unwrap_or_default();
            }
            let expected = self.checkpoint.done + segment.statements().count();
            let stopped_at = if segment.in_transaction {
                self.in_transaction(segment, drops_tables, without_foreign_keys).await?
            } else {
                let stopped_at = self.outside_transaction(segment).await?;
                if self.checkpoint.history_has_changed(self.session).await? {
                    return Ok(Ending::StartOver);
                }
                stopped_at
            };
            let done = stopped_at.unwrap_or(expected);
            if stopped_at.is_some() {
                segments = script.segments_after(done).into_iter();
            }
            self.checkpoint.commit(self.session, done, segments.len() == 0).await?;
        }
        Ok(Ending::Finished)
    }

    async fn judge_start(&mut self, later: &[Job]) -> Result<()> {
        // An earlier run may have destroyed it already, in which case there is nothing left to count.
        if self.checkpoint.in_doubt {
            return Ok(());
        }
        let mut findings = self.job.breakages(self.session.tx(), later).await?;
        findings.problems.extend(self.job.problems_at_start(self.session.tx()).await?);
        self.consent.check_unforeseen(findings)
    }

    /// What to run in place of the generated statements that start at `position`, if they do not fit as written.
    async fn fit(&mut self, position: usize) -> Result<Option<Substitute>> {
        let (findings, substitute) = self.fitter.fit_at(self.session.tx(), self.job, position).await?;
        self.consent.check_unforeseen(findings).map(|()| substitute)
    }

    /// Gives the number of statements that are done, if it stops elsewhere than at the segment's end.
    async fn in_transaction(
        &mut self,
        segment: Segment<'a>,
        drops_tables: bool,
        without_foreign_keys: bool,
    ) -> Result<Option<usize>> {
        let mut orphans = if drops_tables { OrphanCheck::start(self.session.tx()).await? } else { None };
        let rebuilder = self.session.backend().rebuilder();
        let (mut rebuild, mut position) = (None, self.checkpoint.done);
        for item in segment.items {
            if matches!(item.action, Action::Run(_) | Action::BeginRebuild(_)) {
                self.current = None;
                if let Some(substitute) = self.fit(position).await? {
                    if !self.session.backend().has_transactional_ddl() {
                        return self.substitute_outside_transaction(substitute).await.map(Some);
                    }
                    if let Some(rebuilder) = rebuilder.filter(|_| substitute.rebuilds() && !without_foreign_keys) {
                        let off = rebuilder.foreign_keys_off();
                        let why = format!("on this database it must rebuild a table; start the file with `{off}`");
                        return Err(Error::new(ErrorKind::Migration, why));
                    }
                    if substitute.rebuilds() && orphans.is_none() {
                        orphans = OrphanCheck::start(self.session.tx()).await?;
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
                Action::Guard(guard) => guards::judge(tx, guard).await?,
                Action::BeginRebuild(replacement) => {
                    if let Some(rebuilder) = rebuilder {
                        rebuild = Some((rebuilder.begin(tx, replacement).await?, replacement));
                    }
                    Vec::new()
                }
                Action::EndRebuild => {
                    if let Some((rebuild, replacement)) = rebuild.take() {
                        let lost = rebuild.end(tx, replacement).await?;
                        self.consent.check_rebuild(replacement.table(), &lost)?;
                    }
                    Vec::new()
                }
            };
            self.consent.check_foreseen(problems)?;
        }
        self.current = None;
        match orphans {
            Some(check) => check.finish(self.session.tx()).await.map(|()| None),
            None => Ok(None),
        }
    }

    /// Runs the statement, and opens the transaction that will record it. Its result is as for `in_transaction`.
    async fn outside_transaction(&mut self, segment: Segment<'a>) -> Result<Option<usize>> {
        let Some((item, statement)) = segment.items.iter().find_map(|item| Some((item, item.statement()?))) else {
            return Ok(None);
        };
        if let Some(substitute) = self.fit(self.checkpoint.done).await? {
            return self.substitute_outside_transaction(substitute).await.map(Some);
        }
        let may_have_run = self.checkpoint.leave_transaction(self.session, self.checkpoint.done).await?;
        self.current = Some(item);
        let backend = self.session.backend();
        backend.remove_leftovers(self.session.tx(), statement).await?;
        match self.session.tx().run_script(&statement.sql).await {
            Ok(()) => {}
            Err(error) if may_have_run && was_already_run(backend, statement, &error) => {
                tracing::warn!(target: "orm", "taking `{}` as done by an interrupted run: {error}", statement.summary());
            }
            Err(error) => {
                if !may_have_run {
                    self.checkpoint.clear_doubt_if_refused(self.session, &error).await;
                }
                return Err(error);
            }
        }
        self.current = None;
        self.session.begin_for_rows().await.map(|()| None)
    }

    /// The history has the whole of it in doubt meanwhile. A later run fits what is left, however far this one gets.
    async fn substitute_outside_transaction(&mut self, substitute: Substitute) -> Result<usize> {
        let may_have_run = self.checkpoint.leave_transaction(self.session, substitute.statements.start).await?;
        let mut sent = 0;
        if let Err(error) = substitute.run(self.session.tx(), &mut sent).await {
            if !may_have_run && sent <= 1 {
                self.checkpoint.clear_doubt_if_refused(self.session, &error).await;
            }
            return Err(error);
        }
        let end = substitute.statements.end;
        self.substitutes.push(substitute);
        self.session.begin_for_rows().await.map(|()| end)
    }

    /// Rolls back, and says where it stopped and what the database is left with.
    pub async fn roll_back_and_explain(&mut self, error: Error, earlier: &[Step]) -> Error {
        self.session.rollback().await;
        let Checkpoint { done, in_doubt, .. } = self.checkpoint;
        Failure { job: self.job, at: self.current, done, in_doubt, earlier }.explain(error)
    }
}

/// Whether `error` is what sending `statement` a second time gives: what it adds is there, or what it removes is not.
fn was_already_run(backend: &dyn Backend, statement: &Statement, error: &Error) -> bool {
    backend.says_already_exists(error) && statement.adds_something()
        || backend.says_does_not_exist(error) && statement.removes_something()
}
