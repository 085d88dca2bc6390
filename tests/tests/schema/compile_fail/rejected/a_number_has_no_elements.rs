use orm::prelude::*;
use shop::site::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Visit.filter(|v| v.seconds.has(7))).await?; //~ error: has … Sequence
    Ok(())
}
