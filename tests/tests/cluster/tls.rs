//! Whose certificate is believed. Each server has one for `localhost`, from an authority of its own.

use std::process::Command;
use std::time::Duration;

use orm::{Db, ErrorKind, Options, sql};
use orm_tests::rows;

use crate::certificates::Expected::{self, Encrypted, Invalid, Plain, Refused};
use crate::certificates::{attempt, present, psql_connects, revocation_list, self_signed, signed};
use crate::server::Server;
use crate::{Note, SCHEMA, eventually, note, with_own_servers};

with_own_servers!(
    postgres_is_verified_as_psql_verifies_it,
    mariadb_is_verified_as_its_client_verifies_it,
    home_made_certificates_pass_as_they_do_in_psql,
    a_verified_connection_carries_large_values_and_is_stopped_and_closed,
);

const STRANGER: Expected = Refused("is not signed by");
const WRONG_NAME: Expected = Refused("not valid for name");

/// `place` is a host and parameters, in which `%/` stands for the server's folder.
fn url(server: &Server, start: &str, place: &str) -> String {
    let (host, parameters) = place.split_once('?').unwrap();
    let database = if start.starts_with("postgres") { "postgres" } else { "mysql" };
    let parameters = parameters.replace("%/", &server.file("").display().to_string());
    format!("{start}@{host}:{}/{database}?{parameters}", server.port)
}

async fn check_beside_psql(server: &Server, cases: &[(&str, Expected)]) {
    for (place, expected) in cases {
        let url = url(server, "postgres://postgres", place);
        expected.check(&attempt(&url).await, place);
        assert_eq!(psql_connects(&url, &server.file(""), &[]), expected.connects(), "psql: {place}");
    }
}

async fn postgres_is_verified_as_psql_verifies_it() {
    let server = Server::start("postgres", None).await;
    self_signed(&server, "other", "/CN=other");
    revocation_list(&server, "clean", &[]);
    revocation_list(&server, "revoking", &["server.crt"]);
    let read = |name| std::fs::read_to_string(server.file(name)).unwrap();
    let bundle = format!("\u{FEFF}{}Ours:\n{}", read("other.crt"), read("ca.crt")).replace('\n', "\r\n");
    std::fs::write(server.file("bundle.crt"), bundle).unwrap();
    check_beside_psql(
        &server,
        &[
            ("localhost?sslmode=disable", Plain),
            ("localhost?sslmode=allow", Plain),
            ("localhost?sslmode=prefer", Encrypted),
            ("localhost?ssl=true", Encrypted),
            ("localhost?requiressl=1", Encrypted),
            ("localhost?sslmode=require&sslsni=0&ssl_min_protocol_version=TLSv1.3", Encrypted),
            ("127.0.0.1?sslmode=require&sslrootcert=%/ca.crt", Encrypted),
            ("localhost?sslmode=require&sslrootcert=%/other.crt", STRANGER),
            ("127.0.0.1?sslmode=verify-ca&sslrootcert=%/ca.crt", Encrypted),
            ("localhost?sslmode=verify-ca&sslrootcert=%/other.crt", STRANGER),
            ("localhost?sslmode=verify-ca", Invalid("anybody can get one")),
            ("localhost?sslmode=verify-full&sslrootcert=%/ca.crt", Encrypted),
            ("localhost?sslmode=verify-full&sslrootcert=%/bundle.crt", Encrypted),
            ("localhost?sslmode=verify-full&sslrootcert=%/other.crt", STRANGER),
            ("127.0.0.1?sslmode=verify-full&sslrootcert=%/ca.crt", WRONG_NAME),
            ("localhost?sslmode=verify-full&sslrootcert=%/ca.crt&hostaddr=127.0.0.1", Encrypted),
            ("localhost?sslmode=verify-full", Refused("not signed by a public authority")),
            ("localhost?sslmode=verify-full&sslrootcert=system", Refused("that this system trusts")),
            ("localhost?sslmode=verify-full&sslrootcert=%/absent.crt", Invalid("absent.crt (from `sslrootcert`)")),
            ("localhost?sslmode=verify-full&sslrootcert=%/ca.key", Invalid("holds no certificate")),
            ("localhost?sslmode=verify-ca&sslrootcert=%/ca.crt&sslcrl=%/clean.crl", Encrypted),
            ("localhost?sslmode=verify-ca&sslrootcert=%/ca.crt&sslcrl=%/revoking.crl", Refused("Revoked")),
            ("localhost?sslmode=disable&sslrootcert=%/other.crt", Plain),
            ("localhost?sslmode=verify_full", Invalid("not `verify_full`")),
            ("localhost?sslmode=", Invalid("`sslmode` must be one of")),
            ("localhost?sslmode=require&sslrootcrt=%/other.crt", Invalid("did you mean `sslrootcert`")),
            ("localhost?sslmode=require&channel_binding=require", Refused("`channel_binding` asks for")),
            ("localhost?sslmode=disable&channel_binding=require", Invalid("turns off")),
        ],
    )
    .await;

    // Here psql would go on unverified, or knows no such parameter.
    for (place, expected) in [
        ("localhost?sslrootcert=%/other.crt", STRANGER),
        ("localhost?sslmode=prefer&sslrootcert=%/other.crt", STRANGER),
        ("localhost?sslmode=allow&sslrootcert=%/ca.crt", Encrypted),
        ("localhost?sslmode=require&sslrootcert=%/absent.crt", Invalid("absent.crt")),
        ("localhost?sslrootcert=system", STRANGER),
        ("localhost?sslmode=require&sslcrl=%/clean.crl", Invalid("needs an authority")),
        ("localhost?channel_binding=require&sslrootcert=%/ca.crt", Encrypted),
        ("127.0.0.1?channel_binding=require&sslmode=verify-ca&sslrootcert=%/ca.crt", WRONG_NAME),
        ("localhost?sslmode=verify-full&ssl=true", STRANGER),
        ("localhost?sslmode=no-verify", Encrypted),
        ("localhost?sslmode=require&sslnegotiation=direct", Encrypted),
        ("localhost?sslmode=require&sslaccept=strict", STRANGER),
        ("localhost?sslmode=require&sslaccept=strict&sslcert=%/ca.crt", Encrypted),
        ("localhost?sslmode=require&sslcert=%/other.crt", STRANGER),
    ] {
        expected.check(&attempt(&url(&server, "postgres://postgres", place)).await, place);
    }

    let without_tls = Server::start("pgbouncer", Some(&server)).await;
    let authority = format!("sslrootcert={}", server.file("ca.crt").display());
    for parameter in ["sslmode=require", &authority] {
        let outcome = attempt(&without_tls.url().replace("sslmode=disable", parameter)).await;
        Refused("does not support TLS").check(&outcome, parameter);
    }
}

async fn mariadb_is_verified_as_its_client_verifies_it() {
    let server = Server::start("mariadb", None).await;
    self_signed(&server, "other", "/CN=other");
    for (host, authority, expected) in
        [("localhost", "ca.crt", Encrypted), ("localhost", "other.crt", STRANGER), ("127.0.0.1", "ca.crt", WRONG_NAME)]
    {
        let place = format!("{host}?ssl-verify-server-cert=true&ssl-ca=%/{authority}");
        expected.check(&attempt(&url(&server, "mysql://root", &place)).await, &place);
        let mut client = Command::new("mariadb");
        client.args(["--no-defaults", "--protocol=tcp", "-uroot", "-eDO 0", "--ssl-verify-server-cert", "-h", host]);
        client.arg(format!("-P{}", server.port)).arg(format!("--ssl-ca={}", server.file(authority).display()));
        assert_eq!(client.output().unwrap().status.success(), expected.connects(), "mariadb: {place}");
    }
    for (place, expected) in [
        ("localhost?ssl-mode=DISABLED", Plain),
        ("localhost?", Encrypted),
        ("localhost?ssl-mode=REQUIRED", Encrypted),
        ("localhost?tls=skip-verify&tls-version=TLSv1.3", Encrypted),
        ("127.0.0.1?ssl-ca=%/ca.crt", Encrypted),
        ("localhost?ssl-ca=%/other.crt", STRANGER),
        ("localhost?ssl-mode=preferred&ssl-ca=%/other.crt", STRANGER),
        ("localhost?ssl-mode=required&ssl-ca=%/other.crt", STRANGER),
        ("localhost?socket=(%/socket)&ssl-mode=disabled", Plain),
        ("localhost?socket=%/socket&ssl-ca=%/other.crt", STRANGER),
        ("localhost?unix_socket=%/socket&ssl_ca=%/ca.crt", Encrypted),
        ("127.0.0.1?ssl-mode=verify_ca&ssl-ca=%/ca.crt", Encrypted),
        ("localhost?ssl-mode=verify_ca", Invalid("anybody can get one")),
        ("localhost?ssl_mode=verify_identity&ssl_ca=%/ca.crt", Encrypted),
        ("127.0.0.1?ssl-mode=verify_identity&ssl-ca=%/ca.crt", WRONG_NAME),
        ("127.0.0.1?ssl-mode=verify_identity&ssl-ca=%/ca.crt&tls-sni-servername=localhost", Encrypted),
        ("localhost?ssl-mode=verify_identity&ssl-ca=%/absent.crt", Invalid("absent.crt (from `ssl-ca`)")),
        ("localhost?ssl-mode=verify-identity", Invalid("not `verify-identity`")),
        ("localhost?sslaccept=strict", STRANGER),
        ("localhost?sslaccept=strict&sslcert=%/ca.crt", Encrypted),
        ("localhost?sslaccept=accept_invalid_certs", Encrypted),
        ("localhost?ssl={\"rejectUnauthorized\":true}", STRANGER),
        ("localhost?ssl={\"rejectUnauthorised\":true}", Invalid("`ssl` must be")),
        ("localhost?tls=true&interpolateParams=true", STRANGER),
        ("localhost?ssl-mode=disabled&sslaccept=strict", Invalid("turns off")),
    ] {
        expected.check(&attempt(&url(&server, "mysql://root", place)).await, place);
    }
}

async fn home_made_certificates_pass_as_they_do_in_psql() {
    let server = Server::start("postgres", None).await;
    let verified = "localhost?sslmode=verify-full&sslrootcert=%/ca.crt";
    for (subject, names, expected) in [
        ("/O=shop/CN=LocalHost", "", Encrypted),
        ("/O=localhost/CN=elsewhere", "", WRONG_NAME),
        ("/CN=localhost", "DNS:elsewhere", WRONG_NAME),
    ] {
        signed(&server, "next", subject, names);
        present(&server, "next").await;
        check_beside_psql(&server, &[(verified, expected)]).await;
    }

    self_signed(&server, "own", "/CN=localhost");
    self_signed(&server, "twin", "/CN=localhost");
    present(&server, "own").await;
    let cases = [
        ("localhost?sslmode=verify-full&sslrootcert=%/own.crt", Encrypted),
        ("127.0.0.1?sslmode=verify-ca&sslrootcert=%/own.crt", Encrypted),
        ("127.0.0.1?sslmode=verify-full&sslrootcert=%/own.crt", WRONG_NAME),
        ("localhost?sslmode=verify-ca&sslrootcert=%/twin.crt", Refused("is not that of")),
    ];
    check_beside_psql(&server, &cases).await;
}

async fn a_verified_connection_carries_large_values_and_is_stopped_and_closed() {
    for (kind, start, others) in [
        ("postgres", "postgres://postgres", "SELECT count(*) FROM pg_stat_ssl WHERE ssl"),
        ("mariadb", "mysql://root", "SELECT count(*) - 1 FROM information_schema.PROCESSLIST WHERE user = 'root'"),
    ] {
        let mut server = Server::start(kind, None).await;
        let url = url(&server, start, "localhost?ssl-ca=%/ca.crt");
        let db = Db::connect(&url).await.unwrap();
        db.migrate(&SCHEMA).await.unwrap();
        let long = note(&"é0123456789".repeat(300_000));
        assert!(db.require(db.insert(&long).await.unwrap()).await.unwrap().text == long.text);

        let hasty = db.with(Options::new().timeout(Duration::from_millis(200)));
        let slow = if kind == "postgres" { sql!("SELECT pg_sleep(600)") } else { sql!("DO SLEEP(600)") };
        assert_eq!(hasty.execute(slow).await.unwrap_err().kind(), ErrorKind::Timeout);
        db.close().await;
        let observer = Db::builder(server.url()).max_connections(1).connect().await.unwrap();
        eventually("every connection ended", async || rows(&observer, others).await == [["0"]]).await;

        let db = Db::connect(&url).await.unwrap();
        server.crash();
        assert_eq!(db.count(Note).await.unwrap_err().kind(), ErrorKind::Connection);
    }
}
