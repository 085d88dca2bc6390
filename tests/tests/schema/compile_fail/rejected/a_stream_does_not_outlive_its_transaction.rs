use orm::prelude::*;
use shop::*;

async fn mistake(db: Db) -> orm::Result<()> {
    let games = db.read(async |tx| Ok(tx.stream(Game))).await?; //~ error: lifetime
    Ok(())
}
