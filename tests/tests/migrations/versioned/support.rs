//! A migrations folder of the test's own.

use std::fs;

use orm::__private::cli::{self, Extent};
use orm::migrate::{MigrateOptions, Migrations, Plan};
use orm::{Db, Dialect, Error, ErrorKind};
use orm_migrate::versioned::Draft;
use orm_schema::Model;
use orm_tests::assert_error;
use tempfile::TempDir;

pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(path, text)| folder.write(path, text));
        folder
    }

    pub fn write(&self, path: &str, text: &str) {
        self.write_bytes(path, text.as_bytes());
    }

    pub fn write_bytes(&self, path: &str, text: &[u8]) {
        let path = self.0.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    pub fn has(&self, path: &str) -> bool {
        self.0.path().join(path).exists()
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.0.path().join(path)).unwrap()
    }

    /// Edits a generated SQLite file to no effect, so that its rebuilds run as they stand. Gives its former text.
    pub fn touch_rebuilds(&self, path: &str) -> String {
        let generated = self.read(path);
        self.write(path, &generated.replace("_orm_new_", "copy_of_"));
        generated
    }

    /// Makes `schema` the first migration, and records it as applied to a database that has its tables.
    pub async fn adopt(db: &Db, schema: &str) -> Folder {
        let folder = Folder::with(&[]);
        folder.generate("start", schema);
        let names = cli::plan_baseline(db, &folder.migrations(), None, false).await.unwrap();
        cli::record(db, &folder.migrations(), &names, &MigrateOptions::new()).await.unwrap();
        folder
    }

    pub fn remove(&self, path: &str) {
        fs::remove_file(self.0.path().join(path)).unwrap();
    }

    pub fn migrations(&self) -> Migrations {
        Migrations::from_folder(self.0.path()).unwrap()
    }

    pub fn draft(&self, title: &str, schema: &str, consent: bool) -> orm::Result<Option<Draft>> {
        let folder = cli::folder(&self.migrations()).unwrap();
        let backends = [Dialect::Sqlite, Dialect::Postgres, Dialect::MySql];
        Draft::from_changes(&folder, title, "2026-01-01T00:00:00Z".parse().unwrap(), &model(schema), &backends, consent)
    }

    pub fn save(&self, draft: &Draft) {
        draft.files.iter().for_each(|(name, text)| self.write(&format!("{}/{name}", draft.name), text));
    }

    /// As `orm migrate new --allow-data-loss`, if `title` starts with "lossy"; otherwise without the consent.
    pub fn generate(&self, title: &str, schema: &str) {
        self.save(&self.draft(title, schema, title.starts_with("lossy")).unwrap().unwrap());
    }

    /// The summaries of the steps that ran.
    pub async fn apply(&self, db: &Db) -> Vec<String> {
        db.migrate(self.migrations()).await.unwrap().steps().iter().map(ToString::to_string).collect()
    }

    pub async fn refusal(&self, db: &Db) -> Error {
        db.migrate(self.migrations()).await.unwrap_err()
    }

    /// Expects a refusal of the files, which names `parts`.
    pub async fn assert_refused(&self, db: &Db, parts: &[&str]) {
        assert_error(&self.refusal(db).await, ErrorKind::Migration, parts);
    }

    pub async fn undo(&self, db: &Db, consent: bool) -> orm::Result<Plan> {
        let options = if consent { MigrateOptions::new().allow_data_loss() } else { MigrateOptions::new() };
        cli::revert(db, &self.migrations(), Extent::Last(1), &options).await
    }

    /// Each migration's state, in order.
    pub async fn states(&self, db: &Db) -> String {
        let status = cli::status(db, &self.migrations()).await.unwrap();
        status.migrations.iter().map(|one| format!("{:?}", one.state)).collect::<Vec<_>>().join(" ")
    }
}

pub fn model(schema: &str) -> Model {
    orm_schema::link(vec![orm_schema::parse(schema).into_result().unwrap()]).into_result().unwrap()
}

/// The rows of a query, with `,` between values and `;` between rows.
pub async fn select(db: &Db, sql: &str) -> String {
    orm_tests::rows(db, sql).await.iter().map(|row| row.join(",")).collect::<Vec<_>>().join(";")
}
