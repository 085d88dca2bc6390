//! The schemas that three Debian packages install. `.ci/setup` unpacks them.

use std::path::PathBuf;
use std::{env, fs};

use orm_tests::{Backend, rows};

use super::Adopted;
use super::dump::load;
use crate::pull::{INCLUDE, read_everything};

macro_rules! packages {
    ($($package:ident { $($test:ident $backend:ident $server:meta, $files:expr;)* })*) => {$(
        mod $package {$(
            #[test]
            #[cfg_attr(not(all(has_packages, $server)), ignore = "set ORM_TEST_PACKAGES, and the server's variable")]
            fn $test() {
                orm_tests::block_on(Box::pin(super::adopt(orm_tests::Backend::$backend, stringify!($package), &$files)));
            }
        )*}
    )*};
}

packages! {
    mediawiki {
        sqlite Sqlite all(), ["maintenance/sqlite/tables-generated.sql"];
        postgres Postgres has_postgres, ["maintenance/postgres/tables-generated.sql", "maintenance/postgres/tables.sql"];
        mysql MySql has_mysql, ["maintenance/tables-generated.sql"];
    }
    roundcube {
        sqlite Sqlite all(), ["SQL/sqlite.initial.sql"];
        postgres Postgres has_postgres, ["SQL/postgres.initial.sql"];
        mysql MySql has_mysql, ["SQL/mysql.initial.sql"];
    }
    icingadb {
        postgres Postgres has_postgres, ["schema/pgsql/schema.sql"];
        mysql MySql has_mysql, ["schema/mysql/schema.sql"];
    }
}

async fn adopt(backend: Backend, program: &str, files: &[&str]) {
    let package = if program == "roundcube" { "roundcube-core" } else { program };
    let folder = PathBuf::from(env::var_os("ORM_TEST_PACKAGES").unwrap()).join(package).join("usr/share").join(program);
    let mut sql: String = files.iter().map(|file| fs::read_to_string(folder.join(file)).unwrap()).collect();
    // MediaWiki's installer fills this in, and commits.
    sql = sql.replace("/*$wgDBTableOptions*/", "ENGINE = InnoDB, DEFAULT CHARSET = binary");
    if sql.contains("\nBEGIN;") {
        sql.push_str("COMMIT;");
    }
    let db = backend.empty().await;
    load(backend, &db, &sql).await;
    let adopted = Adopted::new(backend, &db).await;

    let count = |start: &str| adopted.schema.lines().filter(|line| line.starts_with(start)).count();
    let uniques = count("    Unique");
    let [tables, indexes, enum_columns] = counts(backend, &db).await;
    let entities = read_everything(&adopted.project, &db, INCLUDE, "");
    assert_eq!(entities.matches(", ").count(), tables, "{entities}");
    assert_eq!(count("    @index") + uniques, indexes, "{}", adopted.schema);
    let model = orm_schema::parse(&adopted.schema).into_result().unwrap();
    let fields = model.entities.iter().flat_map(|entity| entity.columns());
    assert_eq!(fields.filter(|field| matches!(field.ty, orm_schema::Type::Enum(_))).count(), enum_columns);

    let heading = format!("\n{}\n", adopted.schema.lines().skip(1).find(|line| model.entity(line).is_some()).unwrap());
    let steps = adopted.edit(&heading, &format!("{heading}    addedLater Int Maybe\n"));
    assert!(matches!(&steps[..], [step] if step.starts_with("add column")), "{steps:?}");
}

/// How many tables, indexes and enum columns the server lists. A key's index and a foreign key's own do not count.
async fn counts(backend: Backend, db: &orm::Db) -> [usize; 3] {
    let query = backend.pick(
        "SELECT (SELECT count(*) FROM sqlite_schema WHERE type = 'table' AND name NOT IN ('_orm_migrations', 'sqlite_sequence')),
            (SELECT count(*) FROM sqlite_schema t, pragma_index_list(t.name) WHERE t.type = 'table' AND origin <> 'pk'), 0",
        "SELECT (SELECT count(*) - 1 FROM pg_stat_user_tables),
            (SELECT count(*) FROM pg_stat_user_indexes JOIN pg_index USING (indexrelid) WHERE NOT indisprimary),
            (SELECT count(*) FROM pg_stat_user_tables JOIN pg_attribute ON attrelid = relid
             JOIN pg_type t ON t.oid = atttypid WHERE typtype = 'e')",
        "SELECT (SELECT count(*) - 1 FROM information_schema.tables WHERE table_schema = DATABASE()),
            (SELECT count(*) FROM information_schema.statistics
             WHERE table_schema = DATABASE() AND seq_in_index = 1 AND index_name <> 'PRIMARY' AND index_name NOT IN (
                SELECT constraint_name FROM information_schema.referential_constraints WHERE constraint_schema = DATABASE())),
            (SELECT count(*) FROM information_schema.columns WHERE table_schema = DATABASE() AND data_type = 'enum')",
    );
    let counts: Vec<usize> = rows(db, query).await.concat().iter().map(|count| count.parse().unwrap()).collect();
    counts.try_into().unwrap()
}
