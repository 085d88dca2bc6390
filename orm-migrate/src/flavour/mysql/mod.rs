//! MySQL and MariaDB.

mod history;
mod script;

use super::Flavour;

pub(super) struct MySql {
    pub is_mariadb: bool,
}

impl Flavour for MySql {
    fn collation(&self) -> Option<&'static str> {
        Some(if self.is_mariadb { "utf8mb4_nopad_bin" } else { "utf8mb4_0900_bin" })
    }
}
