//! `sql!`, declared functions, `to_sql` and `explain`.

use crate::support::*;

every_backend!(
    a_statement_binds_its_values,
    lists_have_any_length,
    typed_rows_keep_their_own_order,
    fragments_stand_inside_the_builder,
    declared_functions_are_called,
    explain_shows_the_index,
);
quirk_of!(mysql: raw_sql_computes_with_the_types_of_its_values);
quirk_of!(mysql: statements_that_cannot_be_prepared_run, an_error_says_how_to_compare_json_text);

orm::sql_function! {
    fn nullif(value: Option<i64>, unwanted: i64) -> Option<i64>;
    aggregate fn max(text: String) -> Option<String>;
}

async fn a_statement_binds_its_values(backend: Backend) {
    let db = people(backend).await;
    let (name, age) = ("'; DROP TABLE pet; -- ?$1", &None::<i64>);
    assert_eq!(
        db.execute(sql!("INSERT INTO {Person} (name, age) VALUES ({name}, {age}) -- it's done")).await.unwrap(),
        1
    );
    let found: Entity<Person> =
        db.one(sql!("SELECT {Person.*} FROM {Person} WHERE name = {}", name.to_owned())).await.unwrap();
    assert_eq!((found.name.as_str(), found.age), (name, None));
    let only = sql!("id = {found.id}");
    let row: Option<(String, i64)> = db.first(sql!("SELECT '{{}}', count(*) FROM person WHERE {only}")).await.unwrap();
    assert_eq!(row, Some(("{}".to_owned(), 1)));
    let too_wide: orm::Result<Vec<i64>> = db.all(sql!("SELECT 1, 2")).await;
    assert_error(too_wide, ErrorKind::InvalidValue, "2 columns");
    let too_narrow: orm::Result<Vec<(i64, i64)>> = db.all(sql!("SELECT 1")).await;
    assert_error(too_narrow, ErrorKind::InvalidValue, "has 2");
}

async fn lists_have_any_length(backend: Backend) {
    let db = people(backend).await;
    for (length, inside) in [(0, 0), (3, 1), (70_000, 4)] {
        let legs: Vec<i64> = (0..length).collect();
        let counts = sql!(
            "SELECT (SELECT count(*) FROM pet WHERE legs IN ({..legs})), (SELECT count(*) FROM pet WHERE legs not in ( {..legs} ))"
        );
        let counts: (i64, i64) = db.one(counts).await.unwrap();
        assert_eq!(counts, (inside, 4 - inside));
    }
    let names = ["Rex", "Spot"];
    assert_eq!(db.count(Pet.filter(|pet| sql!("{pet.name} IN ({..names})"))).await.unwrap(), 2);
    let listed = Pet.filter(|pet| {
        let parts = [pet.legs + 1, pet.legs * 2];
        sql!("4 IN ({..parts})")
    });
    assert_eq!(db.count(listed).await.unwrap(), 2);
}

async fn fragments_stand_inside_the_builder(backend: Backend) {
    let db = people(backend).await;
    keeps(&db, |p| sql!("{p.age} > {} OR {p.city} = {} -- why", 36, "Lima").expr::<bool>() & p.name.ne("Ada"), "Dee")
        .await;
    keeps(&db, |p| p.name.ne("") & sql!("{p.id} IN {}", Pet.select(|pet| pet.owner_id)), "Ada, Bob").await;
    let spreads = select(|q| {
        let person = q.from(Person);
        q.order_by(person.city.asc());
        q.group_by(person.city, |_, _| sql!("max({person.age}) - min({person.age})").aggregate::<Option<i64>>())
    });
    gives(&db, spreads, "None, Some(0), Some(5)").await;
    let heavy = sql!("SELECT owner_id, name FROM pet WHERE legs > {}", 3).rows::<(Option<PersonId>, String)>();
    assert_eq!(db.count(&heavy).await.unwrap(), 2);
    assert_eq!(db.all(&heavy).await.unwrap().len(), 2);
    let owners = select(|q| {
        let person = q.from(Person);
        q.order_by(person.id.asc());
        (person.name, q.join(heavy, |(owner, _)| owner.eq(person.id)).1)
    });
    gives(&db, owners, "(Ada, Rex), (Bob, Spot)").await;
}

async fn declared_functions_are_called(backend: Backend) {
    let db = people(backend).await;
    gives(&db, Person.order_by(|p| p.id.asc()).select(|p| nullif(p.age, 35)), "Some(40), None, None, None").await;
    gives(&db, Person.select(|p| (max(p.name), nullif(count_rows(), 4))), "(Some(Dee), None)").await;
}

async fn explain_shows_the_index(backend: Backend) {
    let db = people(backend).await;
    let named = |p: PersonCols| match db.dialect() {
        // MySQL 9 reads a single unique row while it plans, and then shows no index.
        Dialect::MySql => p.name.is_in(["Ada", "Ida"]),
        _ => p.name.eq("Ada"),
    };
    let plan = db.read(async |tx| tx.explain(Person.filter(|p| named(p) & p.age.ne(3))).await).await.unwrap();
    assert!(plan.contains(backend.pick("USING INDEX", "unique_name", "unique_name")), "{plan}");
}

#[test]
fn a_comparison_that_cannot_be_null_is_plain_sql() {
    let query = Pet
        .filter(|pet| pet.name.ne("it's") & pet.owner_id.eq(ADA))
        .order_by(|pet| pet.legs.desc())
        .limit(3)
        .select(|pet| pet.id);
    let shown = |dialect| query.to_sql(dialect).unwrap().to_string();
    assert_eq!(
        shown(Dialect::Postgres),
        r#"SELECT t0."id" FROM "pet" AS t0 WHERE t0."name" <> $1 AND t0."owner_id" = $2 ORDER BY t0."legs" DESC LIMIT $3 -- 'it''s', 1, 3"#
    );
    assert_eq!(
        shown(Dialect::MySql),
        "SELECT t0.`id` FROM `pet` AS t0 WHERE t0.`name` <> ? AND t0.`owner_id` = ? ORDER BY t0.`legs` DESC LIMIT ? -- 'it''s', 1, 3"
    );
    assert!(!format!("{query:?}").contains("it's"));
}

async fn statements_that_cannot_be_prepared_run(backend: Backend) {
    let db = people(backend).await;
    let trigger = sql!("CREATE TRIGGER aging BEFORE INSERT ON person FOR EACH ROW SET NEW.age = 7");
    db.execute(trigger).await.unwrap();
    db.execute(sql!("INSERT INTO person (name) VALUES ('new')")).await.unwrap();
    gives(&db, Person.filter(|p| p.name.eq("new")).select(|p| p.age), "Some(7)").await;

    let checked: Vec<(String, String, String, String)> = db.all(sql!("CHECK TABLE person")).await.unwrap();
    assert_eq!(checked.iter().map(|(.., verdict)| verdict).collect::<Vec<_>>(), ["OK"]);
}

async fn an_error_says_how_to_compare_json_text(backend: Backend) {
    let (db, text) = (backend.empty().await, "\"a\"");
    let plain = db.one(sql!("SELECT json_unquote({text}) = 'a'").rows::<bool>()).await;
    assert_error(plain, ErrorKind::Database, "put `CAST(… AS CHAR)` around it");
    assert!(db.one(sql!("SELECT CAST(json_unquote({text}) AS CHAR) = 'a'").rows::<bool>()).await.unwrap());
}

async fn typed_rows_keep_their_own_order(backend: Backend) {
    let db = people(backend).await;
    let names = sql!("SELECT name FROM {Pet} ORDER BY legs, name DESC").rows::<String>();
    assert_eq!(db.first(&names).await.unwrap().as_deref(), Some("Tweety"));
    gives(&db, names, "Tweety, Stray, Spot, Rex").await;
}

async fn raw_sql_computes_with_the_types_of_its_values(backend: Backend) {
    let db = people(backend).await;
    let (odd, two, tenth, word) = (9_007_199_254_740_993_i64, 2_i64, dec("0.1"), "b");
    for _ in 0..2 {
        let numbers = [
            sql!("SELECT {odd} + {two} - {two}"),
            sql!("SELECT -{odd} * -1"),
            sql!("SELECT abs({odd})"),
            sql!("SELECT max({odd}) FROM person"),
            sql!("SELECT coalesce({odd}, {two})"),
            sql!("SELECT CASE WHEN id > 0 THEN {odd} END FROM person LIMIT /* no more */ {} OFFSET {two}", 1),
            sql!("SELECT lag({odd}, {two}) OVER (ORDER BY id) AS n FROM person ORDER BY n DESC LIMIT {}, {}", 0, 1),
        ];
        for query in numbers {
            assert_eq!(db.one(query.rows::<i64>()).await.unwrap(), odd);
        }
        gives(&db, sql!("SELECT {tenth} + {tenth} + {tenth} = 0.3").rows::<bool>(), "true").await;
        gives(&db, sql!("SELECT min({word}) FROM person").rows::<String>(), "b").await;
        gives(&db, sql!("SELECT age * {tenth} = 3.5 FROM person WHERE id = {two}").rows::<bool>(), "true").await;
    }
}
