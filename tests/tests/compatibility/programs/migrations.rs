//! From `docs/migrations.md`.

mod automatic_migrations {
    use orm::prelude::*;

    orm::schema! {
        Game
            title Text
            stock Int default=0
            UniqueTitle title
    }

    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;

        let plan = db.plan(&SCHEMA).await?; // writes nothing
        assert_eq!(plan.to_string(), "create table game");
        println!("{}", plan.sql());

        db.migrate(&SCHEMA).await?; // or [&auth::SCHEMA, &blog::SCHEMA]
        assert!(db.plan(&SCHEMA).await?.is_empty());
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod renaming_and_what_is_refused {
    use orm::prelude::*;
    use orm::{ErrorKind, migrate::MigrateOptions};

    mod v1 {
        orm::schema! {
            Person
                name Text
                fax Text Maybe
        }
    }
    mod v2 {
        orm::schema! {
            Person
                fullName Text was=name
        }
    }

    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        db.migrate(&v1::SCHEMA).await?;
        let id = db.insert(&v1::Person { name: "Ada".into(), fax: Some("0100".into()) }).await?;

        let refusal = db.migrate(&v2::SCHEMA).await.unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::DataLoss);
        assert!(refusal.to_string().contains("dropping Person.fax: 1 value would be lost"));

        db.migrate_with(&v2::SCHEMA, MigrateOptions::new().allow_data_loss()).await?;
        assert_eq!(db.require(v2::PersonId(id.0)).await?.full_name, "Ada");
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod versioned_migrations {
    use orm::prelude::*;
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        db.migrate(orm::migrations!("tests/compatibility/programs/manual_migrations")).await?;
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}
