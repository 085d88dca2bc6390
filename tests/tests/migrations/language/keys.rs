//! `!nokey` and `!deferred`.

use orm::sql;
use orm_tests::{Backend, every_backend};

use super::project::*;

every_backend!(a_table_may_have_no_key, a_reference_is_deferred_where_it_can_be, a_hand_made_deferral_stays);

async fn a_table_may_have_no_key(backend: Backend) {
    let text = "Log !nokey\n    id Int\n    line Text\n";
    for mode in MODES {
        let mut project = Project::at(backend, mode, text, "INSERT INTO log VALUES (1, 'a'), (1, 'b')").await;
        project.edit("line Text", "line Text Maybe").await;
        project.refuses_edit("Log !nokey\n    id Int", "Log", &["2 rows have duplicate"]).await;
        project.run("UPDATE log SET id = 2 WHERE line = 'b'").await;
        project.edit("Log !nokey\n    id Int", "Log").await;
        project.run("INSERT INTO log (line) VALUES ('c')").await;
        project.undo().await;
        project.run("INSERT INTO log VALUES (1, 'd')").await;
        assert_eq!(project.select("SELECT id, line FROM log ORDER BY line").await, "1,a; 2,b; 3,c; 1,d");

        let reference = "Note\n    line Text\n    Foreign Log toLog line References line\n";
        project.edit("line Text Maybe\n", &format!("line Text Maybe\n    UniqueLine line !force\n{reference}")).await;
        project.edit("    Foreign Log toLog line References line\n", "").await;
        project.run("INSERT INTO note (line) VALUES ('none')").await;
    }
}

/// Whether a row may refer to one that comes later in its transaction, and its target be deleted meanwhile.
async fn is_deferred(project: &Project) -> bool {
    let work = project.db.run(async |tx| {
        tx.execute(sql!("INSERT INTO pet (id, owner) VALUES (9, 9)")).await?;
        tx.execute(sql!("INSERT INTO owner (id) VALUES (9)")).await?;
        tx.execute(sql!("DELETE FROM owner WHERE id = 9")).await?;
        tx.execute(sql!("DELETE FROM pet WHERE id = 9")).await?;
        Ok::<_, orm::Error>(())
    });
    work.await.inspect_err(|error| assert_eq!(error.kind(), orm::ErrorKind::ForeignKeyViolation)).is_ok()
}

async fn a_reference_is_deferred_where_it_can_be(backend: Backend) {
    let can = backend != Backend::MySql;
    for mode in MODES {
        let mut project = Project::on(backend, mode, "").await;
        let notes = project.go_to("Owner\nPet\n    owner OwnerId !deferred\n").await;
        assert_eq!((is_deferred(&project).await, notes.contains("Pet.owner is checked at once")), (can, !can));
        project.run("INSERT INTO owner (id) VALUES (1); INSERT INTO pet (owner) VALUES (1)").await;
        project.edit(" !deferred", "").await;
        assert!(!is_deferred(&project).await);
        project.undo().await;
        assert_eq!(is_deferred(&project).await, can);
        assert_eq!(project.select("SELECT owner FROM pet").await, "1");
    }
}

async fn a_hand_made_deferral_stays(backend: Backend) {
    let sql = format!(
        "CREATE TABLE owner (id bigint PRIMARY KEY);
         CREATE TABLE pet (id bigint PRIMARY KEY, owner bigint, FOREIGN KEY (owner) REFERENCES owner (id) {})",
        if backend == Backend::MySql { "" } else { "DEFERRABLE INITIALLY DEFERRED" }
    );
    let text =
        "Owner\n    n Int sql=id\n    Primary n\nPet\n    n Int sql=id\n    owner OwnerId Maybe\n    Primary n\n";
    for mode in MODES {
        let mut project = Project::adopting(backend, mode, &sql, text).await;
        project.edit("Maybe", "Maybe OnUpdateCascade").await;
        assert_eq!(is_deferred(&project).await, backend != Backend::MySql);
    }
}
