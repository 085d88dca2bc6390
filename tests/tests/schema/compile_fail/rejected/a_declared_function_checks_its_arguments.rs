use orm::prelude::*;
use shop::*;

orm::sql_function! {
    fn soundex(text: String) -> String;
}

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.select(|g| soundex(g.stock))).await?; //~ error: `String` … i64
    Ok(())
}
