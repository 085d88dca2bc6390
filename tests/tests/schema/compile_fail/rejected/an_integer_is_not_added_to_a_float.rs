use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.select(|g| g.rating + g.stock)).await?; //~ error: E0271 … expected `f64`, found `i64`
    Ok(())
}
