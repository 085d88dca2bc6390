use orm::prelude::*;
use shop::*;

async fn mistake(db: Db) -> orm::Result<()> {
    let mut kept = None;
    db.run(async |tx| Ok(kept = Some(tx))).await?; //~ error: lifetime
    Ok(())
}
