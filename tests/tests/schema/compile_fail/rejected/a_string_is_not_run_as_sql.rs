use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx, title: &str) -> orm::Result<()> {
    tx.execute(format!("DELETE FROM game WHERE title = '{title}'")).await?; //~ error: is not a statement that can be executed … `sql!(…)`
    Ok(())
}
