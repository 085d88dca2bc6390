//! From `docs/deployment.md`.

mod the_pool {
    use std::time::Duration;

    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let url = "sqlite::memory:";
        let db = orm::Db::builder(url).max_connections(16).acquire_timeout(Duration::from_secs(3)).connect().await?;

        let status = db.status();
        println!("{} open, {} idle, {} waiting", status.open(), status.idle(), status.waiting());

        db.close().await; // refuses new work, and waits for what is running
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}

mod postgresql_with_replicas {
    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = orm::Db::builder("postgres://app@db1,db2,db3/shop")
            .replica("postgres://app@db2/shop")
            .replica("postgres://app@db3/shop")
            .connect()
            .await?;
        Ok(())
    }
}
