//! What `.env` says about TLS counts wherever the URL comes from.

use orm_tests::{Backend, quirk_of};

use super::support::{Project, Run};

quirk_of!(postgres: tls_variables_count_whatever_names_the_database);

async fn tls_variables_count_whatever_names_the_database(backend: Backend) {
    let db = backend.empty().await;
    let url = db.url();
    for source in ["flag", "environment", "orm.toml", "outer .env"] {
        let pull = |variables: &str, from_shell: &[(&str, &str)]| {
            let project = Project::with(&[("src/.env", variables)]);
            let mut command = project.command("pull");
            command.current_dir(project.path("src")).envs(from_shell.iter().copied());
            match source {
                "flag" => _ = command.args(["--database", url]),
                "environment" => _ = command.env("DATABASE_URL", url),
                "orm.toml" => project.write("orm.toml", format!("database = \"{url}\"")),
                _ => project.write(".env", format!("DATABASE_URL='{url}'")),
            }
            Run::of(&mut command)
        };
        for (variables, cause) in [
            ("PGSSLMODE=verify-full\nPGSSLROOTCERT=absent.crt", "cannot read absent.crt"),
            ("PGSSLMODE=verify-full", "cannot connect"),
            ("PGSSLMOD=verify-full", "did you mean `PGSSLMODE`"),
            ("PGREQUIREAUTH=scram-sha-256", "PGREQUIREAUTH"),
        ] {
            assert_eq!(pull(variables, &[]).says(cause).status, 1, "{source}");
        }
        assert_eq!(pull("PGSSLMODE=verify-full", &[("PGSSLMODE", "disable")]).status, 0, "{source}");
        // It could lead to another database than the URL alone does.
        assert_eq!(pull("PGHOSTADDR=none", &[]).says("PGHOSTADDR is not used").status, 0, "{source}");
    }

    let project = Project::with(&[(".env", "PGSSLMOD=verify-full\nDATABASE_URL=$UNSET")]);
    project.write_schema("Game\n    title Text");
    project.expect(0, "migrate --database sqlite://app.db");
}
