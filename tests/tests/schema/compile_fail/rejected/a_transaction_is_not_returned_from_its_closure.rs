use orm::prelude::*;
use shop::*;

async fn mistake(db: Db) -> orm::Result<()> {
    let tx = db.run(async |tx| Ok(tx)).await?; //~ error: lifetime
    Ok(())
}
