//! `@index` lines with SQL, a method, included columns or storage parameters.

use orm::{Dialect, ErrorKind};
use orm_tests::{Backend, assert_rejects, every_backend, quirk_of};

use super::project::*;
use crate::support::*;

every_backend!(
    an_index_is_created_changed_and_dropped,
    a_unique_expression_is_judged_and_follows_a_rename,
    what_a_back_end_lacks_is_left_out_with_a_note,
    an_index_that_the_schema_does_not_say_stays,
    a_hand_made_index_is_recognised_and_replaced,
);
quirk_of!(postgres: the_servers_respelling_is_no_change, parameters_go_only_if_the_schema_gave_them);
quirk_of!(mysql: prefixes_and_full_text_are_kept);

const POST: &str = "Post\n    title Text maxlen=40\n    score Int\n";
const ROWS: &str = "INSERT INTO post (title, score) VALUES ('a', 1), ('A', 2)";

/// The definitions of the indexes of `post`, other than its key.
async fn definitions(project: &Project, backend: Backend) -> String {
    let sql = backend.pick(
        "SELECT sql FROM sqlite_master WHERE type = 'index' AND tbl_name = 'post'",
        "SELECT indexdef FROM pg_indexes WHERE tablename = 'post' AND indexname <> 'post_pkey'",
        "SHOW CREATE TABLE post",
    );
    let text = project.select(sql).await.replace(['"', '`'], "").replace("; ", "\n");
    let is_index = |line: &&str| (line.contains("INDEX") || line.contains("KEY")) && !line.contains("PRIMARY");
    text.lines().filter(is_index).collect::<Vec<_>>().join("\n")
}

async fn an_index_is_created_changed_and_dropped(backend: Backend) {
    for mode in MODES {
        let mut project = Project::at(backend, mode, POST, ROWS).await;
        for name in ["", " name=by_title"] {
            project.go_to(&format!("{POST}    @index score \"title DESC\"{name}\n")).await;
            assert!(definitions(&project, backend).await.contains("title DESC)"));
            project.edit("\"title DESC\"", "title").await;
            let found = definitions(&project, backend).await;
            assert!(found.contains("title)") && found.lines().count() == 1, "{found}");
            project.undo().await;
            let found = definitions(&project, backend).await;
            assert!(found.contains("title DESC)") && found.lines().count() == 1, "{found}");
            project.edit("maxlen=40", "").await;
            project.undo().await;
            project.undo().await;
            assert_eq!(definitions(&project, backend).await, "");
        }
    }
}

async fn a_unique_expression_is_judged_and_follows_a_rename(backend: Backend) {
    let before = POST.replace(" maxlen=40", "");
    let text = format!("{before}    @index \"lower(title)\" !unique\n");
    for mode in MODES {
        let mut project = Project::at(backend, mode, &before, ROWS).await;
        if project.db.dialect() == Dialect::MariaDb {
            let kind = if mode == Mode::Versioned { ErrorKind::Migration } else { ErrorKind::Unsupported };
            project.refuses(&text, kind, &["index on an expression", "generated="]).await;
            continue;
        }
        project.refuses(&text, ErrorKind::Migration, &["lower(title)", "2 rows have duplicate"]).await;
        project.run("DELETE FROM post WHERE id = 2").await;
        project.go_to(&text).await;
        project.go_to(&text.replace("title Text", "heading Text was=title").replace("(title)", "(heading)")).await;
        assert_eq!(definitions(&project, backend).await.lines().count(), 1);
        assert_rejects(&project.db, "INSERT INTO post VALUES (5, 'A', 3)", ErrorKind::UniqueViolation).await;
        if mode == Mode::Versioned {
            project.undo().await;
        } else {
            project.go_to(&text.replace("title Text", "title Text was=heading")).await;
        }
        project.go_to(&before).await;
        project.run("INSERT INTO post VALUES (5, 'A', 3)").await;
    }
}

async fn what_a_back_end_lacks_is_left_out_with_a_note(backend: Backend) {
    let text = r#"
Post
    title Text
    score Int
    tags (Array Text)
    @index tags using=gin
    @index title using=fulltext
    @index "score DESC NULLS LAST" include=title with="fillfactor=70"
    @index "title text_pattern_ops"
    @index "lower(title)"
    @index "title(9)" score
"#;
    let lacks = backend.pick(
        &["using=gin", "using=fulltext", "NULLS", "include=", "with=", "operator classes", "prefix"][..],
        &["using=fulltext", "prefix"],
        &["using=gin", "NULLS", "include=", "with=", "operator classes", "expression"],
    );
    for mode in MODES {
        let mut project = Project::on(backend, mode, "").await;
        let notes = project.go_to(text).await;
        assert!(lacks.iter().all(|lack| notes.contains(lack)), "{notes}");
        assert_eq!(definitions(&project, backend).await.lines().count(), backend.pick(4, 5, 4));
        if backend != Backend::MySql {
            project
                .refuses(&format!("{} !unique\n", text.trim_end()), ErrorKind::Unsupported, &["start of a column"])
                .await;
        }
    }
}

async fn an_index_that_the_schema_does_not_say_stays(backend: Backend) {
    let sql = format!(
        "CREATE TABLE post (n bigint PRIMARY KEY, title varchar(40) NOT NULL);
         CREATE INDEX post_title_idx ON post (title DESC); CREATE UNIQUE INDEX other ON post (title DESC, n); {}",
        backend.pick(
            "CREATE INDEX lowered ON post (lower(title))",
            "CREATE INDEX hashed ON post USING hash (lower(title))",
            "CREATE FULLTEXT INDEX words ON post (title)"
        )
    );
    for mode in MODES {
        let text = "Post\n    n Int\n    title Text maxlen=40\n    Primary n\n";
        let mut project = Project::adopting(backend, mode, &sql, text).await;
        let before = definitions(&project, backend).await;
        project.edit("maxlen=40", "maxlen=40 Maybe\n    @index title").await;
        assert_eq!(definitions(&project, backend).await.lines().count(), 4);
        project.undo().await;
        let sorted = |text: &str| {
            text.lines().map(|line| line.trim_end_matches(',').to_owned()).collect::<std::collections::BTreeSet<_>>()
        };
        assert_eq!(sorted(&definitions(&project, backend).await), sorted(&before));
    }
}

async fn a_hand_made_index_is_recognised_and_replaced(backend: Backend) {
    let sql = "CREATE TABLE post (n bigint PRIMARY KEY, m bigint NOT NULL); CREATE INDEX own ON post (m DESC, n)";
    let text = "Post\n    n Int\n    m Int\n    Primary n\n    @index \"m desc\" n name=own\n";
    for mode in MODES {
        let mut project = Project::adopting(backend, mode, sql, text).await;
        project.edit("\"m desc\" n", "m \"n DESC\"").await;
        let found = definitions(&project, backend).await;
        assert!(found.contains("own") && found.contains("n DESC)") && found.lines().count() == 1, "{found}");
        project.undo().await;
        assert_eq!(definitions(&project, backend).await.lines().count(), 1);
    }
}

async fn the_servers_respelling_is_no_change(backend: Backend) {
    let text = r#"
extension pg_trgm
Post
    title Text
    order Int32
    body Value
    tags (Array Text)
    at UTCTime
    @index "LOWER(title) DESC NULLS FIRST" "(\"order\"+1)*2" where="title != ''"
    @index "title COLLATE \"C\" text_ops ASC" "body->>'a'" "title::varchar"
    @index "title COLLATE \"POSIX\" pg_catalog.text_pattern_ops" using=btree include=at,order
    @index "to_tsvector('english', title || ' ')" "body jsonb_path_ops" tags using=gin with="FASTUPDATE = false, gin_pending_list_limit='128'"
    @index "title gist_trgm_ops(siglen=32)" using=gist
    @index at using=brin with="autosummarize"
    @index order using=hash
    @index order !unique include=title
"#;
    for mode in MODES {
        let mut project = Project::at(backend, mode, text, "").await;
        for (old, new) in [
            ("order Int32", "order Int"),
            ("+1)", "+2)"),
            ("siglen=32", "siglen=64"),
            ("using=brin with=\"autosummarize\"", "using=hash"),
            (" include=title\n", "\n"),
            ("include=at,order", "include=at"),
            ("\"body jsonb_path_ops\"", "body"),
        ] {
            assert!(!plan(&project.db, &text.replace(old, new)).await.is_empty(), "{new}");
            project.edit(old, new).await;
            assert_eq!(definitions(&project, backend).await.lines().count(), 8);
            project.undo().await;
        }
    }
}

async fn parameters_go_only_if_the_schema_gave_them(backend: Backend) {
    for mode in MODES {
        let text = format!("{POST}    @index score with=\"fillfactor=70\"\n    @index title name=own\n");
        let mut project = Project::at(backend, mode, &text, "ALTER INDEX own SET (fillfactor = 50)").await;
        assert_up_to_date(&project.db, &text).await;
        project.edit(" with=\"fillfactor=70\"", "").await;
        project.edit("@index title", "@index \"title DESC\"").await;
        let found = definitions(&project, backend).await;
        assert!(!found.contains("70") && found.contains("(title DESC) WITH (fillfactor='50')"), "{found}");
        project.undo().await;
        project.undo().await;
        assert!(definitions(&project, backend).await.contains("70"));
    }
}

async fn prefixes_and_full_text_are_kept(backend: Backend) {
    let text = "Post\n    title Text\n    n Int\n    @index \"title(9)\" !unique\n    @index title using=fulltext\n    @index n using=hash\n";
    for mode in MODES {
        let mut project =
            Project::at(backend, mode, text, "INSERT INTO post (title, n) VALUES ('abc', 1), ('abd', 2)").await;
        project.refuses_edit("title(9)", "title(2)", &["2 rows have duplicate"]).await;
        project.edit("title(9)", "title(3)").await;
        let found = definitions(&project, backend).await;
        assert!(found.contains("(title(3))") && found.contains("FULLTEXT") && found.lines().count() == 3, "{found}");
        project.edit("\"title(3)\"", "title").await;
        assert!(!definitions(&project, backend).await.contains("(3)"));
        project.undo().await;
        project.undo().await;
    }
}
