//! TLS, with a certificate for `localhost` from an authority of the test's own.

use orm::{Db, ErrorKind};
use orm_tests::rows;

use crate::server::Server;
use crate::with_own_servers;

with_own_servers!(a_certificate_is_verified_when_asked_and_refused_when_wrong);

async fn a_certificate_is_verified_when_asked_and_refused_when_wrong() {
    let (postgres, mariadb) = (Server::start("postgres", None).await, Server::start("mariadb", None).await);
    for (server, stranger, url, is_encrypted) in [
        (
            &postgres,
            &mariadb,
            "postgres://postgres@HOST/postgres?sslmode=verify-full&sslrootcert=",
            "SELECT ssl::int FROM pg_stat_ssl WHERE pid = pg_backend_pid()",
        ),
        (
            &mariadb,
            &postgres,
            "mysql://root@HOST/mysql?ssl-mode=verify_identity&ssl-ca=",
            "SELECT VARIABLE_VALUE <> '' FROM information_schema.SESSION_STATUS WHERE VARIABLE_NAME = 'SSL_CIPHER'",
        ),
    ] {
        let connect = async |host: &str, authority: &Server| {
            let url = url.replace("HOST", &format!("{host}:{}", server.port));
            Db::connect(format!("{url}{}", authority.file("ca.crt").display())).await
        };
        assert_eq!(rows(&connect("localhost", server).await.unwrap(), is_encrypted).await, [["1"]]);
        assert_eq!(rows(&server.connect().await, is_encrypted).await, [["0"]]);
        for (host, authority, cause) in
            [("localhost", stranger, "UnknownIssuer"), ("127.0.0.1", server, "not valid for name")]
        {
            let error = connect(host, authority).await.unwrap_err();
            assert!(error.kind() == ErrorKind::Connection && error.to_string().contains(cause), "{error:?}");
        }
    }

    let without_tls = Server::start("pgbouncer", Some(&postgres)).await;
    let error = Db::connect(without_tls.url().replace("sslmode=disable", "sslmode=require")).await.unwrap_err();
    assert!(error.to_string().contains("does not support TLS"), "{error}");
}
