//! The application's part in `formats/record.sh`: `record_format AUTOMATIC_URL VERSIONED_URL FOLDER` fills two empty
//! databases, and prints every page of some queries.

#[path = "../tests/compatibility/format_1/mod.rs"]
mod format;

use std::collections::BTreeMap;

use orm::Db;
use orm::migrate::Migrations;

#[tokio::main]
async fn main() -> orm::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [automatic, versioned, folder] = &arguments[..] else { panic!("expected two URLs and a folder") };

    let db = Db::connect(versioned).await?;
    db.migrate(Migrations::from_folder(folder)?).await?;
    db.close().await;

    let db = Db::connect(automatic).await?;
    format::rows::write(&db).await?;
    let mut all = BTreeMap::new();
    for (name, query) in format::orders::queries() {
        let mut pages = vec![format::orders::page(&db, &query, None).await?];
        while let Some((_, Some(cursor))) = pages.last() {
            pages.push(format::orders::page(&db, &query, Some(cursor)).await?);
        }
        all.insert(name, pages);
    }
    db.close().await;
    let lines: Vec<_> = all.iter().map(|(name, pages)| format!("{name:?}: {}", serde_json::json!(pages))).collect();
    println!("{{\n{}\n}}", lines.join(",\n"));
    Ok(())
}
