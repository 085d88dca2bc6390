use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.get(7).await?; //~ error: is not the key of an entity … `GameId(1)`
    Ok(())
}
