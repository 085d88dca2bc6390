use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.select(|g| g.title + "!")).await?; //~ error: E0369 … Col<String>
    Ok(())
}
