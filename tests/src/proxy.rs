//! A loopback proxy in front of a test's own database, which can fail as networks do.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{JoinHandle, JoinSet};

/// Forwards until told otherwise, and stops when dropped.
pub struct Proxy {
    url: String,
    faults: Arc<Faults>,
    listener: JoinHandle<()>,
}

#[derive(Default)]
struct Faults {
    /// Where new connections go.
    server: Mutex<String>,
    round_trips: AtomicU64,
    accepted: AtomicU64,
    /// Connections numbered below this forward nothing, and stay open.
    frozen_below: AtomicU64,
    cut_at_commit: AtomicBool,
}

impl Proxy {
    /// Stands in front of the server that `url` names.
    pub async fn to(url: &str) -> Self {
        let (login, rest) = url.rsplit_once('@').expect("the URL has a login");
        let (server, path) = rest.split_once('/').expect("the URL names a database");
        let socket = TcpListener::bind("127.0.0.1:0").await.unwrap();
        // The proxy has to see the word COMMIT.
        let plain = if url.starts_with("postgres") { "sslmode=disable" } else { "sslmode=disabled" };
        let joiner = if path.contains('?') { '&' } else { '?' };
        let url = format!("{login}@{}/{path}{joiner}{plain}", socket.local_addr().unwrap());
        let faults = Arc::new(Faults { server: Mutex::new(server.to_owned()), ..Faults::default() });
        let shared = Arc::clone(&faults);
        let listener = tokio::spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((client, _)) = socket.accept().await {
                let number = shared.accepted.fetch_add(1, Ordering::SeqCst);
                let server = shared.server.lock().unwrap().clone();
                if let Ok(server) = TcpStream::connect(server).await {
                    connections.spawn(forward(client, server, number, Arc::clone(&shared)));
                }
            }
        });
        Self { url, faults, listener }
    }

    /// The same database, through the proxy.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// New connections go to another of the test's servers, as when an address moves in a failover.
    pub fn redirect(&self, port: u16) {
        *self.faults.server.lock().unwrap() = format!("127.0.0.1:{port}");
    }

    /// How many connections it has accepted.
    pub fn connections(&self) -> u64 {
        self.faults.accepted.load(Ordering::SeqCst)
    }

    /// How often a client has spoken after the server, or first.
    pub fn round_trips(&self) -> u64 {
        self.faults.round_trips.load(Ordering::SeqCst)
    }

    /// The connections that are open now fall silent without closing. New ones work.
    pub fn freeze(&self) {
        self.faults.frozen_below.store(self.faults.accepted.load(Ordering::SeqCst), Ordering::SeqCst);
    }

    /// No connection forwards anything from now on, as when a host loses power.
    pub fn fall_silent(&self) {
        self.faults.frozen_below.store(u64::MAX, Ordering::SeqCst);
    }

    /// The next `COMMIT` reaches the server, and its answer is lost.
    pub fn lose_next_commit_answer(&self) {
        self.faults.cut_at_commit.store(true, Ordering::SeqCst);
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.listener.abort();
    }
}

async fn forward(
    mut client: TcpStream,
    mut server: TcpStream,
    number: u64,
    faults: Arc<Faults>,
) -> std::io::Result<()> {
    client.set_nodelay(true)?;
    server.set_nodelay(true)?;
    let (mut request, mut answer) = (vec![0; 65_536], vec![0; 65_536]);
    let (mut lose_answer, mut was_request) = (false, false);
    loop {
        let (is_request, length) = tokio::select! {
            length = client.read(&mut request) => (true, length?),
            length = server.read(&mut answer) => (false, length?),
        };
        if length == 0 || (lose_answer && !is_request) {
            return Ok(());
        }
        if number < faults.frozen_below.load(Ordering::SeqCst) {
            continue;
        }
        faults.round_trips.fetch_add(u64::from(is_request && !was_request), Ordering::SeqCst);
        was_request = is_request;
        if is_request {
            let is_commit =
                request[..length].windows(7).any(|word| word == b"COMMIT\0") || request[..length].ends_with(b"COMMIT");
            lose_answer = is_commit && faults.cut_at_commit.swap(false, Ordering::SeqCst);
            server.write_all(&request[..length]).await?;
        } else {
            client.write_all(&answer[..length]).await?;
        }
    }
}
