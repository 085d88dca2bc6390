use orm::prelude::*;
use shop::site::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Visit.select(|v| v.id)).await?; //~ error: no field `id`
    Ok(())
}
