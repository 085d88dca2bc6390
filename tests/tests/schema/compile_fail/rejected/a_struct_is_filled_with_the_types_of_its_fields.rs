use orm::prelude::*;
use shop::*;

#[derive(orm::FromRow)]
struct Heading {
    title: String,
    subtitle: String,
}

async fn mistake(tx: &mut Tx) -> orm::Result<()> {
    tx.all(Game.select(|g| HeadingCols { title: g.title, subtitle: g.subtitle })).await?; //~ error: must have the type of its field, `Option` included
    Ok(())
}
