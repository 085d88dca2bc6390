// What the programs of queries.rs share.

use orm::prelude::*;
#[allow(unused_imports)]
use orm::{Dialect, query::*, sql};

orm::schema! {
    Game
        title String
        company String
        stock Int default=0
        sequelOf GameId Maybe
        UniqueTitle title
    Review
        gameId GameId OnDeleteCascade
        stars Int
        text String Maybe
}

/// Doom (3 in stock, reviews of 5 and 4 stars), its sequel Doom II (none in stock, 3 stars), and Myst (7 in stock).
#[allow(dead_code)]
async fn example() -> orm::Result<Db> {
    let db = Db::connect("sqlite::memory:").await?;
    db.migrate(&SCHEMA).await?;
    let game = |title: &str, company: &str, stock, sequel_of| Game {
        title: title.into(),
        company: company.into(),
        stock,
        sequel_of,
    };
    let doom = db.insert(&game("Doom", "id", 3, None)).await?;
    let sequel = db.insert(&game("Doom II", "id", 0, Some(doom))).await?;
    db.insert(&game("Myst", "Cyan", 7, None)).await?;
    for (game_id, stars) in [(doom, 5), (doom, 4), (sequel, 3)] {
        db.insert(&Review { game_id, stars, text: None }).await?;
    }
    Ok(db)
}

/// Asserts what PostgreSQL would be sent, apart from quotes and line breaks.
#[allow(unused_macros)]
macro_rules! assert_sql {
    ($query:expr, $sql:expr) => {
        let one_line = $sql.split_whitespace().collect::<Vec<_>>().join(" ");
        assert_eq!($query.to_sql(Dialect::Postgres)?.text().replace('"', ""), one_line.replace("( ", "("));
    };
}
