use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.filter(|g| g.price.lt(9.99))).await?; //~ error: cannot stand where the query needs `Decimal`
    Ok(())
}
