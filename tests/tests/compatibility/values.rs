//! A database that was migrated automatically: its values, and the names in it.

use orm::{Db, ErrorKind};
use orm_tests::{Backend, every_backend, rows};

use crate::format_1::rows::{self as written, write};
use crate::format_1::schema::*;
use crate::recorded::Recorded;

every_backend!(
    every_value_is_read_and_finds_its_row,
    nothing_is_planned_and_the_constraints_are_known,
    the_same_values_and_names_are_stored_today,
);

async fn every_value_is_read_and_finds_its_row(backend: Backend) {
    let db = Recorded::open(backend, "automatic").await;
    macro_rules! holds {
        ($entity:ident, $expected:expr, $($field:ident)*) => {
            let found = db.all($entity.order_by(|row| row.id.asc())).await.unwrap();
            assert_eq!(found.iter().map(|row| row.record.clone()).collect::<Vec<_>>(), $expected);
            for row in &found {$(
                let matches = db.all($entity.filter(|other| other.$field.eq(row.$field.clone()))).await.unwrap();
                let equal = found.iter().filter(|other| other.$field == row.$field);
                assert!(matches.contains(row) && matches.len() == equal.count(), "{} of {row:?}", stringify!($field));
            )*}
        };
    }
    holds!(Number, written::numbers(),
        flag int int8 int16 int32 word8 word16 word32 word64 double single rational deci centi milli micro nano pico);
    holds!(Scalar, written::scalars(),
        text short html bytes instant local day clock uuid value settings mark role body status
        maybe_text maybe_int maybe_value);
    holds!(Collection, written::collections(),
        texts gaps octets blobs flags doubles decimals instants locals clocks uuids documents roles number_ids nested
        int_set day_map int_map address addresses);
    holds!(Extreme, written::extremes(db.dialect()), double text rational);
    holds!(Vehicle, written::vehicles(), bike car);
    holds!(Author, written::authors(), email dest_uid joined_at);
    holds!(Article, written::articles(), author_id editor_id pages);
    for (key, token) in written::tokens() {
        assert_eq!(db.require(key).await.unwrap().record, token);
    }
    for (key, slug) in written::slugs() {
        assert_eq!(db.require(key).await.unwrap().record, slug);
    }
    for city in written::cities() {
        assert_eq!(db.require(CityId(city.country.clone(), city.name.clone())).await.unwrap().record, city);
    }
}

/// One of the tables, less its check.
mod bare {
    orm::schema! {
        enum Role = Reader | SiteAdmin

        Author
            email Text
            destUID Int default=7
            role Role default="'Reader'"
            active Bool default=true
            joinedAt UTCTime default=now()
            UniqueEmail email
            Unique Dest destUID role
    }
}

async fn nothing_is_planned_and_the_constraints_are_known(backend: Backend) {
    let db = Recorded::open(backend, "automatic").await;
    let plan = db.plan(&SCHEMA).await.unwrap();
    assert!(plan.is_empty() && plan.notes().is_empty(), "{plan:?}");
    assert!(db.migrate(&SCHEMA).await.unwrap().is_empty());
    assert_eq!(db.count(Address).await.unwrap(), 1, "the data migration ran again");

    let cy = db.insert(&NewAuthor { email: "cy@example.com".into() }).await.unwrap();
    let cy = db.require(cy).await.unwrap();
    assert_eq!((cy.id, cy.dest_uid, cy.role, cy.active), (AuthorId(4), 7, Role::Reader, true));

    let refusal = async |author: Author| db.insert(&author).await.unwrap_err();
    let other = Author { email: "dee@example.com".into(), ..cy.record.clone() };
    assert!(refusal(Author { dest_uid: 8, ..cy.record }).await.violates::<UniqueEmail>());
    assert!(refusal(other.clone()).await.violates::<AuthorDest>());
    let error = refusal(Author { dest_uid: -1, ..other }).await;
    assert!(error.kind() == ErrorKind::CheckViolation && error.to_string().contains("author_positive"), "{error}");
    let orphan = Article { author_id: AuthorId(99), words: 99, ..written::articles().remove(0) };
    assert_eq!(db.insert(&orphan).await.unwrap_err().kind(), ErrorKind::ForeignKeyViolation);

    // A check is dropped only if it bears our mark.
    let plan = db.plan(&bare::SCHEMA).await.unwrap();
    assert!(plan.steps().len() == 1 && plan.to_string().contains("author_positive"), "{plan}");
}

async fn the_same_values_and_names_are_stored_today(backend: Backend) {
    let (recorded, fresh) = (Recorded::open(backend, "automatic").await, backend.empty().await);
    write(&fresh).await.unwrap();
    let expected = names(backend, &recorded).await;
    assert!(expected.concat().concat().contains("article_author_id_words_idx"), "{expected:?}");
    assert_eq!(names(backend, &fresh).await, expected);
    for table in "number scalar collection extreme vehicle token slug city author article".split(' ') {
        let expected = stored(backend, &recorded, table).await;
        assert!(!expected.is_empty());
        assert_eq!(stored(backend, &fresh, table).await, expected, "{table}");
    }
}

/// The names of the constraints and indexes. SQLite has those of constraints only in the text of their table.
async fn names(backend: Backend, db: &Db) -> Vec<Vec<String>> {
    let query = backend.pick(
        "SELECT tbl_name, name, sql FROM sqlite_schema",
        "SELECT conrelid::regclass::text, conname::text FROM pg_constraint WHERE connamespace = 'public'::regnamespace
         UNION SELECT tablename::text, indexname::text FROM pg_indexes WHERE schemaname = 'public'",
        "SELECT table_name, constraint_name FROM information_schema.table_constraints WHERE table_schema = DATABASE()
         UNION SELECT table_name, index_name FROM information_schema.statistics WHERE table_schema = DATABASE()",
    );
    let mut names = rows(db, query).await;
    for row in &mut names {
        let definition = row.split_off(2).concat();
        let named = definition.split("CONSTRAINT ").skip(1).filter_map(|rest| rest.split(' ').next());
        row.extend(named.map(String::from));
    }
    names.retain(|row| !row[0].starts_with("_orm"));
    names.sort();
    names
}

/// Every column of every row, as the database itself spells it.
async fn stored(backend: Backend, db: &Db, table: &str) -> Vec<Vec<String>> {
    let columns = backend.pick(
        format!("SELECT 'typeof(\"' || name || '\") || hex(\"' || name || '\") || quote(\"' || name || '\")' FROM pragma_table_xinfo('{table}')"),
        "SELECT 'to_jsonb(t)::text'".into(),
        format!(
            "SELECT CONCAT('HEX(CAST(`', column_name, '` AS BINARY))') FROM information_schema.columns
             WHERE table_schema = DATABASE() AND table_name = '{table}' ORDER BY ordinal_position"
        ),
    );
    let columns = rows(db, &columns).await.concat().join(", ");
    let mut rows = rows(db, &format!("SELECT {columns} FROM {table} t")).await;
    rows.sort();
    rows
}
