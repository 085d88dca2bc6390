//! From the API docs.

mod data_migration_macro {
    use orm::prelude::*;

    orm::schema! {
        Tag
            label Text
    }

    #[orm::data_migration]
    async fn add_first_tag(tx: &mut Tx) -> orm::Result<()> {
        tx.insert(&Tag { label: "news".into() }).await?;
        Ok(())
    }

    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        assert_eq!(db.migrate(&SCHEMA).await?.to_string(), "create table tag\nrun data migration add_first_tag");
        assert!(db.migrate(&SCHEMA).await?.is_empty());
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod field_macro {
    #[derive(Debug, Clone, PartialEq, orm::Field)]
    pub struct Markdown(String);

    #[derive(Debug, Clone, PartialEq, orm::Field)]
    pub enum Status {
        Draft,
        #[orm(rename = "live")]
        Published,
    }

    orm::schema! {
        extern Markdown = Text
        extern Status = Text

        Page
            body Markdown
            status Status
    }

    #[test]
    fn runs() {
        assert_eq!(orm::Field::to_stored(&Status::Published).unwrap(), "live");
    }
}

mod from_row_macro {
    use orm::prelude::*;

    orm::schema! {
        Game
            title String
            stock Int
    }

    #[derive(Debug, PartialEq, orm::FromRow)]
    struct Stocked {
        title: String,
        is_sold_out: bool,
    }

    #[tokio::main(flavor = "current_thread")]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        db.migrate(&SCHEMA).await?;
        db.insert(&Game { title: "Doom".into(), stock: 0 }).await?;
        let stocked = Game.select(|g| StockedCols { title: g.title, is_sold_out: g.stock.eq(0) });
        assert_eq!(db.one(stocked).await?, Stocked { title: "Doom".into(), is_sold_out: true });
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod migrations_macro {
    use orm::prelude::*;
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        db.migrate(orm::migrations!("tests/compatibility/programs/api_migrations")).await?;
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod schema_macro {
    orm::schema! {
        enum Role = Reader | Author

        /// Someone who can sign in.
        User
            email Text
            role Role
            karma Int default=0
            UniqueEmail email
        Post
            authorId UserId OnDeleteCascade
            title Text
            publishedAt UTCTime Maybe
    }

    #[test]
    fn runs() -> orm::Result<()> {
        let user = NewUser { email: "ada@example.com".into(), role: Role::Author };
        let post = Post { author_id: UserId(1), title: "Hello".into(), published_at: None };
        assert_eq!("1".parse::<UserId>()?, post.author_id);
        assert_eq!(user.role.to_string(), "Author");
        orm::Result::<()>::Ok(())
    }
}

mod sql_macro {
    use orm::prelude::*;
    use orm::sql;

    orm::schema! {
        Game
            title String
            stock Int
    }

    #[tokio::main(flavor = "current_thread")]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        db.migrate(&SCHEMA).await?;
        let (title, stocks) = ("Doom", [3, 4]);
        db.execute(sql!("INSERT INTO game (title, stock) VALUES ({title}, {})", 1 + 2)).await?;

        let games: Vec<Entity<Game>> = db.all(sql!("SELECT {Game.*} FROM {Game} WHERE stock IN ({..stocks})")).await?;
        assert_eq!(games[0].title, "Doom");

        let is_short = Game.filter(|g| sql!("length({g.title}) < {}", 5));
        assert_eq!(db.count(is_short).await?, 1);
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod sql_function_macro {
    use orm::prelude::*;

    orm::schema! {
        Game
            title String
            stock Int
    }

    orm::sql_function! {
        /// NULL if the two are equal, and otherwise the first.
        fn nullif(value: i64, unwanted: i64) -> Option<i64>;
        /// SQLite's sum that is never NULL.
        aggregate fn total(value: Option<i64>) -> f64;
    }

    #[tokio::main(flavor = "current_thread")]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        db.migrate(&SCHEMA).await?;
        db.insert(&Game { title: "Doom".into(), stock: 0 }).await?;
        assert_eq!(db.one(Game.select(|g| nullif(g.stock, 0))).await?, None);
        assert_eq!(db.one(Game.select(|g| total(g.stock))).await?, 0.0);
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod db {
    use orm::prelude::*;

    orm::schema! {
        Game
            title Text
            stock Int
    }

    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        db.migrate(&SCHEMA).await?;

        let id = db
            .run(async |tx| {
                let id = tx.insert(&Game { title: "Doom".into(), stock: 3 }).await?;
                tx.update(id, |g| g.stock.set(g.stock - 1)).await?;
                Ok(id)
            })
            .await?;

        assert_eq!(db.require(id).await?.stock, 2);
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod db_2 {
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = orm::Db::builder("sqlite::memory:").max_connections(4).connect().await?;
        assert_eq!(db.status().max_connections(), 4);
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod db_options {
    use orm::{Db, Isolation, Options};
    use std::time::Duration;

    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        let strict = db.with(Options::new().isolation(Isolation::Serializable).timeout(Duration::from_secs(2)));
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod migrate {
    use orm::prelude::*;
    orm::schema! {
        Game
            title Text
    }

    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        assert_eq!(db.plan(&SCHEMA).await?.to_string(), "create table game");

        db.migrate(&SCHEMA).await?;
        assert!(db.plan(&SCHEMA).await?.is_empty());
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod migrate_options {
    use orm::migrate::MigrateOptions;
    use orm::prelude::*;
    orm::schema! {
        Game
            title Text
    }

    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        let options = MigrateOptions::new().allow_data_loss().on_progress(|progress| {
            if progress.elapsed().is_none() {
                eprintln!("[{}/{}] {}", progress.number(), progress.total(), progress.step());
            }
        });
        db.migrate_with(&SCHEMA, options).await?;
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod migrate_versioned {
    use orm::prelude::*;
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        // In a rolling deploy, this program may start after a newer one has migrated.
        let migrations = orm::migrations!("tests/compatibility/programs/api_migrations").allow_missing();
        assert_eq!(db.migrate(&migrations).await?.to_string(), "apply 1_create_tag");
        assert!(db.plan(&migrations).await?.is_empty());
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod query {
    use orm::prelude::*;

    orm::schema! {
        Game
            title String
            stock Int
        Review
            gameId GameId
            stars Int
    }

    #[tokio::main(flavor = "current_thread")]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        db.migrate(&SCHEMA).await?;
        let doom = db.insert(&Game { title: "Doom".into(), stock: 3 }).await?;
        db.insert(&Review { game_id: doom, stars: 5 }).await?;

        assert_eq!(db.count(Game.filter(|g| g.stock.gt(0))).await?, 1);

        let ratings = select(|q| {
            let game = q.from(Game);
            let review = q.left_join(Review, |r| r.game_id.eq(game.id));
            q.group_by(game.title, |_, title| (title, review.stars.avg()))
        });
        assert_eq!(db.all(ratings).await?, [("Doom".to_owned(), Some(5.0))]);
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod store_insert {
    use orm::prelude::*;
    orm::schema! {
        Tag
            label Text
            UniqueLabel label
    }
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        db.migrate(&SCHEMA).await?;
        db.run(async |tx| {
            let first = tx.insert_by(&Tag { label: "rpg".into() }).await?;
            let second = tx.insert_by(&Tag { label: "rpg".into() }).await?;
            assert!(first.is_new() && !second.is_new());
            assert_eq!(first.id(), second.id());
            Ok(())
        })
        .await
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod store_upsert {
    use orm::prelude::*;
    orm::schema! {
        Game
            title Text
            stock Int
            UniqueTitle title
    }
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        db.migrate(&SCHEMA).await?;
        let delivery = Game { title: "Doom".into(), stock: 5 };
        for expected in [5, 10] {
            let game = db
                .run(async |tx| {
                    tx.upsert(UniqueTitle, &delivery, |old, new| old.stock.set(old.stock + new.stock)).await
                })
                .await?;
            assert_eq!(game.stock, expected);
        }
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod tx {
    use orm::prelude::*;
    orm::schema! {
        Tag
            label Text
            UniqueLabel label
    }
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        db.migrate(&SCHEMA).await?;
        let tag = Tag { label: "rpg".into() };
        db.run(async |tx| {
            tx.insert(&tag).await?;
            let again = tx.savepoint(async |tx| tx.insert(&tag).await).await;
            assert!(again.is_err_and(|error| error.violates::<UniqueLabel>()));
            Ok(())
        })
        .await?;
        assert_eq!(db.count(Tag).await?, 1);
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}
