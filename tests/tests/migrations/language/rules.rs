//! The rules that a schema must keep only in order to be migrated.

use orm::ErrorKind;
use orm_tests::{Backend, every_backend};

use super::project::*;

every_backend!(a_schema_that_contradicts_itself_is_refused, names_collide_by_the_back_ends_own_rules);

async fn a_schema_that_contradicts_itself_is_refused(backend: Backend) {
    for mode in MODES {
        let mut project = Project::on(backend, mode, "").await;
        for (text, phrase) in [
            ("A\nB sql=a\n", "both called `a`"),
            ("A\n    own Int sql=id\n", "!nokey"),
            ("A\n    n Int default=1 generated=2\n", "A.n"),
            ("A\n    n Int\n    m Int was=n\n", "still has"),
        ] {
            project.refuses(text, ErrorKind::Migration, &[phrase]).await;
        }
        project.go_to("A\nB sql=a !no-migrate\n").await;
    }
}

async fn names_collide_by_the_back_ends_own_rules(backend: Backend) {
    let long = "n".repeat(63);
    let (alike, in_schemas) = (format!("A sql={long}a\nB sql={long}b\n"), "A sql=t\nB sql=t schema=other\n".to_owned());
    let (refused, accepted) = if backend == Backend::Postgres { (alike, in_schemas) } else { (in_schemas, alike) };
    for mode in MODES {
        let mut project = Project::on(backend, mode, "").await;
        project.refuses(&refused, ErrorKind::Migration, &["`A`", "`B`"]).await;
        project.go_to(&accepted).await;
    }
}
