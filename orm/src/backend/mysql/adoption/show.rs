//! Asking the server for a definition.

use crate::{Error, ErrorKind, Result, Tx};

/// The first `N` columns of `SHOW CREATE`, after the name.
pub(super) async fn show_create<const N: usize>(tx: &mut Tx, kind: &str, name: &str) -> Result<[String; N]> {
    let query = format!("SHOW CREATE {kind} {}", tx.dialect().quote(name));
    let rows = tx.fetch_script(&query, |row| {
        let mut values: [String; N] = std::array::from_fn(|_| String::new());
        row.read::<Option<Vec<u8>>>()?;
        for value in &mut values {
            *value = String::from_utf8_lossy(&row.read::<Option<Vec<u8>>>()?.unwrap_or_default()).into_owned();
        }
        Ok(values)
    });
    let row = rows.await.map_err(|error| error.context(cannot_read(kind, name)))?.pop();
    row.ok_or_else(|| Error::new(ErrorKind::Migration, cannot_read(kind, name)))
}

pub(super) fn cannot_read(kind: &str, name: &str) -> String {
    format!("cannot read the definition of the {} {name}", kind.to_lowercase())
}
