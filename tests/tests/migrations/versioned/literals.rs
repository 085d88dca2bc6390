//! What is within quotes reaches the database as the file has it.

use orm::{Db, ErrorKind};
use orm_tests::{Backend, assert_error, every_backend, script};

use super::support::{Folder, select};

every_backend!(carriage_returns_are_kept_however_lines_end, a_replacement_character_is_kept_and_a_stray_byte_refused);
every_backend!(needs(Server): the_checksum_of_a_part_ignores_line_endings);

async fn bytes(db: &Db, backend: Backend) -> String {
    let hex = backend.pick("hex(body)", "encode(convert_to(body, 'UTF8'), 'hex')", "hex(body)");
    select(db, &format!("SELECT {hex} FROM memo")).await.to_lowercase()
}

async fn carriage_returns_are_kept_however_lines_end(backend: Backend) {
    let db = backend.empty().await;
    let other_quotes = backend.pick("'\r'", "$q$\r$q$", "\"\r\"");
    let with = |end: &str| {
        format!(
            "CREATE TABLE memo ( -- it's{end}body TEXT);{end}-- isn't{end}\
             INSERT INTO memo VALUES ('a\r\nb\rc\n' || {other_quotes});{end}"
        )
    };
    let utf16 = with("\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [with("\n").into_bytes(), with("\r\n").into_bytes(), with("\r").into_bytes(), utf16] {
        let folder = Folder::with(&[]);
        folder.write_bytes("1_memo.sql", &saved);
        folder.apply(&db).await;
        assert_eq!(bytes(&db, backend).await, "610d0a620d630a0d");
        folder.write("1_memo.sql", &with("\n").replace("\r\n", "\n").replace('\r', "\n"));
        assert_eq!(folder.states(&db).await, "Applied");
        script(&db, "DROP TABLE memo; DELETE FROM _orm_migrations").await;
    }
    let folder = Folder::with(&[("1_a.sql", "SELECT 'a\r\nb';\rSELECT 1;\r\nSELECT nothing")]);
    assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["1_a.sql:4"]);
}

async fn a_replacement_character_is_kept_and_a_stray_byte_refused(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[]);
    folder.write_bytes("1_memo.sql", b"SELECT 'caf\xE9'");
    folder.assert_refused(&db, &["1_memo.sql:1: this is not UTF-8"]).await;
    let table = backend.pick("", "", " CHARSET utf8mb4");
    let rest = format!("\nbody TEXT){table}; INSERT INTO memo VALUES ('\u{FFFD}')");
    folder.write_bytes("1_memo.sql", &[b"CREATE TABLE memo ( -- caf\xE9", rest.as_bytes()].concat());
    folder.apply(&db).await;
    assert_eq!(bytes(&db, backend).await, "efbfbd");
    assert_eq!(folder.states(&db).await, "Applied");
}

async fn the_checksum_of_a_part_ignores_line_endings(backend: Backend) {
    let db = backend.empty().await;
    let folder = Folder::with(&[("1_a.sql", "SELECT 'a\r\nb',\r\n1; COMMIT; SELECT nothing")]);
    assert_error(&folder.refusal(&db).await, ErrorKind::Migration, &["SELECT nothing"]);
    // printf "SELECT 'a\nb',\n1" | sha256sum
    assert_eq!(
        select(&db, "SELECT done_checksum FROM _orm_migrations").await,
        "222b545a389d519cc84ce904db236ed8ef8b5314e626a302b7670fd6d1beed8a"
    );
    folder.write("1_a.sql", "SELECT 'a\nb',\n1; COMMIT; SELECT 2");
    assert_eq!(folder.apply(&db).await, ["resume 1_a"]);
}
