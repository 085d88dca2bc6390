//! From `docs/testing.md`.

mod your_application {
    use orm::testing::TestDb;

    orm::schema! {
        Game
            title Text
    }

    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let url = std::env::var("TEST_DATABASE_URL").unwrap_or("sqlite://test.db".into());
        let db = TestDb::new(&url, &SCHEMA).await?;

        db.insert(&Game { title: "Doom".into() }).await?;
        assert_eq!(db.count(Game).await?, 1);
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}
