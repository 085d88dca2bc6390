use orm::prelude::*;
use shop::*;

async fn mistake(db: Db) -> orm::Result<()> {
    db.read(async |tx| tx.execute(Game.delete()).await).await?; //~ error: `execute` … ReadTx
    Ok(())
}
