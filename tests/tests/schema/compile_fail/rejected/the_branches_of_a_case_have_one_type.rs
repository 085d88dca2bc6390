use orm::prelude::*;
use orm::query::when;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.select(|g| when(g.stock.eq(0), "sold out").otherwise(g.stock))).await?; //~ error: E0271 … expected `String`, found `i64`
    Ok(())
}
