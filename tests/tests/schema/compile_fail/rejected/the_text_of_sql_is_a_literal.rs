use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx, text: &str) -> orm::Result<()> {
    tx.execute(orm::sql!(text)).await?; //~ error: literal
    Ok(())
}
