//! A database that goes from one schema to the next, in either mode.

use std::fs;

use orm::__private::cli::{self, Extent};
use orm::migrate::{Migrations, Plan};
use orm::{Dialect, ErrorKind};
use orm_migrate::versioned::Draft;
use orm_tests::{Backend, TestDb, assert_error, script};

use crate::support::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Automatic,
    Versioned,
}
pub const MODES: [Mode; 2] = [Mode::Automatic, Mode::Versioned];

pub struct Project {
    pub db: TestDb,
    backend: Backend,
    mode: Mode,
    folder: tempfile::TempDir,
    /// The schemas that it has gone through, the present one last.
    texts: Vec<String>,
    /// The last migration that was written, and its notes.
    draft: Draft,
}

impl Project {
    /// Starts from a database that has run `sql`.
    pub async fn on(backend: Backend, mode: Mode, sql: &str) -> Project {
        let (db, folder) = (backend.empty().await, tempfile::tempdir().unwrap());
        let project = Project { db, backend, mode, folder, texts: Vec::new(), draft: Draft::default() };
        project.run(sql).await;
        project
    }

    /// Migrates an empty database to `text`, and then runs `sql`.
    pub async fn at(backend: Backend, mode: Mode, text: &str, sql: &str) -> Project {
        let mut project = Project::on(backend, mode, "").await;
        project.go_to(text).await;
        project.run(sql).await;
        project
    }

    /// Takes over the tables that `sql` makes, which `text` describes.
    pub async fn adopting(backend: Backend, mode: Mode, sql: &str, text: &str) -> Project {
        let mut project = Project::on(backend, mode, sql).await;
        assert_up_to_date(&project.db, text).await;
        if mode == Mode::Versioned {
            project.write(text).unwrap();
            let names = cli::plan_baseline(&project.db, &project.migrations(), None, false).await.unwrap();
            cli::record(&project.db, &project.migrations(), &names, &consent()).await.unwrap();
        }
        project.texts.push(text.into());
        project
    }

    pub async fn run(&self, sql: &str) {
        if !sql.is_empty() {
            script(&self.db, sql).await;
        }
    }

    pub async fn select(&self, sql: &str) -> String {
        table(&self.db, sql).await
    }

    fn migrations(&self) -> Migrations {
        Migrations::from_folder(self.folder.path()).unwrap()
    }

    fn write(&mut self, text: &str) -> orm::Result<()> {
        let earlier = cli::folder(&self.migrations()).unwrap();
        let model = orm_schema::parse(text).into_result().unwrap_or_else(|errors| panic!("{errors}"));
        let backends = [self.backend.pick(Dialect::Sqlite, Dialect::Postgres, Dialect::MySql)];
        let (now, loses_fields) = (orm::jiff::Timestamp::UNIX_EPOCH, false);
        let draft = Draft::from_changes(&earlier, "edit", now, &model, &backends, loses_fields)?;
        // The change may be to something that this back end ignores.
        self.draft = draft.map_or_else(|| Draft::blank(&earlier, "edit", now, Some(&model)), Ok)?;
        let path = self.folder.path().join(&self.draft.name);
        fs::create_dir(&path).unwrap();
        self.draft.files.iter().for_each(|(file, text)| fs::write(path.join(file), text).unwrap());
        Ok(())
    }

    async fn try_going_to(&mut self, text: &str) -> orm::Result<Plan> {
        if self.mode == Mode::Automatic {
            return self.db.migrate(schema(text)).await;
        }
        self.write(text)?;
        let result = self.db.migrate(self.migrations()).await;
        if result.is_err() {
            cli::forget(&self.db, &self.migrations(), &self.draft.name, &consent()).await.unwrap();
            fs::remove_dir_all(self.folder.path().join(&self.draft.name)).unwrap();
        }
        result
    }

    /// Migrates, checks that nothing is left to do, and gives the notes.
    pub async fn go_to(&mut self, text: &str) -> String {
        let plan = self.try_going_to(text).await;
        let plan = plan.unwrap_or_else(|error| panic!("{:?}: {error:?}\n{text}\n{:#?}", self.mode, self.draft.files));
        assert_up_to_date(&self.db, text).await;
        self.texts.push(text.into());
        [plan.notes(), &self.draft.notes].concat().join("\n")
    }

    fn edited(&self, old: &str, new: &str) -> String {
        let text = self.texts.last().unwrap();
        assert!(text.contains(old), "`{old}` is not in:\n{text}");
        text.replace(old, new)
    }

    pub async fn edit(&mut self, old: &str, new: &str) -> String {
        self.go_to(&self.edited(old, new)).await
    }

    /// Expects a refusal, after which the tables are as they were.
    pub async fn refuses(&mut self, text: &str, kind: ErrorKind, phrases: &[&str]) {
        let tables = async |project: &Project| {
            let mut lines = shape(&project.db, project.backend).await;
            lines.retain(|line| !line.contains("_orm_migrations"));
            lines
        };
        let before = tables(self).await;
        let Err(error) = self.try_going_to(text).await else { panic!("{:?} accepts:\n{text}", self.mode) };
        assert_error(&error, kind, phrases);
        assert_eq!(tables(self).await, before);
    }

    pub async fn refuses_edit(&mut self, old: &str, new: &str, phrases: &[&str]) {
        self.refuses(&self.edited(old, new), ErrorKind::Migration, phrases).await;
    }

    /// Goes back to the schema before, with consent to any loss.
    pub async fn try_undoing(&mut self) -> orm::Result<()> {
        let earlier = self.texts.iter().rev().nth(1).cloned().unwrap_or_default();
        match self.mode {
            Mode::Automatic => drop(self.db.migrate_with(schema(&earlier), consent()).await?),
            Mode::Versioned => {
                let last = cli::folder(&self.migrations()).unwrap().migrations.pop().unwrap().name;
                cli::revert(&self.db, &self.migrations(), Extent::Last(1), &consent()).await?;
                fs::remove_dir_all(self.folder.path().join(last)).unwrap();
            }
        }
        self.texts.pop();
        assert_up_to_date(&self.db, &earlier).await;
        Ok(())
    }

    pub async fn undo(&mut self) {
        self.try_undoing().await.unwrap_or_else(|error| panic!("{:?}: {error:?}", self.mode));
    }
}
