use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.select(|g| g.released.hour())).await?; //~ error: has no time of day
    Ok(())
}
