use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.filter(|g| g.stock.eq(g.title))).await?; //~ error: E0271 … expected `i64`, found `String`
    Ok(())
}
