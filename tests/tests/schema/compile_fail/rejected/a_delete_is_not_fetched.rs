use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.delete()).await?; //~ error: is run by `execute`
    Ok(())
}
