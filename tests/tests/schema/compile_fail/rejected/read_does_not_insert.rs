use orm::prelude::*;
use shop::*;

async fn mistake(db: Db, game: Game) -> orm::Result<()> {
    db.read(async |tx| tx.insert(&game).await).await?; //~ error: `insert` … ReadTx
    Ok(())
}
