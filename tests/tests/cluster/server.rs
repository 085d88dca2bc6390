//! One server process of the test's own, started by `server.sh`.

use std::net::TcpListener;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU16, Ordering};
use std::time::Duration;

use orm::Db;
use tempfile::TempDir;

pub struct Server {
    kind: &'static str,
    pub port: u16,
    peer: Option<u16>,
    process: Option<Child>,
    folder: TempDir,
}

/// Four free ports in a row, below those that the system gives to outgoing connections.
fn free_ports() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    let start = 20_000 + (std::process::id() % 40) as u16 * 200;
    let mut firsts = std::iter::repeat_with(|| start + NEXT.fetch_add(4, Ordering::Relaxed));
    firsts.find(|&first| (first..first + 4).all(|port| TcpListener::bind(("127.0.0.1", port)).is_ok())).unwrap()
}

impl Server {
    pub async fn start(kind: &'static str, peer: Option<&Server>) -> Self {
        let folder = tempfile::Builder::new().prefix("orm-server-").tempdir().unwrap();
        let mut server = Self { kind, port: free_ports(), peer: peer.map(|peer| peer.port), process: None, folder };
        server.restart().await;
        server
    }

    /// Starts the process on the folder as it is, and waits until it answers.
    pub async fn restart(&mut self) {
        // After a crash, PostgreSQL refuses to start until the last of its old processes is gone.
        let mut attempts = 0..10;
        for _ in 0..1200 {
            if self.process.as_mut().is_none_or(|process| process.try_wait().unwrap().is_some()) {
                if attempts.next().is_none() {
                    break;
                }
                self.process = Some(self.spawn());
            }
            tokio::time::sleep(Duration::from_millis(200)).await;
            if Db::connect(self.url()).await.is_ok() {
                return;
            }
        }
        panic!("{} did not start:\n{}", self.kind, std::fs::read_to_string(self.file("log")).unwrap());
    }

    fn spawn(&self) -> Child {
        let log = std::fs::File::options().create(true).append(true).open(self.file("log")).unwrap();
        let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/server.sh"));
        command
            .arg(self.kind)
            .arg(self.folder.path())
            .arg(self.port.to_string())
            .args(self.peer.map(|port| port.to_string()));
        command.stdin(Stdio::null()).stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap()
    }

    fn is_postgres(&self) -> bool {
        !matches!(self.kind, "mariadb" | "mysql" | "galera")
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// A database that is there from the start.
    pub fn url(&self) -> String {
        url_of(&[self], if self.is_postgres() { "postgres" } else { "mysql" })
    }

    pub async fn connect(&self) -> Db {
        Db::connect(self.url()).await.unwrap()
    }

    /// `kill -9` of the server and of each of its children.
    pub fn crash(&mut self) {
        let id = self.process.as_ref().unwrap().id();
        let children = std::fs::read_to_string(format!("/proc/{id}/task/{id}/children")).unwrap_or_default();
        self.signal("-KILL", children.split_whitespace());
    }

    fn signal<'a>(&mut self, signal: &str, others: impl IntoIterator<Item = &'a str>) {
        let Some(mut process) = self.process.take() else { return };
        if process.try_wait().unwrap().is_none() {
            let mut kill = Command::new("bash");
            kill.args(["-c", "kill \"$@\"", "kill", signal]).arg(process.id().to_string()).args(others);
            kill.stderr(Stdio::null()).status().unwrap();
        }
        process.wait().unwrap();
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // An immediate shutdown lets PostgreSQL free its shared memory.
        self.signal(if matches!(self.kind, "postgres" | "replica") { "-QUIT" } else { "-KILL" }, []);
    }
}

/// One URL with all these servers as its hosts.
pub fn url_of(servers: &[&Server], database: &str) -> String {
    let hosts: Vec<String> = servers.iter().map(|server| format!("127.0.0.1:{}", server.port)).collect();
    match servers[0].is_postgres() {
        true => format!("postgres://postgres@{}/{database}?sslmode=disable", hosts.join(",")),
        false => format!("mysql://root@{}/{database}?sslmode=disabled", hosts.join(",")),
    }
}
