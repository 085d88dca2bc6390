//! Changes to tables that hold rows.

use orm::ErrorKind;
use orm::migrate::MigrateOptions;
use orm_tests::{Backend, assert_error, assert_rejects, every_backend, script};

use crate::support::*;

every_backend!(
    a_rename_needs_its_hint_and_keeps_the_values,
    renames_carry_constraints_and_references_along,
    a_rename_reaches_expressions_over_both_ends_of_a_reference,
    expressions_keep_letters_beyond_ascii,
    a_table_that_looks_renamed_gets_a_note,
    old_rows_get_the_default_of_a_new_field,
    values_follow_their_column_to_a_new_type,
    a_key_changes_type_along_with_its_references,
    a_table_changes_between_counted_and_natural_keys,
    generated_columns_come_change_and_go,
    constraints_come_and_go,
    constraints_match_by_what_they_do,
    an_enum_grows_and_shrinks,
);

async fn a_rename_needs_its_hint_and_keeps_the_values(backend: Backend) {
    let db = database(backend, "Person\n    name Text\n", "INSERT INTO person (name) VALUES ('Ada'), ('Bo')").await;
    let error = refused(&db, "Person\n    fullName Text\n", MigrateOptions::new()).await;
    assert_error(
        &error,
        ErrorKind::DataLoss,
        &["Person.name: 2 values would be lost", "add `was=name` to Person.fullName"],
    );

    let hinted = "Person\n    fullName Text was=name\n";
    assert_eq!(summaries(&migrate(&db, hinted).await), ["rename column person.name to full_name"]);
    assert_eq!(table(&db, "SELECT full_name FROM person ORDER BY id").await, "Ada; Bo");
    assert_eq!(shape(&*database(backend, hinted, "").await, backend).await, shape(&db, backend).await);
}

async fn renames_carry_constraints_and_references_along(backend: Backend) {
    let before = r#"
Owner
    code Text
    size Int
    twice Int Maybe generated="size * 2"
    UniqueCode code
    @check positive "size > 0"
    @index size where="size > 1"
Pet
    ownerId OwnerId OnDeleteCascade
"#;
    let after = r#"
Keeper was=Owner
    Id sql=keeper_no was=id
    label Text was=code
    weight Int was=size default=1
    twice Int Maybe generated="weight * 2"
    UniqueCode label
    @check positive "weight > 0"
    @index weight where="weight > 1"
Pet
    keeperId KeeperId OnDeleteCascade was=ownerId
Toy
    keeperId KeeperId
"#;
    let db = database(backend, before, "INSERT INTO owner (code, size) VALUES ('a', 3); INSERT INTO pet VALUES (1, 1)")
        .await;
    let applied = migrate(&db, after).await;
    assert!(!applied.to_string().contains("drop"), "{applied}");
    assert_eq!(
        table(&db, "SELECT keeper_no, label, twice FROM keeper JOIN pet ON keeper_id = keeper_no").await,
        "1,a,6"
    );
    assert_eq!(shape(&db, backend).await, shape(&*database(backend, after, "").await, backend).await);
    if db.dialect() == orm::Dialect::MySql {
        script(&db, "ALTER TABLE keeper ALTER CHECK positive_owner_orm NOT ENFORCED").await;
        assert_eq!(migrate(&db, after).await.steps().len(), 1);
    }
    assert_rejects(&db, "UPDATE keeper SET weight = 0", ErrorKind::CheckViolation).await;
    script(&db, "DELETE FROM keeper").await;
    assert_eq!(table(&db, "SELECT count(*) FROM pet").await, "0");
}

async fn a_rename_reaches_expressions_over_both_ends_of_a_reference(backend: Backend) {
    let before = r#"
Shelf
    Id Double
    next Double Maybe generated="id + 1"
Book
    shelfId ShelfId
    pages Int
    @check placed "shelf_id < 9 AND pages > 0"
"#;
    let after = r#"
Shelf
    Id Double sql=number was=id
    next Double Maybe generated="number + 1"
Book
    placeId ShelfId was=shelfId
    length Int was=pages
    @check placed "place_id < 9 AND length > 0"
"#;
    let db =
        database(backend, before, "INSERT INTO shelf (id) VALUES (1), (9); INSERT INTO book VALUES (1, 1, 5)").await;
    migrate(&db, after).await;
    assert_eq!(table(&db, "SELECT length FROM shelf JOIN book ON place_id = number WHERE next = 2").await, "5");
    assert_eq!(shape(&db, backend).await, shape(&*database(backend, after, "").await, backend).await);
    for (wrong, kind) in [
        ("place_id = 2", ErrorKind::ForeignKeyViolation),
        ("place_id = 9", ErrorKind::CheckViolation),
        ("length = 0", ErrorKind::CheckViolation),
    ] {
        assert_rejects(&db, &format!("UPDATE book SET {wrong}"), kind).await;
    }
}

async fn expressions_keep_letters_beyond_ascii(backend: Backend) {
    let text = |column: &str, banned: &str| {
        format!(
            "Item\n    size Text sql={column} was=größe default=\"'é_utf8mb4''s'\"\n    @check c \"{column} <> '{banned}'\"\n"
        )
    };
    let db = database(backend, &text("größe", "ü"), "INSERT INTO item (id) VALUES (1)").await;
    assert_eq!(table(&db, "SELECT größe FROM item").await, "é_utf8mb4's");
    migrate(&db, &text("maß", "ü")).await;
    assert_rejects(&db, "UPDATE item SET maß = 'ü'", ErrorKind::CheckViolation).await;
    // MariaDB's catalog cannot tell these apart.
    let emoji = if db.dialect() == orm::Dialect::MariaDb { &[][..] } else { &["😀", "😁"] };
    for banned in ["ö"].iter().chain(emoji) {
        migrate(&db, &text("maß", banned)).await;
        assert_rejects(&db, &format!("UPDATE item SET maß = '{banned}'"), ErrorKind::CheckViolation).await;
    }
}

async fn a_table_that_looks_renamed_gets_a_note(backend: Backend) {
    let db =
        database(backend, "Game\n    title Text\n    UniqueTitle title\n", "INSERT INTO game VALUES (1, 'a')").await;
    let applied = migrate(&db, "Product\n    title Text\n    UniqueTitle title\n").await;
    assert!(applied.to_string().contains("`Product was=game`"), "{applied}");
    assert_eq!(table(&db, "SELECT title FROM game").await, "a");

    let hinted = "Product was=Game\n    title Text\n    UniqueTitle title\n";
    assert!(plan(&db, hinted).await.to_string().contains("drop product first"));
    script(&db, "DROP TABLE product").await;
    assert!(migrate(&db, hinted).await.notes().is_empty());
    assert_eq!(table(&db, "SELECT title FROM product").await, "a");
}

async fn old_rows_get_the_default_of_a_new_field(backend: Backend) {
    let db = database(backend, "Item\n", "INSERT INTO item VALUES (1), (2)").await;
    let text = "Item\n    n Int default=0\n    s Text default=''\n    note Text Maybe\n";
    migrate(&db, text).await;
    assert_eq!(table(&db, "SELECT id, n, s, note FROM item ORDER BY id").await, "1,0,,NULL; 2,0,,NULL");
    let volatile = "    at UTCTime default=now()\n    token UUID default=gen_random_uuid()\n    UniqueToken token\n";
    migrate(&db, &format!("{text}{volatile}")).await;
    assert_eq!(table(&db, "SELECT count(at), count(DISTINCT token) FROM item").await, "2,2");
}

async fn values_follow_their_column_to_a_new_type(backend: Backend) {
    let instant = "2024-02-29T23:59:59.5";
    let cases = [
        ("Int32", "Int", "7", "7"),
        ("Int", "Text", "-7", "-7"),
        ("Text", "Int", "'-7'", "-7"),
        ("Text", "Centi", "'1.50'", "1.5"),
        ("Text", "Double", "'1e3'", "1000"),
        ("Int", "Double", "7", "7"),
        ("Double", "Int", "7.0", "7"),
        ("Double", "Rational", "0.1", "0.1"),
        ("Double", "Text", "0.30000000000000004", "0.30000000000000004"),
        ("Centi", "Int", "7", "7"),
        ("Centi", "Deci", "7.1", "7.1"),
        ("Bool", "Int", "true", "1"),
        ("Int", "Bool", "1", backend.pick("1", "true", "1")),
        ("Text", "Bool", "'False'", backend.pick("0", "false", "0")),
        ("Text", "ByteString", "'é\\'", "é\\"),
        ("ByteString", "Text", backend.pick("X'c3a9'", "'\\xc3a9'", "X'c3a9'"), "é"),
        ("Text", "Day", "'2024-02-29'", "2024-02-29"),
        ("Text", "UTCTime", "'2024-02-29 23:59:59.500'", instant),
        ("Text", "LocalTime", "'2024-02-29T23:59'", "2024-02-29T23:59:00"),
        ("Text", "TimeOfDay", "'01:20'", "01:20:00"),
        ("Day", "UTCTime", "'2024-02-29'", "2024-02-29T00:00:00"),
        ("UTCTime", "Day", "'2024-02-29T00:00:00'", "2024-02-29"),
        ("LocalTime", "UTCTime", "'2024-02-29T23:59:59.5'", instant),
        ("Text", "UUID", "'67E55044-10B1-426F-9247-BB680E5FE0C8'", "67e55044-10b1-426f-9247-bb680e5fe0c8"),
        ("Text", "Value", "'[1]'", "[1]"),
        ("Value", "Text", "'[1]'", "[1]"),
        ("Text", "Text sqltype=varchar(2)", "'éé'", "éé"),
    ];
    let text = |pick: fn(&(&'static str, &'static str, &str, &str)) -> &'static str| {
        let fields = cases.iter().enumerate().map(|(at, case)| format!("    c{at} {} Maybe\n", pick(case)));
        format!("Item\n{}", fields.collect::<String>())
    };
    let values = cases.map(|case| case.2).join(", ").replace("\\'", backend.pick("\\'", "\\'", "\\\\'"));
    let sql = format!("INSERT INTO item VALUES (1, {values}); INSERT INTO item (id) VALUES (2)");
    let db = database(backend, &text(|case| case.0), &sql).await;
    migrate(&db, &text(|case| case.1)).await;
    for (at, (from, to, _, expected)) in cases.iter().enumerate() {
        let found = table(&db, &format!("SELECT c{at} FROM item ORDER BY id")).await;
        assert_eq!(found, format!("{expected}; NULL"), "{from} to {to}");
    }
}

async fn a_key_changes_type_along_with_its_references(backend: Backend) {
    let text = |key: &str| format!("Owner\n    Id {key}\nPet\n    owner OwnerId OnDeleteCascade\n    @index owner\n");
    let db =
        database(backend, &text("Int32"), "INSERT INTO owner VALUES (0), (5); INSERT INTO pet VALUES (1, 5)").await;
    for key in ["Text", "Int32", "Int"] {
        migrate(&db, &text(key)).await;
        assert_eq!(shape(&db, backend).await, shape(&*database(backend, &text(key), "").await, backend).await);
        assert_eq!(table(&db, "SELECT owner.id FROM owner JOIN pet ON owner = owner.id").await, "5");
    }
    script(
        &db,
        backend.pick(
            "INSERT INTO owner DEFAULT VALUES",
            "INSERT INTO owner DEFAULT VALUES",
            "INSERT INTO owner () VALUES ()",
        ),
    )
    .await;
    assert_eq!(table(&db, "SELECT id FROM owner ORDER BY id").await, "0; 5; 6");
}

async fn a_table_changes_between_counted_and_natural_keys(backend: Backend) {
    let counted = "Owner\nItem\n    owner OwnerId\n    code Text\n";
    let db =
        database(backend, counted, "INSERT INTO owner VALUES (1); INSERT INTO item VALUES (8, 1, 'a'), (9, 1, 'b')")
            .await;
    let natural = |key: &str| format!("{counted}    Primary {key}\n");
    assert_error(
        &refused(&db, &natural("code"), MigrateOptions::new()).await,
        ErrorKind::DataLoss,
        &["dropping Item.id: 2 values"],
    );
    assert_error(
        &refused(&db, &natural("owner"), consent()).await,
        ErrorKind::Migration,
        &["making Item.owner the key: 2 rows"],
    );
    for text in [natural("owner code"), natural("code owner"), counted.into()] {
        migrate_with(&db, &text, consent()).await;
        assert_eq!(shape(&db, backend).await, shape(&*database(backend, &text, "").await, backend).await);
        assert_eq!(table(&db, "SELECT code FROM item ORDER BY code").await, "a; b");
    }
    script(&db, "INSERT INTO item (owner, code) VALUES (1, 'c')").await;
    assert_eq!(table(&db, "SELECT id FROM item ORDER BY id").await, "1; 2; 3");
}

async fn generated_columns_come_change_and_go(backend: Backend) {
    let text = |side: &str, area: &str| format!("Box\n    side {side}\n    area Int {area}\n    UniqueArea area\n");
    let db = database(backend, "Box\n    side Int32\n", "INSERT INTO box VALUES (1, 2), (2, 3)").await;
    let areas = "SELECT area FROM box ORDER BY id";
    for (side, area, expected) in [
        ("Int32", "generated=side*side", "4; 9"),
        ("Int", "generated=side*side", "4; 9"),
        ("Int", "generated=side+1", "3; 4"),
        ("Int", "", "3; 4"),
    ] {
        migrate(&db, &text(side, area)).await;
        assert_eq!(table(&db, areas).await, expected);
    }
    let again = text("Int", "generated=side*2");
    assert_error(
        &refused(&db, &again, MigrateOptions::new()).await,
        ErrorKind::DataLoss,
        &["Box.area: 2 stored values would be replaced"],
    );
    assert_error(
        &refused(&db, &text("Int", "generated=side*0"), consent()).await,
        ErrorKind::Migration,
        &["2 rows have duplicate values"],
    );
    migrate_with(&db, &again, consent()).await;
    assert_eq!(table(&db, areas).await, "4; 6");
    migrate(&db, "Box\n    side Int\n").await;
}

async fn constraints_come_and_go(backend: Backend) {
    let plain = "Owner\nItem\n    n Int\n    s Text\n    owner OwnerId noreference\n";
    let db = database(backend, plain, "INSERT INTO owner VALUES (1); INSERT INTO item VALUES (1, 1, 'a', 1)").await;
    let bare = shape(&db, backend).await;
    for (text, forbidden, kind) in [
        (format!("{plain}    UniqueS s\n"), "(2, 2, 'a', 1)", ErrorKind::UniqueViolation),
        (format!("{plain}    @index n !unique\n    @index s n\n"), "(2, 1, 'b', 1)", ErrorKind::UniqueViolation),
        (format!("{plain}    @check small \"n < 2\"\n"), "(2, 2, 'b', 1)", ErrorKind::CheckViolation),
        (plain.replace(" noreference", ""), "(2, 2, 'b', 2)", ErrorKind::ForeignKeyViolation),
    ] {
        let insert = format!("INSERT INTO item VALUES {forbidden}");
        migrate(&db, &text).await;
        assert_rejects(&db, &insert, kind).await;
        migrate(&db, plain).await;
        script(&db, &format!("{insert}; DELETE FROM item WHERE id = 2")).await;
        assert_eq!(shape(&db, backend).await, bare);
    }
    migrate(&db, &plain.replace("noreference", "OnDeleteRestrict")).await;
    migrate(&db, &format!("{}    @index owner\n    @index owner n\n", plain.replace(" noreference", ""))).await;
    migrate(&db, &plain.replace("noreference", "OnDeleteCascade")).await;
    script(&db, "DELETE FROM owner").await;
    assert_eq!(table(&db, "SELECT count(*) FROM item").await, "0");
}

async fn constraints_match_by_what_they_do(backend: Backend) {
    let text = |name: &str| {
        format!(
            "Item\n    a Int\n    b ItemId constraint={name}_fk\n    Unique{name} a b\n    @index a name={name}_ix\n    \
             @check {name}_ck \"a > 0\"\n"
        )
    };
    assert_up_to_date(&*database(backend, &text("one"), "").await, &text("two")).await;
}

mod shrunk {
    orm::schema! {
        enum Role = Reader | Editor
        Member
            role Role
    }
}

async fn an_enum_grows_and_shrinks(backend: Backend) {
    let text =
        |variants: &str, default: &str| format!("enum Role = {variants}\nMember\n    role Role default='{default}'\n");
    let db = database(backend, &text("Reader | Editor", "Reader"), "").await;
    migrate(&db, &text("Reader | Editor | Admin", "Admin")).await;
    script(&db, "INSERT INTO member (id) VALUES (1)").await;

    db.migrate(&shrunk::SCHEMA).await.unwrap();
    assert_error(&db.get(shrunk::MemberId(1)).await.unwrap_err(), ErrorKind::InvalidValue, &["Member.role", "Admin"]);
}
