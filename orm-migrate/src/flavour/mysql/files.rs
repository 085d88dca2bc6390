//! The generated files of MySQL and MariaDB, which share one wherever they can.

use super::MySql;
use crate::flavour::files::{Files, UniqueDrop};
use crate::{Step, Table};

impl Files for MySql {
    /// Names the collation in comments that only MySQL runs and only MariaDB runs.
    fn for_file(&self, sql: &str) -> String {
        let [own, mysql, mariadb] = [self.is_mariadb, false, true].map(|is_mariadb| MySql { is_mariadb }.collation());
        let both = format!(" COLLATE /*!80017 {mysql}*/ /*M! {mariadb}*/");
        sql.replace(&format!(" COLLATE {own}"), &both).replace(&format!(" COLLATE={own}"), &both)
    }

    fn drop_unique(&self, _: &str, _: &str) -> Option<UniqueDrop> {
        None
    }

    fn is_left_open(&self, snapshot: &str) -> bool {
        snapshot.contains("collate=default")
    }

    fn rebuild_argument(&self, _: &Table, _: &Step) -> Option<String> {
        None
    }
}
