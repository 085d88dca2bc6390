//! Opens copies of what `formats/record.sh` recorded.

use std::fs;
use std::ops::Deref;
use std::path::{Path, PathBuf};

use orm::{Db, Dialect};
use orm_tests::{Backend, TestDb, script};
use tempfile::TempDir;

pub fn path(within: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("formats/1").join(within)
}

/// A file that was recorded for the kind of server that `db` is on.
pub fn file(db: &Db, name: &str) -> String {
    let folders = [
        (Dialect::Sqlite, "sqlite"),
        (Dialect::Postgres, "postgres"),
        (Dialect::MariaDb, "mariadb"),
        (Dialect::MySql, "mysql"),
    ];
    let (_, folder) = folders.iter().find(|(dialect, _)| *dialect == db.dialect()).unwrap();
    fs::read_to_string(path(folder).join(name)).unwrap()
}

pub enum Recorded {
    File { db: Db, _folder: TempDir },
    Server(TestDb),
}

impl Recorded {
    /// `name` is `automatic` or `versioned`.
    pub async fn open(backend: Backend, name: &str) -> Self {
        if backend == Backend::Sqlite {
            let folder = tempfile::tempdir().unwrap();
            let copy = folder.path().join("copy.db");
            fs::copy(path(&format!("sqlite/{name}.sqlite")), &copy).unwrap();
            let db = Db::connect(format!("sqlite://{}?synchronous=off", copy.display())).await.unwrap();
            return Self::File { db, _folder: folder };
        }
        let db = backend.empty().await;
        script(&db, &file(&db, &format!("{name}.sql"))).await;
        Self::Server(db)
    }
}

impl Deref for Recorded {
    type Target = Db;

    fn deref(&self) -> &Db {
        match self {
            Self::File { db, .. } => db,
            Self::Server(db) => db,
        }
    }
}
