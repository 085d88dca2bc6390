//! Enums with `native=`.

use orm::ErrorKind;
use orm_tests::{Backend, assert_error, every_backend, quirk_of};

use super::project::*;
use crate::support::*;

every_backend!(
    labels_may_have_any_spelling,
    a_label_is_added_in_its_place_and_used_at_once,
    a_label_goes_only_if_no_row_has_it,
    text_becomes_a_native_enum_and_back,
    a_native_enum_can_be_a_key,
    a_label_stays_while_an_array_has_it,
);
quirk_of!(
    postgres: arrays_of_a_native_enum_follow_it,
    a_type_is_not_replaced_under_what_the_schema_does_not_know,
    types_of_one_name_are_kept_apart,
    a_hand_made_type_is_taken_over_and_left,
    a_new_table_and_a_new_label_are_undone_together,
);
quirk_of!(mysql: a_label_that_the_server_would_trim_is_refused);

const DIARY: &str = r#"
enum Mood native=mood = Calm sql=calm | Cross sql="very cross"
Diary
    mood Mood default="'calm'"
    @index mood
"#;
const ROWS: &str = "INSERT INTO diary (mood) VALUES ('very cross'), ('calm')";

async fn moods(project: &Project, backend: Backend, order: &str) -> String {
    let text = backend.pick("mood", "mood::text", "concat(mood)");
    project.select(&format!("SELECT {text} AS label FROM diary ORDER BY {order}")).await
}

async fn labels_may_have_any_spelling(backend: Backend) {
    let text = r#"
enum Mood native=Mood = A sql="it's" | B sql="" | C sql=a | D sql=A | E sql="\\ \"charset\", é?" | F sql="😀" | G sql="x\u{a}y" | H sql=2
Diary
    mood Mood Maybe default="'it''s'"
"#;
    for mode in MODES {
        let insert = "INSERT INTO diary (mood) VALUES (''), ('A'), ('😀'), ('2')";
        let mut project = Project::at(backend, mode, text, insert).await;
        project.edit("A sql=\"it's\"", "A sql=\"it's\" | Z sql=\"-- z;\"").await;
        project.edit(" Maybe", "").await;
        project.undo().await;
        project.undo().await;
        assert_eq!(moods(&project, backend, "id").await, "; A; 😀; 2");
    }
}

async fn a_label_is_added_in_its_place_and_used_at_once(backend: Backend) {
    for mode in MODES {
        let mut project = Project::at(backend, mode, DIARY, ROWS).await;
        let text = DIARY.replace("= Calm sql=calm", "= Glad | Calm sql=calm | Sad | Low").replace("'calm'", "'Low'");
        project
            .go_to(&format!(
                "{text}    next Mood default='Glad'\n    @check known \"mood <> 'Sad' OR next = 'Glad'\"\n"
            ))
            .await;
        project.run("INSERT INTO diary (mood) VALUES ('Sad'), ('Glad'); INSERT INTO diary (next) VALUES ('Low')").await;
        if backend != Backend::Sqlite {
            assert_eq!(moods(&project, backend, "mood").await, "Glad; calm; Sad; Low; very cross");
        }
        assert_error(&project.try_undoing().await.unwrap_err(), ErrorKind::Migration, &["Diary", "3 "]);
        project.run("DELETE FROM diary WHERE id > 2").await;
        project.undo().await;
        assert_eq!(moods(&project, backend, "id").await, "very cross; calm");
    }
}

async fn a_label_goes_only_if_no_row_has_it(backend: Backend) {
    for mode in MODES {
        let mut project =
            Project::at(backend, mode, &format!("{DIARY}    @check known \"mood IN ('calm', 'very cross')\"\n"), ROWS)
                .await;
        project.refuses_edit("sql=\"very cross\"", "sql=cross", &["Diary", "1 "]).await;
        project.edit("Calm sql=calm | Cross sql=\"very cross\"", "Cross sql=\"very cross\" | Calm sql=calm").await;
        assert_eq!(moods(&project, backend, "id").await, "very cross; calm");
        assert_eq!(moods(&project, backend, backend.pick("id", "mood", "mood")).await, "very cross; calm");
        project.undo().await;
        project.run("DELETE FROM diary WHERE id = 1").await;
        project.go_to(&DIARY.replace(" | Cross sql=\"very cross\"", "")).await;
        project.undo().await;
        project.run("INSERT INTO diary (mood) VALUES ('very cross')").await;
    }
}

async fn text_becomes_a_native_enum_and_back(backend: Backend) {
    for mode in MODES {
        let text = DIARY.replace(" native=mood", "").replace("@index", "UniqueMood");
        let mut project = Project::at(backend, mode, &text, &format!("{ROWS}, ('Calm')")).await;
        let native = text.replace("enum Mood", "enum Mood native=mood");
        assert_eq!(plan(&project.db, &native).await.problems().len(), 1);
        project.refuses(&native, ErrorKind::Migration, &["Diary", "1 "]).await;
        project.run("DELETE FROM diary WHERE id = 3").await;
        project.go_to(&native).await;
        project.undo().await;
        assert_eq!(moods(&project, backend, "id").await, "very cross; calm");
        if (backend, mode) == (Backend::Postgres, Mode::Versioned) {
            assert_eq!(project.select("SELECT count(*) FROM pg_enum").await, "0");
        }
    }
}

async fn a_native_enum_can_be_a_key(backend: Backend) {
    let text = "enum Size native=size = S | L\nBox\n    size Size\n    Primary size\nItem\n    box BoxId\n";
    for mode in MODES {
        let rows = "INSERT INTO box VALUES ('L'); INSERT INTO item (box) VALUES ('L')";
        let mut project = Project::at(backend, mode, text, rows).await;
        project.edit("S | L", "S | M | L").await;
        project.undo().await;
        assert_eq!(project.select("SELECT count(*) FROM item JOIN box ON item.box = size WHERE size = 'L'").await, "1");
    }
}

async fn a_label_stays_while_an_array_has_it(backend: Backend) {
    let text = r#"
enum Mood native=mood = A sql=a | B sql="," | C sql="é😀" | D sql="it's" | E
Diary
    past (Array (Maybe Mood)) Maybe
"#;
    let json = r#"('["a",",","a",null]'), ('["é😀","it''s"]'), ('[]'), (NULL)"#;
    let rows = if backend == Backend::Postgres { json.replace('[', "{").replace(']', "}") } else { json.into() };
    for mode in MODES {
        let mut project = Project::at(backend, mode, text, &format!("INSERT INTO diary (past) VALUES {rows}")).await;
        for label in ["A sql=a | ", "B sql=\",\" | ", "D sql=\"it's\" | "] {
            project.refuses_edit(label, "", &["Diary", "1 "]).await;
        }
        project.edit(" | E", " | F sql=\"x\\\"a\"").await;
        project.undo().await;
        assert_eq!(project.select("SELECT count(past) FROM diary").await, "3");
    }
}

async fn arrays_of_a_native_enum_follow_it(backend: Backend) {
    let text = "enum Mood native=mood = A | B | C\nDiary\n    past (Array Text) default=\"'{A}'\"\n";
    for mode in MODES {
        let mut project = Project::at(backend, mode, text, "INSERT INTO diary (past) VALUES ('{B,A}'), ('{D}')").await;
        project.refuses_edit("Array Text", "Array Mood", &["Diary.past", "1 value"]).await;
        project.run("DELETE FROM diary WHERE id = 2; COMMENT ON TYPE mood IS 'own'").await;
        project.edit("Array Text", "Array Mood").await;
        project.refuses_edit("A | B | C", "A | C", &["Diary.past", "1 value"]).await;
        project.edit("A | B | C", "B | A").await;
        let row = "SELECT concat_ws(' ', past, pg_typeof(past), obj_description('mood'::regtype)) FROM diary";
        assert_eq!(project.select(row).await, "{B,A} mood[] own");
        project.undo().await;
        project.undo().await;
        assert_eq!(project.select("SELECT count(*) FROM pg_type WHERE typtype = 'e'").await, "1");
    }
}

async fn a_type_is_not_replaced_under_what_the_schema_does_not_know(backend: Backend) {
    for mode in MODES {
        let mut project = Project::at(backend, mode, DIARY, "").await;
        for (create, drop, name) in [
            ("CREATE TABLE other (m mood[])", "DROP TABLE other", "table other"),
            ("CREATE DOMAIN known AS mood", "DROP DOMAIN known", "known"),
            ("CREATE FUNCTION f(mood) RETURNS int RETURN 1", "DROP FUNCTION f", "function f"),
            ("CREATE VIEW v AS SELECT mood FROM diary", "DROP VIEW v", "view v"),
        ] {
            project.run(create).await;
            project.refuses_edit(" | Cross sql=\"very cross\"", "", &[name]).await;
            project.run(drop).await;
        }
    }
}

async fn types_of_one_name_are_kept_apart(backend: Backend) {
    let text = r#"
enum Here native=state = A | B
enum There native=state schema=billing = B | C
enum Period native=interval = Month | Year
Invoice
    state Here
    period Period default='Year'
"#;
    for mode in MODES {
        let mut project = Project::at(backend, mode, text, "INSERT INTO invoice (state) VALUES ('B')").await;
        project.edit("state Here", "state There\n    next Period Maybe").await;
        project.edit("B | C", "B | D | C").await;
        project.edit("Month | Year", "Year | Month").await;
        let row = "SELECT concat_ws(' ', enum_range(state), pg_typeof(state), enum_range(next), period) FROM invoice";
        assert_eq!(project.select(row).await, "{B,D,C} billing.state {Year,Month} Year");
        for _ in 0..3 {
            project.undo().await;
        }
    }
}

async fn a_hand_made_type_is_taken_over_and_left(backend: Backend) {
    let sql = "CREATE TYPE mood AS ENUM ('A'); CREATE TABLE diary (id bigserial PRIMARY KEY, mood mood NOT NULL);
        INSERT INTO diary (mood) VALUES ('A'); CREATE VIEW v AS SELECT id FROM diary";
    for mode in MODES {
        let mut project =
            Project::adopting(backend, mode, sql, "enum Mood = A\nDiary\n    mood Mood sqltype=mood\n").await;
        project.go_to("enum Mood native=mood = B | A\nDiary\n    mood Mood\n").await;
        project.undo().await;
        assert_eq!(project.select("SELECT concat_ws(' ', mood, enum_range(mood)) FROM diary").await, "A {B,A}");
    }
}

async fn a_new_table_and_a_new_label_are_undone_together(backend: Backend) {
    for reference in ["", "    day DayOffId Maybe\n"] {
        let mut project = Project::at(backend, Mode::Versioned, DIARY, ROWS).await;
        let text = DIARY.replace("= Calm", "= Glad | Calm");
        project
            .go_to(&format!(
                "{text}{reference}enum Why native=why = Ill\nDayOff\n    mood Mood default='Glad'\n    why Why\n"
            ))
            .await;
        project.undo().await;
        assert_eq!(
            project.select("SELECT enumlabel::text FROM pg_enum ORDER BY enumsortorder").await,
            "calm; very cross"
        );
        project.undo().await;
        assert_eq!(project.select("SELECT count(*) FROM pg_enum").await, "0");
    }
}

async fn a_label_that_the_server_would_trim_is_refused(backend: Backend) {
    let mut project = Project::on(backend, Mode::Automatic, "").await;
    project.refuses(&DIARY.replace("very cross", "cross "), ErrorKind::Unsupported, &["Diary.mood", "space"]).await;
}
