//! Arrays, addresses, intervals and ranges.

use orm::ErrorKind;
use orm_tests::{Backend, every_backend, quirk_of};

use super::project::*;
use crate::support::*;

every_backend!(
    an_array_of_any_element_is_created,
    a_default_means_the_same_everywhere,
    an_array_changes_its_elements_exactly_or_not_at_all,
    a_list_is_not_taken_for_an_array,
    an_array_becomes_json,
    text_becomes_an_address_and_back,
    intervals_and_ranges_are_native_or_refused,
    a_hand_made_column_will_do_for_an_array,
);
quirk_of!(postgres: a_list_in_a_native_array_is_refused, an_extension_comes_before_what_needs_it);

async fn an_array_of_any_element_is_created(backend: Backend) {
    let elements = "Text ByteString Bool Int Int16 Double Centi UTCTime LocalTime Day TimeOfDay UUID Value Inet BagId";
    let fields = elements.split(' ').enumerate().map(|(at, name)| format!("    a{at} (Array {name}) Maybe\n"));
    let text =
        format!("Bag\n{}    codes (Array (Maybe Text)) Maybe sqltype=varchar(9)[]\n", fields.collect::<String>());
    for mode in MODES {
        let mut project = Project::at(backend, mode, &text, "").await;
        if backend == Backend::Postgres {
            let types = "SELECT string_agg(format_type(atttypid, atttypmod), ' ' ORDER BY attnum) FROM pg_attribute
                WHERE attrelid = 'bag'::regclass AND attname IN ('a0', 'a4', 'a6', 'a13', 'a14', 'codes')";
            assert_eq!(
                project.select(types).await,
                "text[] integer[] numeric(12,2)[] inet[] bigint[] character varying(9)[]"
            );
        }
        project.edit("a0 (Array Text) Maybe", "a0 (Array Text)\n    more (Array Day) Maybe").await;
        project.undo().await;
    }
}

async fn a_default_means_the_same_everywhere(backend: Backend) {
    let text = r#"
Bag
    n Int
    a (Array Text) default="'{}'"
    b (Array Text) default="'[\"x,y\"]'"
    c (Array Int) default="ARRAY[1, 2]"
"#;
    for mode in MODES {
        let mut project = Project::at(backend, mode, text, "INSERT INTO bag (n) VALUES (1)").await;
        project.edit("    n Int", "    n Int\n    d (Array Bool) default=\"'{t}'\"").await;
        let json = r#"[],["x,y"],[1,2],[true]"#;
        let row = backend.pick("a, b, c, d", "concat_ws(',', a, b, c, d)", "a, b, c, d");
        let found = project.select(&format!("SELECT {row} FROM bag")).await.replace(' ', "");
        assert_eq!(found, backend.pick(json, r#"{},{"x,y"},{1,2},{t}"#, json));
    }
}

fn literal(backend: Backend, json: &str) -> String {
    format!("'{}'", backend.pick(json.into(), json.replace('[', "{").replace(']', "}"), json.into()))
}

async fn values(project: &Project, backend: Backend) -> String {
    let column = backend.pick("v", "to_jsonb(v)::text", "CAST(v AS CHAR)");
    project.select(&format!("SELECT {column} FROM bag ORDER BY id")).await.replace(", ", ",")
}

async fn an_array_changes_its_elements_exactly_or_not_at_all(backend: Backend) {
    for mode in MODES {
        let insert = |json| format!("INSERT INTO bag (v) VALUES ({})", literal(backend, json));
        let mut project = Project::at(backend, mode, "Bag\n    v (Array Int32)\n", &insert("[1,-2]")).await;
        project.edit("Int32", "Int").await;
        project.run(&insert("[5000000000]")).await;
        assert_eq!(project.try_undoing().await.unwrap_err().kind(), ErrorKind::Migration);
        project.refuses_edit("(Array Int)", "(Array UUID)", &["Bag.v"]).await;
        project.refuses_edit("(Array Int)", "Int", &["Bag.v"]).await;
        project.run("DELETE FROM bag WHERE id > 1").await;
        project.undo().await;
        project.edit("Int32", "Double").await;
        assert_eq!(values(&project, backend).await, "[1,-2]");

        let mut project = Project::at(backend, mode, "Bag\n    v Int\n", "INSERT INTO bag (v) VALUES (1)").await;
        project.refuses_edit("Int", "(Array Int)", &["Bag.v"]).await;
    }
}

async fn a_list_is_not_taken_for_an_array(backend: Backend) {
    for mode in MODES {
        let mut project =
            Project::at(backend, mode, "Bag\n    v [Text]\n", r#"INSERT INTO bag (v) VALUES ('["sun"]')"#).await;
        project.refuses_edit("[Text]", "(Array Text)", &["Bag.v"]).await;
        project.run("DELETE FROM bag").await;
        project.edit("[Text]", "(Array Text)").await;
        project.run(&format!("INSERT INTO bag (v) VALUES ({})", literal(backend, r#"["sun"]"#))).await;
        project.refuses_edit("(Array Text)", "[Text]", &["Bag.v", "1 value"]).await;
        assert_eq!(values(&project, backend).await, r#"["sun"]"#);
    }
}

async fn an_array_becomes_json(backend: Backend) {
    for mode in MODES {
        let insert =
            format!("INSERT INTO bag (v) VALUES ({}), ({})", literal(backend, r#"["a"]"#), literal(backend, "[]"));
        let mut project = Project::at(backend, mode, "Bag\n    v (Array Text)\n", &insert).await;
        project.edit("(Array Text)", "Value").await;
        assert_eq!(values(&project, backend).await, r#"["a"]; []"#);
        project.run("DELETE FROM bag; INSERT INTO bag (v) VALUES ('{}')").await;
        project.refuses_edit("Value", "(Array Text)", &["Bag.v", "1 value"]).await;
    }
}

async fn text_becomes_an_address_and_back(backend: Backend) {
    for mode in MODES {
        let insert = "INSERT INTO host (at) VALUES ('10.0.0.1'), ('10.0.0.0/8'), ('::1'), ('nowhere')";
        let mut project = Project::at(backend, mode, "Host\n    at Text\n    UniqueAt at\n", insert).await;
        project.refuses_edit("Text", "Inet", &["Host.at"]).await;
        project.run("DELETE FROM host WHERE at = 'nowhere'").await;
        project.edit("Text", "Inet").await;
        project.undo().await;
        assert_eq!(project.select("SELECT at FROM host ORDER BY id").await, "10.0.0.1; 10.0.0.0/8; ::1");
    }
}

async fn intervals_and_ranges_are_native_or_refused(backend: Backend) {
    for mode in MODES {
        let mut project = Project::on(backend, mode, "").await;
        if backend != Backend::Postgres {
            for name in ["Interval", "(Range Int)", "(Array Interval)"] {
                project.refuses(&format!("Stay\n    v {name}\n"), ErrorKind::Unsupported, &["Stay.v"]).await;
            }
            project.go_to("Stay !no-migrate\n    v Interval\nRoom\n    n Int\n").await;
            continue;
        }
        let bounds =
            ["Int", "Decimal", "Day", "LocalTime", "UTCTime"].map(|name| format!("    r{name} (Range {name}) Maybe\n"));
        project
            .go_to(&format!("Stay\n    wait Interval default=\"'1 day'\"\n    ages (Range Int32)\n{}", bounds.concat()))
            .await;
        project.run("INSERT INTO stay (ages) VALUES ('[1,5)')").await;
        project.edit("(Range Int32)", "(Range Int)").await;
        let row = "SELECT concat_ws(' ', wait, ages, pg_typeof(ages), pg_typeof(r_u_t_c_time)) FROM stay";
        assert_eq!(project.select(row).await, "1 day [1,5) int8range tstzrange");
        project.undo().await;
    }
}

async fn a_hand_made_column_will_do_for_an_array(backend: Backend) {
    let sql = format!("CREATE TABLE bag (n bigint PRIMARY KEY, v {})", backend.pick("text", "varchar[]", "json"));
    for mode in MODES {
        let mut project =
            Project::adopting(backend, mode, &sql, "Bag\n    n Int\n    v (Array Text) Maybe\n    Primary n\n").await;
        project.edit(" Maybe", "").await;
        project.undo().await;
    }
}

async fn a_list_in_a_native_array_is_refused(backend: Backend) {
    let text = "Bag\n    v [Text] sqltype=\"text[]\"\n";
    for mode in MODES {
        let mut project = Project::on(backend, mode, "").await;
        project.refuses(text, ErrorKind::Migration, &["Bag.v", "write `(Array T"]).await;
        assert_eq!(project.db.plan(schema(text)).await.unwrap_err().kind(), ErrorKind::Migration);
    }
}

async fn an_extension_comes_before_what_needs_it(backend: Backend) {
    let before = "Member\n    email Text\n    UniqueEmail email\n";
    let after = r#"
extension citext
extension pg_trgm
extension ltree
extern Path = Text sqltype=ltree
Member
    email Text sqltype=citext
    name Text Maybe
    paths (Array Path) Maybe
    home PlaceId Maybe
    UniqueEmail email
    @index "name gin_trgm_ops" using=gin
Place
    Id Path
"#;
    for mode in MODES {
        let mut project = Project::at(backend, mode, before, "INSERT INTO member (email) VALUES ('a'), ('A')").await;
        assert!(plan(&project.db, after).await.notes().iter().any(|note| note.contains("not there yet")));
        project.refuses(after, ErrorKind::Migration, &["Member.email", "duplicate"]).await;
        let count = "SELECT count(*) FROM pg_extension WHERE extname <> 'plpgsql'";
        assert_eq!(project.select(count).await, "0");
        project.run("DELETE FROM member WHERE email = 'A'").await;
        project.go_to(after).await;
        let row = "SELECT concat_ws(' ', pg_typeof(paths), pg_typeof(home)) FROM member WHERE email = 'A'";
        assert_eq!(project.select(row).await, "ltree[] ltree");
        project.undo().await;
        assert_eq!(project.select(count).await, "3");
    }
}
