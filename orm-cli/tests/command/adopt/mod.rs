//! `orm adopt`: the project that it writes is up to date, rebuilds the database, and can go on.

mod dump;
mod packages;
mod project;

use std::fs;

use orm::Dialect;
use orm_tests::{Backend, TestDb, every_backend, quirk_of, rows, script};

use self::dump::{assert_same, dump, load};
use crate::pull::read_everything;
use crate::support::Project;

every_backend!(an_awkward_database_is_rebuilt);
quirk_of!(postgres: the_whole_language_is_adopted, a_pulled_schema_builds_an_empty_database);
quirk_of!(sqlite: a_definition_may_end_in_a_comment);
quirk_of!(mysql: code_is_rebuilt_in_order_and_names_no_database);

/// A project that `orm adopt` wrote.
struct Adopted {
    project: Project,
    schema: String,
    /// What its migrations make of an empty database.
    rebuilt: TestDb,
}

impl Adopted {
    /// Checks all that holds for any database.
    async fn new(backend: Backend, db: &TestDb) -> Adopted {
        let (project, original) = (Project::on(db), dump(backend, db).await);
        project.expect(0, "adopt").prints("_adopt as applied");
        let schema = fs::read_to_string(project.path("schema.orm")).unwrap();
        assert_eq!(project.expect(0, "migrate --check").stdout, "Up to date.\n");
        project.expect(0, "migrate new nothing").prints("The schema has not changed");

        let rebuilt = backend.empty().await;
        let run = project.expect(0, &format!("migrate --database {}", rebuilt.url())).prints("Applied 1 migration");
        assert!(!run.stderr.contains("drift"), "{}", run.stderr);
        assert_same(&original, &dump(backend, &rebuilt).await);

        let adopted = Adopted { project, schema, rebuilt };
        assert!(!adopted.schema.contains("!no-migrate"), "{}", adopted.schema);
        assert!(!adopted.comments().to_lowercase().contains("index "), "{}", adopted.comments());
        for line in adopted.schema.lines().filter(|line| line.starts_with(' ')) {
            let is_text = line.split_whitespace().nth(1) == Some("Text");
            let is_nested = line.trim_start().starts_with("grid ");
            assert!(!is_text || is_nested || !(line.contains("[]") || line.contains("enum(")), "untyped: {line}");
        }
        adopted
    }

    fn comments(&self) -> &str {
        self.schema.split_once("// The database also has").map_or("", |(_, comments)| comments)
    }

    /// Changes the schema, migrates both databases, and gives the steps.
    #[track_caller]
    fn edit(&self, old: &str, new: &str) -> Vec<String> {
        assert!(self.schema.contains(old), "{old} is not in:\n{}", self.schema);
        self.project.write("schema.orm", self.schema.replacen(old, new, 1));
        let steps = serde_json::from_value(self.project.expect(0, "migrate new edit --json").json()["steps"].take());
        for database in [String::new(), format!("--database {}", self.rebuilt.url())] {
            let run = self.project.expect(0, &format!("migrate {database}")).prints("Applied 1 migration");
            assert!(!run.stderr.contains("drift"), "{}", run.stderr);
        }
        steps.unwrap()
    }
}

async fn an_awkward_database_is_rebuilt(backend: Backend) {
    let db = backend.empty().await;
    let sql = backend.pick(
        concat!(include_str!("../awkward/sqlite.sql"), "PRAGMA user_version = 7"),
        include_str!("../awkward/postgres.sql"),
        include_str!("../awkward/mysql.sql"),
    );
    load(backend, &db, sql).await;
    let adopted = Adopted::new(backend, &db).await;
    let own = if db.dialect() == Dialect::MariaDb { "mariadb" } else { backend.pick("sqlite", "postgres", "mysql") };
    let config = fs::read_to_string(adopted.project.path("orm.toml")).unwrap();
    assert!(config.contains(&format!("backends = [\"{own}\"]")), "{config}");
    adopted.project.expect(1, "migrate down").says("cannot be undone");

    assert_eq!(adopted.edit("\nEvent\n", "\nEvent\n    note Text Maybe\n"), ["add column event.note"]);
    assert_same(&dump(backend, &db).await, &dump(backend, &adopted.rebuilt).await);
    assert_eq!(rows(&db, "SELECT count(*) FROM event").await, [["6"]]);
}

async fn a_definition_may_end_in_a_comment(backend: Backend) {
    let (db, fresh) = (backend.empty().await, backend.empty().await);
    script(&db, "CREATE VIEW one AS SELECT 1 -- one\n; CREATE TABLE two (n INT)").await;
    let project = Project::on(&db);
    project.expect(0, "adopt");
    project.expect(0, &format!("migrate --database {}", fresh.url()));
    assert_eq!(rows(&fresh, "SELECT *, (SELECT count(*) FROM two) FROM one").await, [["1", "0"]]);
}

const LANGUAGE: &str = include_str!("language.sql");

async fn the_whole_language_is_adopted(backend: Backend) {
    let db = backend.empty().await;
    script(&db, LANGUAGE).await;
    script(&db, include_str!("code.postgres.sql")).await;
    let adopted = Adopted::new(backend, &db).await;
    assert_eq!(adopted.schema, include_str!("language.orm"));
    let more = r#"
        let ada = db.require(MemberId(1)).await.unwrap();
        print!("{:?} {:?} {:?} {:?}", ada.mood, ada.past_moods, ada.tags, ada.scores);
    "#;
    let read = read_everything(&adopted.project, &db, &adopted.schema, more);
    assert!(read.ends_with(r#"VeryAngry Some([Calm, Empty]) ["a", "b c"] Some([Some(1), None])"#), "{read}");

    let steps = adopted.edit("Calm sql=calm", "Calm sql=calm | Glad sql=glad");
    assert_eq!(steps.len(), 1, "{steps:?}");
    assert_same(&dump(backend, &db).await, &dump(backend, &adopted.rebuilt).await);
}

async fn a_pulled_schema_builds_an_empty_database(backend: Backend) {
    let (db, fresh) = (backend.empty().await, backend.empty().await);
    script(&db, LANGUAGE).await;
    let schema = Project::on(&db).expect(0, "pull").stdout;
    assert!(!schema.contains("//"), "{schema}");
    let project = Project::on(&fresh);
    project.write("schema.orm", &schema);
    assert!(!project.expect(0, "check --schema schema.orm").stderr.contains("warning"));
    project.expect(0, "migrate --schema schema.orm");
    project.expect(0, "migrate --check --schema schema.orm");
    for query in [
        "SELECT replace(indexdef, '::text', '') FROM pg_indexes WHERE schemaname <> 'pg_catalog' ORDER BY indexname",
        "SELECT concat_ws(' ', table_schema, table_name, column_name, replace(udt_name, 'varchar', 'text'), collation_name)
         FROM information_schema.columns WHERE table_schema IN ('public', 'billing') ORDER BY 1",
        "SELECT concat_ws(' ', conname, condeferred) FROM pg_constraint WHERE contype = 'f' ORDER BY 1",
        "SELECT concat_ws(' ', enumtypid::regtype, enumsortorder, enumlabel) FROM pg_enum ORDER BY 1",
    ] {
        // Our text is `varchar`, which the server casts in parentheses.
        let plain = |rows: Vec<Vec<String>>| rows.concat().join("\n").replace(['(', ')'], "");
        assert_eq!(plain(rows(&fresh, query).await), plain(rows(&db, query).await));
    }
}

async fn code_is_rebuilt_in_order_and_names_no_database(backend: Backend) {
    let db = backend.empty().await;
    let mut sql = include_str!("code.mysql.sql").to_owned();
    if db.dialect() == Dialect::MariaDb {
        sql += "CREATE SEQUENCE ticket START WITH 5; CREATE TABLE queue (n BIGINT DEFAULT nextval(ticket));";
    }
    load(backend, &db, &sql).await;
    let adopted = Adopted::new(backend, &db).await;
    for (path, bytes) in adopted.project.files() {
        let text = String::from_utf8(bytes).unwrap();
        assert!(![dump::name(&db), "DEFINER=", "AUTO_INCREMENT="].iter().any(|part| text.contains(part)), "{path:?}");
    }
    let files = adopted.project.files().into_values().collect::<Vec<_>>().concat();
    assert!(
        String::from_utf8(files).unwrap().contains("-- Note: the server shows the default of item.weight to only 6")
    );
    let labels = r#"= Empty sql="" | ItSFine sql="it's fine" | AB sql="a\\b" | Label1st sql="1st""#;
    for said in [labels, r#"@index "name(3)" "id DESC""#, "@index name using=fulltext", "collate=latin1_bin"] {
        assert!(adopted.schema.contains(said), "{said} is not in:\n{}", adopted.schema);
    }
    for listed in ["function doubled", "procedure tidy", "event nightly", "view a_last", "row_format=", "Its rows"] {
        assert!(adopted.comments().contains(listed), "{listed} is not in:\n{}", adopted.comments());
    }
    script(&adopted.rebuilt, "INSERT INTO item (name) VALUES ('x')").await;
    let made = rows(&adopted.rebuilt, "SELECT id, name, hex(mark), face, (SELECT n FROM a_last) FROM item").await;
    assert_eq!(made, [["1", "x21", "FF00FE", "🙂", "2"]]);
}
