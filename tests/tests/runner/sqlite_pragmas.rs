//! Pragmas that SQLite takes only between transactions, or that wait for a `VACUUM`.

use orm::{Db, ErrorKind, sql};
use orm_tests::{Backend, assert_error, quirk_of, rows, script};

quirk_of!(
    sqlite: a_table_is_rebuilt_with_foreign_keys_off,
    a_pragma_waits_for_its_vacuum,
    a_pragma_that_a_transaction_would_ignore_is_refused,
);

const FAMILY: &str = "CREATE TABLE parent (id INTEGER PRIMARY KEY);
    CREATE TABLE child (parent INTEGER REFERENCES parent ON DELETE CASCADE);
    INSERT INTO parent VALUES (1); INSERT INTO child VALUES (1)";

/// It makes a temporary table, so its connection is replaced afterwards.
async fn rebuild(db: &Db) {
    let rebuilt = db.run(async |tx| {
        tx.execute(sql!("CREATE TEMP TABLE saved AS SELECT * FROM parent")).await?;
        tx.execute(sql!("DROP TABLE parent")).await?;
        tx.execute(sql!("CREATE TABLE parent (id INTEGER PRIMARY KEY)")).await?;
        tx.execute(sql!("INSERT INTO parent SELECT * FROM saved")).await
    });
    rebuilt.await.unwrap();
}

async fn a_table_is_rebuilt_with_foreign_keys_off(backend: Backend) {
    let (file, memory) = (backend.empty().await, Db::connect("sqlite::memory:").await.unwrap());
    for db in [&*file, &memory] {
        script(db, FAMILY).await;
        for off in [sql!("PRAGMA foreign_keys = OFF"), sql!("pragma main.\"FOREIGN_KEYS\"(0);")].iter().cycle().take(4)
        {
            db.execute(off.clone()).await.unwrap();
            rebuild(db).await;
            db.execute(sql!("PRAGMA cache_size = 7")).await.unwrap();
            rebuild(db).await;
            assert_eq!(rows(db, "SELECT count(*) FROM child").await, [["1"]]);

            db.execute(sql!("PRAGMA foreign_keys = ON")).await.unwrap();
            for _ in 0..2 {
                let orphan = db.execute(sql!("INSERT INTO child VALUES (2)")).await;
                assert_eq!(orphan.unwrap_err().kind(), ErrorKind::ForeignKeyViolation);
                db.execute(sql!("PRAGMA cache_size = 7")).await.unwrap();
            }
        }
    }
}

async fn a_pragma_waits_for_its_vacuum(backend: Backend) {
    let own = backend.empty().await;
    script(&own, FAMILY).await;
    own.execute(sql!("PRAGMA auto_vacuum = FULL")).await.unwrap();
    own.execute(sql!("VACUUM")).await.unwrap();
    assert_eq!(rows(&own, "PRAGMA auto_vacuum").await, [["1"]]);
    own.run(async |tx| tx.execute(sql!("PRAGMA auto_vacuum = NONE")).await).await.unwrap();
    own.execute(sql!("VACUUM")).await.unwrap();
    assert_eq!(rows(&own, "PRAGMA auto_vacuum").await, [["0"]]);

    own.execute(sql!("PRAGMA synchronous = EXTRA")).await.unwrap();
    own.execute(sql!("PRAGMA journal_mode = DELETE")).await.unwrap();
    own.execute(sql!("PRAGMA page_size = 8192")).await.unwrap();
    own.execute(sql!("VACUUM")).await.unwrap();
    own.execute(sql!("PRAGMA journal_mode = WAL")).await.unwrap();
    let settings = "SELECT * FROM pragma_page_size, pragma_synchronous, pragma_journal_mode";
    assert_eq!(rows(&own, settings).await, [["8192", "3", "wal"]]);
}

async fn a_pragma_that_a_transaction_would_ignore_is_refused(backend: Backend) {
    let db = backend.empty().await;
    let inside = async |pragma| db.run(async |tx| tx.execute(pragma).await).await;
    for (pragma, name) in [
        (sql!("PRAGMA foreign_keys = OFF"), "foreign_keys"),
        (sql!("PRAGMA synchronous = OFF"), "synchronous"),
        (sql!("PRAGMA main.journal_mode = MEMORY"), "journal_mode"),
    ] {
        assert_error(&inside(pragma).await.unwrap_err(), ErrorKind::InvalidQuery, &[name, "db.execute"]);
    }
    // Asking for what holds already is not in vain.
    inside(sql!("PRAGMA foreign_keys = ON")).await.unwrap();
    db.execute(sql!("PRAGMA foreign_keys = OFF")).await.unwrap();
    let error = inside(sql!("PRAGMA foreign_keys = ON")).await.unwrap_err();
    assert_error(&error, ErrorKind::InvalidQuery, &["foreign_keys"]);
}
