//! The `PG…` variables and the files in the user's home, which only a process of its own can be given.

use std::path::Path;
use std::process::Command;

use crate::certificates::Expected::{Encrypted, Invalid, Plain, Refused};
use crate::certificates::{attempt, isolated, psql_connects, self_signed};
use crate::server::Server;
use crate::with_own_servers;

with_own_servers!(the_environment_counts_as_it_does_for_psql);

/// With this set, the test only tries that URL and prints the outcome.
const CHILD_URL: &str = "ORM_TEST_CHILD_URL";

fn attempt_in_child(url: &str, home: &Path, variables: &[(String, String)]) -> String {
    let mut child = isolated(Command::new(std::env::current_exe().unwrap()), home);
    child.args(["the_environment_counts_as_it_does_for_psql", "--nocapture"]);
    let output = child.env(CHILD_URL, url).envs(variables.iter().cloned()).output().unwrap();
    let text = String::from_utf8(output.stderr).unwrap();
    text.trim().to_owned()
}

async fn the_environment_counts_as_it_does_for_psql() {
    if let Ok(url) = std::env::var(CHILD_URL) {
        return eprintln!("{}", attempt(&url).await);
    }
    let server = Server::start("postgres", None).await;
    self_signed(&server, "other", "/CN=other");
    let (port, folder) = (server.port.to_string(), server.file("").display().to_string());
    let filled = |text: &str| text.replace('~', &folder).replace('#', &port);
    let services = "[shop]\nhost=localhost\nport=#\nuser=postgres\nsslmode=verify-full\nsslrootcert=~ca.crt\n\n\
                    [strange]\nsslmode=require\nsslrootcert=~other.crt\n[slip]\nsslmod=require\n";
    std::fs::write(server.file(".pg_service.conf"), filled(services)).unwrap();
    for authority in ["ca", "other"] {
        std::fs::create_dir_all(server.file(&format!("{authority}/.postgresql"))).unwrap();
        let usual = server.file(&format!("{authority}/.postgresql/root.crt"));
        std::fs::copy(server.file(&format!("{authority}.crt")), usual).unwrap();
    }

    let stranger = Refused("is not signed by");
    let like_psql = [
        ("", "PGSSLMODE=disable", Plain),
        ("sslmode=require", "PGSSLMODE=disable", Encrypted),
        ("", "PGSSLMODE=verify-full PGSSLROOTCERT=~ca.crt", Encrypted),
        ("", "PGSSLMODE=verify-full PGSSLROOTCERT=~absent.crt", Invalid("`PGSSLROOTCERT`")),
        ("sslmode=require", "PGSSLROOTCERT=~other.crt", stranger),
        ("sslmode=require&sslrootcert=~ca.crt", "PGSSLROOTCERT=~other.crt", Encrypted),
        ("sslmode=verify-ca&sslrootcert=~other.crt", "PGSSLROOTCERT=~ca.crt SSL_CERT_FILE=~ca.crt", stranger),
        ("sslmode=disable", "PGSSLROOTCERT=~other.crt", Plain),
        ("sslmode=require", "PGSSLROOTCERT= PGSSLCERT= PGSSLKEY= PGHOSTADDR=", Encrypted),
        ("", "PGSSLMODE=verify_full", Invalid("`PGSSLMODE` must be one of")),
        ("", "PGSSLMODE=", Invalid("`PGSSLMODE` must be one of")),
        ("", "PGCHANNELBINDING=required", Invalid("`PGCHANNELBINDING` must be one of")),
        ("", "PGCHANNELBINDING=require", Refused("`PGCHANNELBINDING` asks for")),
        ("", "PGGSSENCMODE=require", Invalid("`PGGSSENCMODE`")),
        ("", "PGSSLMINPROTOCOLVERSION=TLS1.3", Invalid("`PGSSLMINPROTOCOLVERSION`")),
        ("", "PGHOSTADDR=127.0.0", Invalid("`PGHOSTADDR` must be an IP address")),
        ("", "PGCONNECT_TIMEOUT=soon", Invalid("`PGCONNECT_TIMEOUT`")),
        ("", "PGTARGETSESSIONATTRS=standby", Refused("it is the primary")),
        ("target_session_attrs=read-write", "PGOPTIONS=-cdefault_transaction_read_only=on", Refused("read-only")),
        ("sslmode=require", "HOME=~other", Refused("root.crt")),
        ("sslmode=verify-full", "HOME=~ca", Encrypted),
        ("", "HOME=~other", Encrypted),
        ("postgres:///postgres?service=shop", "PGPORT=1 PGSSLMODE=disable", Encrypted),
        ("", "PGSERVICE=strange", stranger),
        ("", "PGSERVICE=slip", Invalid("`sslmod` is unknown")),
        ("", "PGSERVICE=absent", Invalid("`absent`")),
        ("postgres://", "PGHOST=localhost PGPORT=# PGUSER=postgres", Encrypted),
        ("postgres://postgres@/", "PGHOST=127.0.0.1 PGPORT=# PGDATABASE=absent", Refused("\"absent\" does not exist")),
        ("postgres://postgres@localhost", "PGPORT=#x", Invalid("`PGPORT` is an invalid port")),
    ];
    // psql would go on unverified, or has these only in later versions.
    let others = [
        ("", "PGSSLROOTCERT=~other.crt", stranger),
        ("", "PGSSLMOD=verify-full", Invalid("did you mean `PGSSLMODE`")),
        ("", "PGSSL_ROOT_CERT=~other.crt", Invalid("did you mean `PGSSLROOTCERT`")),
        ("", "PGREQUIREAUTH=scram-sha-256", Invalid("`PGREQUIREAUTH` is not supported")),
        ("sslrootcert=system", "SSL_CERT_FILE=~ca.crt", Encrypted),
        ("", "PGSSLROOTCERT=system SSL_CERT_FILE=~other.crt", stranger),
        ("sslrootcert=system", "SSL_CERT_FILE=~absent.crt", Invalid("`SSL_CERT_FILE`")),
        ("sslrootcert=system", "PGSSLMODE=disable", Invalid("turns off")),
    ];
    for (index, (url, variables, expected)) in like_psql.into_iter().chain(others).enumerate() {
        let case = format!("{variables} {url}");
        let start = if url.starts_with("postgres:") { "" } else { "postgres://postgres@localhost:#/postgres?" };
        let url = filled(&format!("{start}{url}"));
        let pairs = variables.split(' ').map(|pair| pair.split_once('=').unwrap());
        let variables: Vec<_> = pairs.map(|(name, value)| (name.to_owned(), filled(value))).collect();
        expected.check(&attempt_in_child(&url, &server.file(""), &variables), &case);
        if index < like_psql.len() {
            assert_eq!(psql_connects(&url, &server.file(""), &variables), expected.connects(), "psql: {case}");
        }
    }
}
