//! What a schema does not say about a table, where random edits would seldom meet it. Each case runs in both modes.

use orm::__private::cli::{self, Extent};
use orm::migrate::{Migrations, Plan};
use orm::{Db, ErrorKind};
use orm_tests::{Backend, TestDb, assert_error, assert_rejects, every_backend, quirk_of, script};

use crate::support::*;

every_backend!(a_schema_that_meets_a_versioned_database_warns);
every_backend!(needs(NativeEnums): a_native_enum_gets_the_declared_variants);
every_backend!(needs(Server): a_hand_made_twin_of_a_new_index_outlives_it);
quirk_of!(
    postgres:
    an_index_that_only_shares_a_name_is_not_replaced,
    a_generated_column_with_privileges_is_not_made_anew,
    a_changed_key_or_unique_keeps_its_options,
    a_shared_sequence_is_only_a_default,
    a_partition_keeps_its_own_default,
);
quirk_of!(
    mysql:
    zero_date_defaults_do_not_block_a_table,
    defaults_that_the_catalog_garbles_are_kept_exactly,
    a_reference_from_outside_stops_a_change_before_it_starts,
    what_cannot_be_repeated_is_refused,
    a_wider_column_keeps_its_counter_its_references_and_its_compression,
);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mode {
    Automatic,
    Versioned,
}
const MODES: [Mode; 2] = [Mode::Automatic, Mode::Versioned];

/// A database that was made by hand, and taken over.
struct Adopted {
    db: TestDb,
    backend: Backend,
    mode: Mode,
    pulled: String,
    folder: tempfile::TempDir,
}

impl Adopted {
    async fn new(backend: Backend, mode: Mode, ddl: &str) -> Adopted {
        let db = backend.empty().await;
        script(&db, ddl).await;
        let pulled = cli::pull(&db).await.unwrap().text;
        let adopted = Adopted { db, backend, mode, pulled, folder: tempfile::tempdir().unwrap() };
        if mode == Mode::Versioned {
            generate(adopted.folder.path(), &adopted.pulled, backend);
            let names = cli::plan_baseline(&adopted.db, &adopted.migrations(), None, false).await.unwrap();
            cli::record(&adopted.db, &adopted.migrations(), &names, &consent()).await.unwrap();
        }
        adopted
    }

    fn migrations(&self) -> Migrations {
        Migrations::from_folder(self.folder.path()).unwrap()
    }

    async fn go_to(&self, text: &str) -> orm::Result<Plan> {
        assert_ne!(text, self.pulled);
        if self.mode == Mode::Automatic {
            return self.db.migrate(schema(text)).await;
        }
        assert!(generate(self.folder.path(), text, self.backend));
        self.db.migrate(self.migrations()).await
    }

    async fn edit(&self, old: &str, new: &str) -> orm::Result<Plan> {
        self.go_to(&self.pulled.replace(old, new)).await
    }

    async fn undo(&self) {
        match self.mode {
            Mode::Automatic => drop(migrate_with(&self.db, &self.pulled, consent()).await),
            Mode::Versioned => {
                drop(cli::revert(&self.db, &self.migrations(), Extent::Last(1), &consent()).await.unwrap())
            }
        }
    }

    async fn assert_refuses(&self, old: &str, new: &str, phrases: &[&str]) {
        let error = self.edit(old, new).await.unwrap_err();
        assert_error(&error, ErrorKind::Migration, phrases);
        assert_up_to_date(&self.db, &self.pulled).await;
    }
}

async fn a_schema_that_meets_a_versioned_database_warns(backend: Backend) {
    let is_warned = |plan: &Plan| plan.notes().iter().any(|note| note.contains("orm::migrations!"));
    for mode in MODES {
        let adopted = Adopted::new(backend, mode, "CREATE TABLE tag (id bigint PRIMARY KEY)").await;
        assert_eq!(is_warned(&migrate(&adopted.db, &adopted.pulled).await), mode == Mode::Versioned);
    }
}

async fn a_native_enum_gets_the_declared_variants(backend: Backend) {
    let ddl = backend.pick(
        "",
        "CREATE TYPE tide AS ENUM ('Ebb', 'Flood'); CREATE DOMAIN known_tide AS tide;
         CREATE TABLE buoy (id bigserial PRIMARY KEY, now tide NOT NULL DEFAULT 'Ebb', next known_tide)",
        "CREATE TABLE buoy (id serial PRIMARY KEY, now enum('Ebb', 'Flood') COLLATE latin1_bin NOT NULL DEFAULT 'Ebb' COMMENT 'own')",
    );
    let Adopted { db, pulled, .. } = Adopted::new(backend, Mode::Automatic, ddl).await;
    let text = pulled.replace("| Flood", "| Flood | Slack");
    let differences = cli::differences(&db, &orm_schema::parse(&text).into_result().unwrap()).await.unwrap();
    assert!(matches!(&*differences, [only] if only.to_lowercase().contains("slack")), "{differences:?}");
    migrate(&db, &text).await;
    script(&db, "INSERT INTO buoy (now) VALUES ('Slack'), (DEFAULT)").await;
    assert_eq!(table(&db, "SELECT now FROM buoy ORDER BY id").await, "Slack; Ebb");
    if backend == Backend::MySql {
        assert!(table(&db, "SHOW CREATE TABLE buoy").await.contains("latin1_bin NOT NULL DEFAULT 'Ebb' COMMENT 'own'"));
    }
}

async fn a_hand_made_twin_of_a_new_index_outlives_it(backend: Backend) {
    let adopted = Adopted::new(backend, Mode::Versioned, "CREATE TABLE tag (id bigint PRIMARY KEY, n int)").await;
    script(&adopted.db, "CREATE INDEX twin ON tag (n)").await;
    adopted.go_to(&format!("{}    @index n\n", adopted.pulled)).await.unwrap();
    adopted.undo().await;
    script(&adopted.db, &format!("DROP INDEX twin{}", backend.pick("", "", " ON tag"))).await;
    assert!(!shape(&adopted.db, backend).await.iter().any(|line| line.contains("tag") && line.contains("(n)")));
}

async fn an_index_that_only_shares_a_name_is_not_replaced(backend: Backend) {
    for mode in MODES {
        let ddl = "CREATE TABLE tag (id bigint PRIMARY KEY, n int); CREATE INDEX ON tag USING hash (n)";
        let adopted = Adopted::new(backend, mode, ddl).await;
        let methods =
            "SELECT substring(indexdef FROM 'USING (\\w+)') FROM pg_indexes WHERE indexname LIKE 'tag_n%' ORDER BY 1";
        adopted.edit("    Primary", "    @index n\n    Primary").await.unwrap();
        assert_eq!(table(&adopted.db, methods).await, "btree; hash");
        adopted.undo().await;
        assert_eq!(table(&adopted.db, methods).await, "hash");
    }
}

async fn a_generated_column_with_privileges_is_not_made_anew(backend: Backend) {
    let ddl = "CREATE TABLE tag (id bigint PRIMARY KEY, twice bigint GENERATED ALWAYS AS (id * 2) STORED);
        GRANT SELECT (twice) ON tag TO PUBLIC; CREATE STATISTICS pairs ON id, twice FROM tag";
    for mode in MODES {
        let adopted = Adopted::new(backend, mode, ddl).await;
        adopted.assert_refuses("* 2", "* 3", &["the privileges on it", "statistics object pairs"]).await;
    }
}

async fn a_changed_key_or_unique_keeps_its_options(backend: Backend) {
    let ddl = "CREATE TABLE tag (a int NOT NULL, b int NOT NULL, c int,
            CONSTRAINT own PRIMARY KEY (a) INCLUDE (c) WITH (fillfactor = 50) DEFERRABLE);
        COMMENT ON CONSTRAINT own ON tag IS 'why';
        CREATE UNIQUE INDEX unique_one ON tag (b); ALTER TABLE tag REPLICA IDENTITY USING INDEX unique_one";
    let described = "
        SELECT pg_get_indexdef(indexrelid), indisreplident, condeferrable, obj_description(n.oid)
        FROM pg_index LEFT JOIN pg_constraint n ON conindid = indexrelid WHERE indrelid = 'tag'::regclass ORDER BY 1";
    for mode in MODES {
        let adopted = Adopted::new(backend, mode, ddl).await;
        let before = table(&adopted.db, described).await;
        let text = adopted.pulled.replace("Primary a", "Primary a b").replace("UniqueOne b", "UniqueOne b d");
        adopted.go_to(&text.replace("    c Int32", "    d Int default=0\n    c Int32")).await.unwrap();
        assert_eq!(table(&adopted.db, described).await, before.replace("(a)", "(a, b)").replace("(b)", "(b, d)"));
        adopted.undo().await;
        assert_eq!(table(&adopted.db, described).await, before);
    }
}

async fn zero_date_defaults_do_not_block_a_table(backend: Backend) {
    let ddl = "SET sql_mode = '';
        CREATE TABLE parcel (id bigint PRIMARY KEY, sent datetime NOT NULL DEFAULT '0000-00-00 00:00:00', due date DEFAULT '2020-00-00');
        INSERT INTO parcel (id) VALUES (1)";
    let edits = [("    Primary", "    grams Int Maybe\n    Primary"), ("sent LocalTime", "sent LocalTime Maybe")];
    let widened = Adopted::new(backend, Mode::Automatic, ddl).await;
    migrate(&widened.db, &widened.pulled.replace("sqltype=datetime", "sqltype=datetime(6)")).await;
    for (mode, (old, new)) in MODES.into_iter().flat_map(|mode| edits.map(|edit| (mode, edit))) {
        let adopted = Adopted::new(backend, mode, ddl).await;
        let before = table(&adopted.db, "SHOW CREATE TABLE parcel").await;
        adopted.edit(old, new).await.unwrap();
        adopted.undo().await;
        assert_eq!(table(&adopted.db, "SHOW CREATE TABLE parcel").await, before);
        assert_rejects(&adopted.db, "INSERT INTO parcel VALUES (2, '0000-00-00', NULL)", ErrorKind::InvalidValue).await;
    }
}

async fn defaults_that_the_catalog_garbles_are_kept_exactly(backend: Backend) {
    let ddl = "CREATE TABLE tag (id serial PRIMARY KEY, blank binary(4) NOT NULL DEFAULT '', raw varbinary(4) NOT NULL DEFAULT x'ff0041',
        face varchar(9) NOT NULL DEFAULT '😀?') CHARSET utf8mb4";
    let values = async |db: &Db| {
        script(db, "DELETE FROM tag; INSERT INTO tag VALUES ()").await;
        table(db, "SELECT hex(blank), hex(raw), face FROM tag").await
    };
    for mode in MODES {
        let adopted = Adopted::new(backend, mode, ddl).await;
        let copy = database(backend, &adopted.pulled, "").await;
        assert_eq!(values(&copy).await, "00000000,FF0041,😀?");
        assert_up_to_date(&adopted.db, &adopted.pulled).await;
        // Once with no row to ask, and once with one.
        adopted
            .go_to(&adopted.pulled.replace("ByteString", "ByteString Maybe").replace("Text", "Text Maybe"))
            .await
            .unwrap();
        assert_eq!(values(&adopted.db).await, "00000000,FF0041,😀?");
        adopted.undo().await;
        assert_eq!(values(&adopted.db).await, "00000000,FF0041,😀?");
    }
}

async fn a_reference_from_outside_stops_a_change_before_it_starts(backend: Backend) {
    let ddl = "CREATE TABLE shelf (id int PRIMARY KEY);
        CREATE TABLE jar (id int PRIMARY KEY, shelf_id int, FOREIGN KEY (shelf_id) REFERENCES shelf (id))";
    let outside =
        "CREATE TABLE keyless (shelf_id int, CONSTRAINT outside FOREIGN KEY (shelf_id) REFERENCES shelf (id))";
    for mode in MODES {
        let adopted = Adopted::new(backend, mode, ddl).await;
        script(&adopted.db, outside).await;
        adopted.assert_refuses("id Int32", "id Int", &["foreign key from keyless", "drop outside first"]).await;
    }
}

async fn what_cannot_be_repeated_is_refused(backend: Backend) {
    let ddl = "CREATE TABLE tag (id int PRIMARY KEY, face enum('😀', 'no'), seen datetime ON UPDATE CURRENT_TIMESTAMP) CHARSET utf8mb4";
    for mode in MODES {
        let adopted = Adopted::new(backend, mode, ddl).await;
        adopted.assert_refuses("face Text Maybe", "face Text", &["emoji in its labels"]).await;
        let searched = "CREATE TABLE tag (id int PRIMARY KEY, n text, FULLTEXT words (n))";
        let adopted = Adopted::new(backend, mode, searched).await;
        let old = adopted.pulled.lines().find(|line| line.contains("n Text")).unwrap();
        adopted.assert_refuses(old, "    n Int Maybe", &["full-text index words"]).await;
        let adopted = Adopted::new(backend, mode, ddl).await;
        let old = adopted.pulled.lines().find(|line| line.contains("seen LocalTime")).unwrap();
        adopted.assert_refuses(old, "    seen Day Maybe", &["could not keep its ON UPDATE"]).await;
    }
}

async fn a_shared_sequence_is_only_a_default(backend: Backend) {
    let ddl = "CREATE SEQUENCE shared; CREATE TABLE tag (id bigint PRIMARY KEY, n int DEFAULT nextval('shared'))";
    for mode in MODES {
        let adopted = Adopted::new(backend, mode, ddl).await;
        adopted.edit("n Int32", "n Int").await.unwrap();
        adopted.undo().await;
        assert_eq!(table(&adopted.db, "SELECT data_type::text FROM pg_sequences").await, "bigint");

        let adopted = Adopted::new(backend, mode, ddl).await;
        let line = adopted.pulled.lines().find(|line| line.contains("nextval")).unwrap();
        adopted.edit(line, "    n Int32 Maybe").await.unwrap();
        assert_eq!(table(&adopted.db, "INSERT INTO tag VALUES (1) RETURNING n").await, "NULL");
    }
}

async fn a_partition_keeps_its_own_default(backend: Backend) {
    let ddl = "CREATE TABLE tag (id int PRIMARY KEY, n int) PARTITION BY LIST (id);
        CREATE TABLE own PARTITION OF tag (n DEFAULT 7) FOR VALUES IN (1); CREATE TABLE rest PARTITION OF tag DEFAULT";
    let defaults = "SELECT adrelid::regclass::text, pg_get_expr(adbin, adrelid) FROM pg_attrdef ORDER BY 1";
    for mode in MODES {
        let adopted = Adopted::new(backend, mode, ddl).await;
        adopted.edit("n Int32 Maybe", "n Int32 Maybe default=2").await.unwrap();
        assert_eq!(table(&adopted.db, defaults).await, "own,7; rest,2; tag,2");
        adopted.undo().await;
        assert_eq!(table(&adopted.db, defaults).await, "own,7");
    }
}

async fn a_wider_column_keeps_its_counter_its_references_and_its_compression(backend: Backend) {
    let ddl = "CREATE TABLE word (n int AUTO_INCREMENT, a varchar(20) COLLATE latin1_general_ci UNIQUE, PRIMARY KEY (n, a));
        CREATE TABLE tag (id bigint PRIMARY KEY, a varchar(20) COLLATE latin1_general_ci, b varchar(20) /*M! COMPRESSED */,
            FOREIGN KEY (a) REFERENCES word (a));
        INSERT INTO word (a) VALUES ('x'); INSERT INTO tag VALUES (1, 'X', NULL)";
    for mode in MODES {
        let adopted = Adopted::new(backend, mode, ddl).await;
        let compresses = async || table(&adopted.db, "SHOW CREATE TABLE tag").await.contains("COMPRESSED");
        let (before, wider) = (compresses().await, adopted.pulled.replace("Int32", "Int").replace("=20", "=40"));
        adopted.go_to(&wider).await.unwrap();
        assert_up_to_date(&adopted.db, &wider).await;
        script(&adopted.db, "INSERT INTO word (a) VALUES ('y')").await;
        assert_eq!(table(&adopted.db, "SELECT n FROM word ORDER BY n").await, "1; 2");
        assert_eq!(compresses().await, before);
    }
}
