use orm::prelude::*;
use shop::*;

async fn mistake(tx: &mut Tx, path: std::path::PathBuf) -> orm::Result<()> {
    tx.execute(orm::sql!("DELETE FROM game WHERE title = {path}")).await?; //~ error: PathBuf … Interpolate
    Ok(())
}
