//! `orm pull`: the schema that it prints has an empty plan, compiles, and reads every row.

use std::fs;
use std::process::Command;

use orm::ErrorKind;
use orm_tests::{Backend, TestDb, assert_rejects, every_backend, quirk_of, rows, script};

use crate::support::{Project, Run};

every_backend!(an_awkward_database_is_pulled, our_own_tables_come_back_as_they_were_declared);
every_backend!(an_edited_check_replaces_the_pulled_one, what_still_binds_after_its_line_is_deleted_is_noted);
every_backend!(each_kind_of_thing_that_cannot_be_said_is_listed, what_the_release_pulled_still_works);
every_backend!(data: chinook_is_pulled);
quirk_of!(sqlite: a_table_that_the_language_refuses_is_left_alone);
quirk_of!(postgres: counters_beside_the_key_reach_a_new_database);
every_backend!(needs(UnvalidatedConstraints): what_is_not_valid_is_a_comment);
quirk_of!(postgres: a_table_with_no_columns_is_an_entity);
quirk_of!(mysql: a_binary_enum_keeps_its_collation_and_default);
quirk_of!(mysql: a_counter_in_a_composite_key_is_a_comment, a_redefined_column_keeps_its_details);

pub const INCLUDE: &str = r#"include "schema.orm""#;

/// Pulls into `schema.orm`, and checks that its plan is empty.
fn pull(db: &TestDb) -> (Project, String) {
    let project = Project::on(db);
    let schema = project.expect(0, "pull").stdout;
    project.write("schema.orm", &schema);
    assert_eq!(project.expect(0, "migrate --check --schema schema.orm").stdout, "Up to date.\n");
    (project, schema)
}

/// Compiles a block of `schema`, with a program that prints the number of rows of each entity in `schema.orm` and then runs `more`.
pub fn read_everything(project: &Project, db: &TestDb, schema: &str, more: &str) -> String {
    let model = orm_schema::parse(&fs::read_to_string(project.path("schema.orm")).unwrap()).into_result().unwrap();
    let names = model.entities.iter().map(|entity| &entity.name);
    let reads: String =
        names.map(|name| format!(r#"print!("{name} {{}}, ", db.all({name}).await.unwrap().len());"#)).collect();
    let source = format!(
        "mod pulled {{ orm::schema! {{\n{schema}\n}} }}
        fn main() {{ orm_tests::block_on(Box::pin(async {{
            use pulled::*;
            let db = orm::Db::connect({:?}).await.unwrap();
            assert!(db.plan(&SCHEMA).await.unwrap().is_empty());
            {reads} {more}
        }})) }}",
        db.url()
    );
    let run = Run::of(&mut Command::new(orm_tests::compile(&project.path(""), &source)));
    assert_eq!(run.status, 0, "{}\n{schema}", run.stderr);
    run.stdout
}

/// Queries the times of the awkward database, and writes a row back as it was read.
const USE_AWKWARD: &str = r#"
    let time = |text: &str| text.parse::<orm::jiff::Timestamp>().unwrap();
    let (ten, eleven) = (time("2024-02-29T10:00:00Z"), time("2024-02-29T11:00:00Z"));
    for query in [Event.filter(|e| e.at.eq(ten)), Event.filter(|e| e.at.le(eleven)), Event.filter(|e| e.at.gt(ten))] {
        let events = db.all(query.order_by(|e| e.at.desc()).order_by(|e| e.id.asc())).await.unwrap();
        print!("{:?} ", events.iter().map(|event| event.id.0).collect::<Vec<_>>());
    }
    let order = db.require(OrderDetailsId(1)).await.unwrap();
    assert_eq!((order.unit_price.to_string().as_str(), order.column2nd), ("1.25", Some(true)));
    db.run(async |tx| tx.replace(order.id, &order.record).await).await.unwrap();
    assert_eq!(db.require(OrderDetailsId(1)).await.unwrap().record, order.record);
"#;
const AWKWARD_EVENTS: &str = "[2, 5] [3, 2, 5, 1] [6, 4, 3] ";

async fn awkward(backend: Backend) -> TestDb {
    let db = backend.empty().await;
    let sql = backend.pick(
        include_str!("awkward/sqlite.sql"),
        include_str!("awkward/postgres.sql"),
        include_str!("awkward/mysql.sql"),
    );
    script(&db, sql).await;
    db
}

async fn an_awkward_database_is_pulled(backend: Backend) {
    let db = awkward(backend).await;
    let (project, schema) = pull(&db);
    let (entities, comments) = schema.split_once("// The database also has").unwrap();
    assert!(!entities.contains("!no-migrate"), "{schema}");
    let own = backend.pick(
        [r#"@index "lower(\"type\")""#, "collate=NOCASE", "!deferred"],
        ["using=gin", "native=mood", "Region schema=other"],
        ["using=fulltext", r#"@index "name(5)""#, r#"SoSo sql="so so""#],
    );
    for said in ["AuditLog !nokey"].iter().chain(&own) {
        assert!(entities.contains(said), "{said} is not in:\n{schema}");
    }
    let own = backend.pick(
        ["virtual table search", "WITHOUT ROWID", "ON CONFLICT", "to nowhere"],
        ["partition result_2024", "function audit()", "domain positive", "EXCLUDE"],
        ["partitioning of result", "ENGINE=MyISAM", "ON UPDATE", "What it is"],
    );
    for remark in ["view cheap_orders", "trigger audited"].iter().chain(&own) {
        assert!(comments.contains(remark), "{remark} is not in:\n{schema}");
    }

    let counts = backend.pick(
        "OrderDetails 2, AuditLog 0, Country 1, Event 6, ResultRow 0, User 2, UserIdRow 1, ",
        "OrderDetails 2, Animal 0, AuditLog 0, Cat 0, Country 1, Event 6, ResultRow 1, User 1, UserIdRow 0, Region 0, ",
        "OrderDetails 2, AuditLog 0, Country 1, Event 6, ResultRow 1, User 1, UserIdRow 0, ",
    );
    assert_eq!(read_everything(&project, &db, INCLUDE, USE_AWKWARD), format!("{counts}{AWKWARD_EVENTS}"));
    assert_eq!(project.expect(0, "pull --json").json()["entities"][0], "OrderDetails");
}

/// Release `2e8cbe7` printed these files, so they are never edited.
async fn what_the_release_pulled_still_works(backend: Backend) {
    let db = awkward(backend).await;
    let is_mariadb = db.dialect() == orm::Dialect::MariaDb;
    let mysql = if is_mariadb { include_str!("released/mariadb.orm") } else { include_str!("released/mysql.orm") };
    let schema = backend.pick(include_str!("released/sqlite.orm"), include_str!("released/postgres.orm"), mysql);
    let project = Project::on(&db);
    project.write("schema.orm", schema);
    let read = read_everything(&project, &db, INCLUDE, USE_AWKWARD);
    assert!(read.starts_with("OrderDetails 2, ") && read.ends_with(AWKWARD_EVENTS), "{read}");

    project.write("schema.orm", schema.replacen("    unitPrice2", "    note Text Maybe\n    unitPrice2", 1));
    let steps = project.expect(0, "migrate --json --schema schema.orm").json()["steps"].take();
    let summaries: Vec<_> = steps.as_array().unwrap().iter().map(|step| &step["summary"]).collect();
    assert_eq!(summaries, ["add column Order Details.note"]);
}

async fn our_own_tables_come_back_as_they_were_declared(backend: Backend) {
    let schema = "\
Author
    name Text
    active Bool default=true
    born Day Maybe

Book
    author AuthorId OnDeleteCascade
    number Int default=0
    price Centi
    details Value Maybe
    tags (Array Text)
    pages (Array Int) Maybe
    orderedFrom Inet Maybe
    UniqueNumber author number
    @index price
";
    let db = backend.empty().await;
    let project = Project::on(&db);
    project.write_schema(schema);
    project.expect(0, "migrate new start");
    project.expect(0, "migrate");
    assert_eq!(pull(&db).1, schema);

    project.write_schema(&format!("{schema}    @check priced \"price > 0\"\n"));
    project.expect(0, "migrate new priced");
    project.expect(0, "migrate");
    assert!(pull(&db).1.contains("    @check priced "));
}

/// Each line of a file is a statement, and after `-- ` the comment that it must cause.
async fn each_kind_of_thing_that_cannot_be_said_is_listed(backend: Backend) {
    let db = backend.empty().await;
    let file = backend.pick(
        include_str!("unsayable/sqlite.sql"),
        include_str!("unsayable/postgres.sql"),
        include_str!("unsayable/mysql.sql"),
    );
    let own = match db.dialect() {
        orm::Dialect::MySql => include_str!("unsayable/only_mysql.sql"),
        orm::Dialect::MariaDb => include_str!("unsayable/only_mariadb.sql"),
        _ => "",
    };
    let cases: Vec<_> =
        file.lines().chain(own.lines()).map(|line| line.split_once("; -- ").unwrap_or((line, ""))).collect();
    for (statement, _) in &cases {
        script(&db, statement).await;
    }
    let schema = pull(&db).1;
    let comments = schema.split_once("// The database also has").unwrap().1;
    let missing: Vec<_> = cases.iter().filter(|(_, comment)| !comments.contains(comment)).collect();
    assert!(missing.is_empty() && !schema.contains("!no-migrate"), "{missing:#?}\n{schema}");
}

async fn a_table_that_the_language_refuses_is_left_alone(backend: Backend) {
    let db = backend.empty().await;
    let sql = "CREATE TABLE a (id INTEGER PRIMARY KEY, n INT);
        CREATE TABLE b (id INTEGER PRIMARY KEY, a INT NOT NULL REFERENCES a ON DELETE SET NULL, n INT REFERENCES a (n));
        CREATE TABLE c (id INTEGER PRIMARY KEY, a INT REFERENCES a, FOREIGN KEY (a) REFERENCES a);
        CREATE TABLE \"\" (\"\" INTEGER PRIMARY KEY); CREATE TABLE \"line\nbreak\" (\"*/ \\\" TEXT PRIMARY KEY)";
    script(&db, sql).await;
    let schema = pull(&db).1;
    assert!(["\nB", "\nC\n", "\nLineBreak"].iter().all(|entity| schema.contains(entity)), "{schema}");
}

async fn a_table_with_no_columns_is_an_entity(backend: Backend) {
    let db = backend.empty().await;
    script(&db, "CREATE TABLE bare ()").await;
    assert_eq!(pull(&db).1, "Bare !nokey\n");
}

async fn a_binary_enum_keeps_its_collation_and_default(backend: Backend) {
    let (db, fresh) = (backend.empty().await, backend.empty().await);
    let table = "CREATE TABLE t (id int PRIMARY KEY, e enum('a', 'A') COLLATE `binary` DEFAULT 'A',
        s set('it''s', 'é') COLLATE `binary` DEFAULT 'it''s,é', n set('a') COLLATE `binary` DEFAULT '')";
    script(&db, &format!("{table}; INSERT INTO t (id, e) VALUES (1, 'a')")).await;
    let (project, schema) = pull(&db);
    assert!(schema.contains(r#"collate=binary default="'A'""#), "{schema}");
    // Release `2e8cbe7` pulled what MySQL shows.
    if db.dialect() == orm::Dialect::MySql {
        project.write("schema.orm", schema.replace(" collate=binary", "").replace(r#""'A'""#, r#""'0x41'""#));
        project.expect(0, "migrate --check --schema schema.orm");
    }
    project.write("schema.orm", schema.replace(" Maybe", ""));
    for db in [&db, &fresh] {
        project.expect(0, &format!("migrate --schema schema.orm --database {}", db.url()));
        script(db, "INSERT INTO t (id) VALUES (2)").await;
        let added = "SELECT hex(e), hex(CONCAT(s)), hex(CONCAT(n)), collation(e), collation(s) FROM t WHERE id = 2";
        assert_eq!(rows(db, added).await, [["41", "697427732CC3A9", "", "binary", "binary"]]);
    }
    assert_eq!(rows(&db, "SELECT hex(e) FROM t WHERE id = 1").await, [["61"]]);
}

async fn a_redefined_column_keeps_its_details(backend: Backend) {
    let db = backend.empty().await;
    let columns =
        "id BIGINT AUTO_INCREMENT PRIMARY KEY, mark VARBINARY(9) DEFAULT 'ab', place POINT /*!80003 SRID 4326 */";
    script(&db, &format!("CREATE TABLE t ({columns})")).await;
    let (project, schema) = pull(&db);
    project.write("schema.orm", schema.replace(" Maybe", ""));
    project.expect(0, "migrate --schema schema.orm");
    let definition = orm_tests::rows(&db, "SHOW CREATE TABLE t").await.concat().concat();
    assert_eq!(definition.contains("SRID 4326"), db.dialect() == orm::Dialect::MySql, "{definition}");
    script(&db, "INSERT INTO t (place) VALUES (ST_GeomFromText('POINT(1 1)', 4326))").await;
    assert_eq!(orm_tests::rows(&db, "SELECT mark FROM t").await, [["ab"]]);
}

async fn an_edited_check_replaces_the_pulled_one(backend: Backend) {
    let db = backend.empty().await;
    let columns = "id INTEGER PRIMARY KEY, a INTEGER NOT NULL CHECK (a > 0), b INTEGER CHECK (b > 0), c INTEGER, \
                   CHECK (c > 0), CONSTRAINT same CHECK (id > 0)";
    // On MySQL alone, no two checks of a database share a name.
    let others = columns.replace("same", if db.dialect() == orm::Dialect::MySql { "other" } else { "same" });
    script(&db, &format!("CREATE TABLE t ({columns}); CREATE TABLE u ({others})")).await;
    let (project, mut schema) = pull(&db);
    let mut row = [1; 4];
    // One at a time, since each edit moves the checks that are left.
    for (at, column) in ["a", "b", "c", "id"].into_iter().enumerate() {
        for name in [column.to_owned(), format!("`{column}`")] {
            schema = schema.replace(&format!("{name} > 0"), &format!("{name} >= -1"));
        }
        // A column that is redefined must not bring its old check back.
        schema = schema.replace(&format!("    {column} Int32 Maybe\n"), &format!("    {column} Int Maybe\n"));
        project.write("schema.orm", &schema);
        project.expect(0, "migrate --schema schema.orm");
        assert_eq!(project.expect(0, "migrate --check --schema schema.orm").stderr, "");
        for table in ["t", "u"] {
            let insert = |[a, b, c, id]: [i32; 4]| format!("INSERT INTO {table} VALUES ({id}, {a}, {b}, {c})");
            row[at] = -2;
            assert_rejects(&db, &insert(row), ErrorKind::CheckViolation).await;
            row[at] = -1;
            script(&db, &format!("{}; DELETE FROM {table}", insert(row))).await;
        }
    }
}

async fn what_still_binds_after_its_line_is_deleted_is_noted(backend: Backend) {
    let db = backend.empty().await;
    script(&db, "CREATE TABLE t (id INTEGER PRIMARY KEY, a INTEGER CHECK (a > 0)); CREATE UNIQUE INDEX once ON t (a)")
        .await;
    let (project, schema) = pull(&db);
    let kept = schema.lines().filter(|line| !line.contains("@check") && !line.contains("Unique"));
    project.write("schema.orm", kept.collect::<Vec<_>>().join("\n"));
    project.expect(0, "migrate --check --schema schema.orm").says("unique index once").says("> 0").says("still binds");
}

async fn counters_beside_the_key_reach_a_new_database(backend: Backend) {
    let db = backend.empty().await;
    let sql = r#"
        CREATE TABLE t (id serial PRIMARY KEY, sn serial, small smallint GENERATED BY DEFAULT AS IDENTITY);
        CREATE TABLE "U 2" (id bigint GENERATED ALWAYS AS IDENTITY, d date, PRIMARY KEY (id, d))"#;
    script(&db, sql).await;
    let (project, schema) = pull(&db);
    let more = "print!(\"{}\", db.insert(&NewT {}).await.unwrap().0);";
    assert_eq!(read_everything(&project, &db, &schema, more), "U2 0, T 0, 1");

    let fresh = backend.empty().await;
    let project = Project::on(&fresh);
    project.write("schema.orm", &schema);
    project.expect(0, "migrate --schema schema.orm");
    project.expect(0, "migrate --check --schema schema.orm");
    script(&fresh, r#"INSERT INTO t DEFAULT VALUES; INSERT INTO "U 2" (d) VALUES ('2024-02-29')"#).await;
    assert_eq!(rows(&fresh, r#"SELECT sn, small, u.id FROM t, "U 2" u"#).await, [["1", "1", "1"]]);
}

async fn a_counter_in_a_composite_key_is_a_comment(backend: Backend) {
    let db = backend.empty().await;
    script(&db, "CREATE TABLE t (id BIGINT AUTO_INCREMENT, d DATE, PRIMARY KEY (id, d))").await;
    assert!(pull(&db).1.contains("//   AUTO_INCREMENT on t.id"));
}

async fn what_is_not_valid_is_a_comment(backend: Backend) {
    let db = backend.empty().await;
    let sql = "
        CREATE TABLE t (id serial PRIMARY KEY, parent integer); INSERT INTO t VALUES (1, 7);
        ALTER TABLE t ADD FOREIGN KEY (parent) REFERENCES t NOT VALID, ADD CHECK (parent < 5) NOT VALID";
    script(&db, sql).await;
    let schema = pull(&db).1;
    assert_eq!((schema.matches("NOT VALID").count(), schema.contains("!no-migrate")), (2, false), "{schema}");
}

async fn chinook_is_pulled(backend: Backend) {
    let file = backend.pick("Sqlite_AutoIncrementPKs", "PostgreSql_SerialPKs", "MySql_AutoIncrementPKs");
    let sql = fs::read_to_string(orm_tests::shared_data().join(format!("chinook/Chinook_{file}.sql"))).unwrap();
    // The scripts would replace a database of a fixed name.
    let stays_here =
        |line: &&str| !["DROP DATABASE", "CREATE DATABASE", "USE ", "\\c"].iter().any(|start| line.starts_with(start));
    let db = backend.empty().await;
    script(&db, &sql.lines().filter(stays_here).collect::<Vec<_>>().join("\n")).await;
    let (project, schema) = pull(&db);
    assert!(!schema.contains("//") && !schema.contains("!no-migrate"), "{schema}");

    let more = r#"
        let invoices = db.all(Invoice).await.unwrap();
        let first = invoices.iter().map(|invoice| invoice.invoice_date).min().unwrap();
        let on_that_day = db.count(Invoice.filter(|invoice| invoice.invoice_date.eq(first))).await.unwrap();
        print!("{:.2} {on_that_day}", invoices.iter().map(|invoice| invoice.total).sum::<orm::Decimal>());
    "#;
    let expected = "Album 347, Artist 275, Customer 59, Employee 8, Genre 25, Invoice 412, InvoiceLine 2240, MediaType 5, \
                    Playlist 18, PlaylistTrack 8715, Track 3503, 2328.60 1";
    assert_eq!(read_everything(&project, &db, &schema, more), expected);
}
