//! Certificates of a test's own, and what comes of connecting with them.

use std::path::Path;
use std::process::Command;

use orm::{Db, ErrorKind};
use orm_tests::{rows, script};

use crate::eventually;
use crate::server::Server;

const NEW_KEY: &str = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2";

/// What should come of an attempt to connect.
#[derive(Clone, Copy, Debug)]
pub enum Expected {
    Encrypted,
    Plain,
    /// By the server, or for its certificate. The error holds this text.
    Refused(&'static str),
    /// Before anything is sent.
    Invalid(&'static str),
}

impl Expected {
    pub fn connects(self) -> bool {
        matches!(self, Self::Encrypted | Self::Plain)
    }

    /// `outcome` is from [`attempt`].
    #[track_caller]
    pub fn check(self, outcome: &str, case: &str) {
        let is_right = match self {
            Self::Encrypted => outcome == "encrypted",
            Self::Plain => outcome == "plain",
            Self::Refused(cause) => outcome.starts_with("Connection: ") && outcome.contains(cause),
            Self::Invalid(cause) => outcome.starts_with("Config: ") && outcome.contains(cause),
        };
        assert!(is_right && !outcome.contains("hunter2"), "{case}\nexpected {self:?}, but: {outcome}");
    }
}

/// `encrypted`, `plain`, or the error's kind and text.
pub async fn attempt(url: &str) -> String {
    let db = match Db::connect(url).await {
        Ok(db) => db,
        Err(error) if matches!(error.kind(), ErrorKind::Config | ErrorKind::Connection) => {
            return format!("{:?}: {error}", error.kind());
        }
        Err(error) => panic!("{url}: {error:?}"),
    };
    let query = match url.starts_with("postgres") {
        true => "SELECT '', cipher FROM pg_stat_ssl WHERE pid = pg_backend_pid()",
        false => "SHOW SESSION STATUS LIKE 'Ssl_cipher'",
    };
    let cipher = rows(&db, query).await.remove(0).remove(1);
    db.close().await;
    if ["", "NULL"].contains(&cipher.as_str()) { "plain" } else { "encrypted" }.to_owned()
}

/// `arguments` are separated by spaces.
pub fn openssl(folder: &Path, arguments: &str) {
    let output = Command::new("openssl").args(arguments.split(' ')).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "openssl {arguments}: {}", String::from_utf8_lossy(&output.stderr));
}

/// Makes `NAME.crt` and `NAME.key` in the server's folder, signed by that very key.
pub fn self_signed(server: &Server, name: &str, subject: &str) {
    openssl(&server.file(""), &format!("req -x509 {NEW_KEY} -subj {subject} -keyout {name}.key -out {name}.crt"));
}

/// As [`self_signed`], but signed by the server's authority.
pub fn signed(server: &Server, name: &str, subject: &str, host_names: &str) {
    let names = if host_names.is_empty() { String::new() } else { format!(" -addext subjectAltName={host_names}") };
    let files = format!("-CA ca.crt -CAkey ca.key -keyout {name}.key -out {name}.crt");
    openssl(
        &server.file(""),
        &format!("req -x509 {NEW_KEY} -subj {subject} {files} -addext basicConstraints=CA:FALSE{names}"),
    );
}

/// Makes `NAME.crl`, in which the server's authority revokes these certificates.
pub fn revocation_list(server: &Server, name: &str, revoked: &[&str]) {
    let settings = "[ca]\ndefault_ca=own\n[own]\ndatabase=index\ncrlnumber=number\ndefault_md=sha256\n\
                    certificate=ca.crt\nprivate_key=ca.key\n";
    for (file, text) in [("ca.cnf", settings), ("index", ""), ("number", "01\n")] {
        std::fs::write(server.file(file), text).unwrap();
    }
    for certificate in revoked {
        openssl(&server.file(""), &format!("ca -config ca.cnf -revoke {certificate}"));
    }
    openssl(&server.file(""), &format!("ca -config ca.cnf -gencrl -crldays 2 -out {name}.crl"));
}

/// Has PostgreSQL show `NAME.crt` from here on.
pub async fn present(server: &Server, name: &str) {
    for ending in ["crt", "key"] {
        let content = std::fs::read(server.file(&format!("{name}.{ending}"))).unwrap();
        std::fs::write(server.file(&format!("server.{ending}")), content).unwrap();
    }
    reload(server).await;
}

/// Has PostgreSQL read its files again, and waits until it has.
pub async fn reload(server: &Server) {
    let loaded_at = async || rows(&server.connect().await, "SELECT pg_conf_load_time()::text").await;
    let before = loaded_at().await;
    script(&server.connect().await, "SELECT pg_reload_conf()").await;
    eventually("the server read its files", async || loaded_at().await != before).await;
}

/// `command`, with no `PG…` variable and no file of the user's own.
pub fn isolated(mut command: Command, home: &Path) -> Command {
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("PG") || name.starts_with("SSL_CERT")) {
        command.env_remove(name);
    }
    command.env("HOME", home);
    command
}

pub fn psql_connects(url: &str, home: &Path, variables: &[(String, String)]) -> bool {
    let mut psql = isolated(Command::new("psql"), home);
    psql.args(["-Xw", "-c", "SELECT 1", url]).envs(variables.iter().cloned()).output().unwrap().status.success()
}
