//! Passwords and client certificates, over sqlx's TLS and over ours.

use orm_tests::script;

use crate::certificates::Expected::{Encrypted, Invalid, Plain, Refused};
use crate::certificates::{attempt, openssl, reload, self_signed, signed};
use crate::server::Server;
use crate::with_own_servers;

with_own_servers!(postgres_takes_each_kind_of_login, mariadb_takes_a_password);

#[test]
#[cfg_attr(not(all(has_clusters, has_mysqld)), ignore = "set ORM_TEST_CLUSTERS and ORM_TEST_MYSQLD")]
fn version_8_takes_each_kind_of_login() {
    orm_tests::block_on(Box::pin(async {
        let server = Server::start("mysql", None).await;
        let users = "CREATE USER cached IDENTIFIED WITH caching_sha2_password BY 'hunter2'; \
                     CREATE USER older IDENTIFIED WITH sha256_password BY 'hunter2'; \
                     CREATE USER certified REQUIRE X509";
        script(&server.connect().await, users).await;
        let identity = "&ssl-cert=%/client-cert.pem&ssl-key=%/client-key.pem";
        for (login, more, expected) in [
            ("cached:wrong", "", Refused("Access denied")),
            // The server asks for the password itself only the first time.
            ("cached:hunter2", "", Encrypted),
            ("cached:hunter2", "", Encrypted),
            ("older:hunter2", "", Encrypted),
            ("older:wrong", "", Refused("Access denied")),
            ("certified", identity, Encrypted),
            ("certified", "", Refused("Access denied")),
        ] {
            let url = format!("mysql://{login}@127.0.0.1:{}/?ssl-mode=VERIFY_CA&ssl-ca=%/ca.pem{more}", server.port);
            expected.check(&attempt(&url.replace('%', &server.file("data").display().to_string())).await, &url);
        }
    }));
}

async fn mariadb_takes_a_password() {
    let server = Server::start("mariadb", None).await;
    script(&server.connect().await, "CREATE USER ann@'127.0.0.1' IDENTIFIED BY 'hunter2/é' REQUIRE SSL").await;
    for (password, expected) in [("hunter2%2F%C3%A9", Encrypted), ("hunter2", Refused("Access denied"))] {
        let url =
            format!("mysql://ann:{password}@localhost:{}/?ssl-ca={}", server.port, server.file("ca.crt").display());
        expected.check(&attempt(&url).await, password);
    }
}

async fn postgres_takes_each_kind_of_login() {
    let server = Server::start("postgres", None).await;
    let (db, folder) = (server.connect().await, server.file("").display().to_string());
    script(&db, "CREATE USER ann PASSWORD 'hunter2:é'; CREATE USER bob; CREATE USER secure; CREATE USER open").await;
    script(&db, &format!("ALTER SYSTEM SET ssl_ca_file = '{folder}ca.crt'")).await;
    let rules = "host all postgres all trust\nhostssl all ann all scram-sha-256\nhostssl all bob all cert\n\
                 hostssl all secure all trust\nhostnossl all open all trust\n";
    std::fs::write(server.file("data/pg_hba.conf"), rules).unwrap();
    reload(&server).await;
    signed(&server, "bob", "/CN=bob", "");
    self_signed(&server, "forged", "/CN=bob");
    openssl(&server.file(""), "pkey -in bob.key -aes256 -passout pass:hunter2 -out locked.key");
    let passwords = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&passwords, "# Ours\n*:1:*:ann:wrong\nlocalhost:*:postgres:ann:hunter2\\:é\n").unwrap();
    let passfile = format!("passfile={}", passwords.path().display());

    for trust in ["sslmode=require", "sslrootcert=~ca.crt"] {
        for (login, more, expected) in [
            ("ann:hunter2%3A%C3%A9", "", Encrypted),
            ("ann", passfile.as_str(), Encrypted),
            ("ann:hunter2", "", Refused("password authentication failed")),
            ("bob", "sslcert=~bob.crt&sslkey=~bob.key", Encrypted),
            ("bob", "sslcert=~bob.crt&sslkey=~bob.key&sslcertmode=disable", Refused("client certificate")),
            ("bob", "sslcert=~forged.crt&sslkey=~forged.key", Refused("UnknownCA")),
            ("bob", "sslcert=~bob.crt&sslkey=~forged.key", Invalid("does not go with")),
            ("bob", "sslcert=~bob.crt&sslkey=~absent.key", Invalid("absent.key (from `sslkey`)")),
            ("bob", "sslcert=~absent.crt&sslkey=~bob.key", Invalid("absent.crt (from `sslcert`)")),
            ("bob", "sslcert=~bob.crt&sslkey=~locked.key&sslpassword=hunter2", Invalid("is encrypted")),
            ("bob", "sslkey=~bob.key", Invalid("has no certificate")),
            ("open", "", Refused("no pg_hba.conf entry")),
        ] {
            let url = format!("postgres://{login}@localhost:{}/postgres?{trust}&{more}", server.port);
            expected.check(&attempt(&url.replace('~', &folder)).await, &url);
        }
    }
    for (user, mode, expected) in [("secure", "allow", Encrypted), ("open", "prefer", Plain)] {
        let url = format!("postgres://{user}@localhost:{}/postgres?sslmode={mode}", server.port);
        expected.check(&attempt(&url).await, &url);
    }
}
