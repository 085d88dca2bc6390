//! The case of letters does not depend on the database's locale.

use orm_tests::script;

use crate::support::*;

quirk_of!(postgres: a_database_in_the_c_locale_knows_the_case_of_all_letters);

async fn a_database_in_the_c_locale_knows_the_case_of_all_letters(backend: Backend) {
    let beside = backend.empty().await;
    let own = db_name(&beside).await;
    let name = format!("{own}_c");
    script(&beside, &format!("CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8' LOCALE 'C'")).await;
    let db = Db::connect(&beside.url().replace(&own, &name)).await.unwrap();
    let word = || val("Éßя".to_owned());
    let found = db.one(select(|_| (word().lower(), word().upper(), word().ilike("é_Я")))).await;
    drop(db);
    script(&beside, &format!("DROP DATABASE {name} WITH (FORCE)")).await;
    assert_eq!(found.unwrap(), ("éßя".to_owned(), "ÉßЯ".to_owned(), true));
}

async fn db_name(db: &Db) -> String {
    db.one(sql!("SELECT CAST(current_database() AS text)").rows::<String>()).await.unwrap()
}
