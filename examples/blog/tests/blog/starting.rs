//! The migrations, and the program as a user starts it.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use blog::posts::Post;
use orm_tests::{Backend, every_backend};

use crate::site::{Client, GARDEN};

every_backend!(the_migrations_match_the_schema, the_program_imports_and_serves);

async fn the_migrations_match_the_schema(backend: Backend) {
    let db = backend.empty().await;
    let applied = db.migrate(blog::migrations()).await.unwrap();
    assert_eq!(applied.steps().last().unwrap().summary(), "run data migration add_welcome_post");

    let drift = db.plan([&blog::accounts::SCHEMA, &blog::posts::SCHEMA]).await.unwrap();
    assert!(drift.is_empty(), "run `orm migrate new` for:\n{drift}");

    assert_eq!(db.execute(Post.delete()).await.unwrap(), 1);
    assert!(db.migrate(blog::migrations()).await.unwrap().is_empty());
    assert_eq!(db.count(Post).await.unwrap(), 0);
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

async fn the_program_imports_and_serves(backend: Backend) {
    let (db, folder) = (backend.empty().await, tempfile::tempdir().unwrap());
    std::fs::write(folder.path().join("feed.xml"), GARDEN).unwrap();
    let blog = || {
        let mut command = Command::new(env!("CARGO_BIN_EXE_blog"));
        command.current_dir(&folder).env("BLOG_ADDR", "127.0.0.1:0").env("DATABASE_URL", db.url());
        if backend == Backend::Sqlite {
            command.env_remove("DATABASE_URL");
        }
        command
    };

    for expected in ["4 added, 0 already here\n", "0 added, 4 already here\n"] {
        let output = blog().args(["import", "feed.xml"]).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), expected, "{output:?}");
    }
    let missing = blog().args(["import", "missing.xml"]).output().unwrap();
    assert!(missing.status.code() == Some(1) && missing.stderr.starts_with(b"error: cannot import missing.xml: "));
    assert_eq!(folder.path().join("blog.db").exists(), backend == Backend::Sqlite);

    let mut server = Running(blog().stdout(Stdio::piped()).spawn().unwrap());
    let line = BufReader::new(server.0.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
    let visitor = Client::new(line.strip_prefix("Listening on ").unwrap());
    assert_eq!(visitor.get(visitor.get("/").redirect()).titles().len(), 5);

    if cfg!(unix) {
        assert!(Command::new("sh").args(["-c", &format!("kill -TERM {}", server.0.id())]).status().unwrap().success());
        assert_eq!(server.0.wait().unwrap().code(), Some(0));
    }
}
