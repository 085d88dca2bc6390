//! From `docs/transactions.md`.

mod transactions {
    use std::time::Duration;

    use orm::prelude::*;
    use orm::{Isolation, Options};

    orm::schema! {
        Account
            balance Int
    }

    #[derive(Debug)]
    enum PayError {
        TooPoor,
        Database(orm::Error),
    }

    impl From<orm::Error> for PayError {
        fn from(error: orm::Error) -> Self {
            Self::Database(error)
        }
    }

    #[tokio::main]
    async fn main() -> orm::Result<()> {
        let db = Db::connect("sqlite::memory:").await?;
        db.migrate(&SCHEMA).await?;
        let id = db.insert(&Account { balance: 10 }).await?;

        // Your own error rolls back too.
        let paid = db
            .try_run(async |tx| {
                tx.update(id, |a| a.balance.set(a.balance - 25)).await?;
                if tx.require(id).await?.balance < 0 { Err(PayError::TooPoor) } else { Ok(()) }
            })
            .await;
        assert!(matches!(paid, Err(PayError::TooPoor)));

        // Reading a value and writing it back is safe only when serializable, or under a row lock.
        let strict = db.with(Options::new().isolation(Isolation::Serializable).timeout(Duration::from_secs(5)));
        strict
            .retry(async |tx| {
                let balance = tx.require(id).await?.balance;
                tx.update(id, |a| a.balance.set(balance * 2)).await
            })
            .await?;
        assert_eq!(db.require(id).await?.balance, 20);
        Ok(())
    }

    #[test]
    fn runs() {
        main().unwrap();
    }
}
