use orm::prelude::*;
use shop::site::*;

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Visit.filter(|v| v.client.starts_with("10."))).await?; //~ error: is not text
    Ok(())
}
