//! Carries one connection of sqlx's, inside this process, to a stream of ours.

use std::io;
use std::pin::pin;

use futures_util::future::{Either, select, try_join};
use sqlx_core::Error;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};

use super::Stream;

const BUFFER_BYTES: usize = 16 * 1024;

/// Where sqlx is to connect.
#[allow(dead_code, reason = "each system uses one")]
pub(in crate::driver) enum Entrance {
    /// The path that was asked for, without its ending.
    Socket(String),
    /// On 127.0.0.1.
    Port(u16),
}

/// Listens for one login.
pub(in crate::driver) struct Relay {
    #[cfg(target_os = "linux")]
    listener: tokio::net::UnixListener,
    #[cfg(not(target_os = "linux"))]
    listener: tokio::net::TcpListener,
}

impl Relay {
    /// An abstract socket needs no folder to write in, and leaves nothing behind. Its name ends in `ending`.
    #[cfg(target_os = "linux")]
    pub fn open(ending: &str) -> io::Result<(Self, Entrance)> {
        let name = format!("\0orm-{}", uuid::Uuid::new_v4().simple());
        Ok((Self { listener: tokio::net::UnixListener::bind(format!("{name}{ending}"))? }, Entrance::Socket(name)))
    }

    #[cfg(not(target_os = "linux"))]
    pub fn open(_ending: &str) -> io::Result<(Self, Entrance)> {
        let listener = std::net::TcpListener::bind((std::net::Ipv4Addr::LOCALHOST, 0))?;
        listener.set_nonblocking(true)?;
        let port = listener.local_addr()?.port();
        Ok((Self { listener: tokio::net::TcpListener::from_std(listener)? }, Entrance::Port(port)))
    }

    async fn accept(&self) -> io::Result<Stream> {
        let (stream, _) = self.listener.accept().await?;
        #[cfg(not(target_os = "linux"))]
        stream.set_nodelay(true)?;
        Ok(Box::new(stream))
    }

    /// Runs sqlx's `login` beside `reach_server`, which takes sqlx's stream and gives it back with the server's.
    pub async fn carry<C, F>(
        self,
        login: impl Future<Output = Result<C, Error>>,
        reach_server: impl FnOnce(Stream) -> F,
    ) -> Result<C, Error>
    where
        F: Future<Output = Result<(Stream, Stream), Error>>,
    {
        let join = async {
            let driver = self.accept().await?;
            // sqlx calls at once, so with two callers the first may be a stranger, out to use our certificate.
            match select(pin!(self.accept()), pin!(reach_server(driver))).await {
                Either::Left(_) => Err(io::Error::other("another program called at the relay for TLS").into()),
                Either::Right((streams, _)) => streams.map(|(driver, server)| drop(tokio::spawn(pass(driver, server)))),
            }
        };
        // `join` comes first, so that its error is told and not that of sqlx, which only sees its stream end.
        Ok(try_join(join, login).await?.1)
    }
}

/// Ends as soon as either side has, so that a silent server holds nothing of ours.
async fn pass(driver: Stream, server: Stream) {
    let ((from_driver, to_driver), (from_server, mut to_server)) = (tokio::io::split(driver), tokio::io::split(server));
    let up = async {
        match copy(from_driver, &mut to_server).await {
            Ok(()) => drop(to_server.shutdown().await),
            // The server may have said why it stopped listening.
            Err(_) => std::future::pending().await,
        }
    };
    select(pin!(up), pin!(copy(from_server, to_driver))).await;
}

/// Fails only if writing does.
async fn copy(mut from: impl AsyncRead + Unpin, mut to: impl AsyncWrite + Unpin) -> io::Result<()> {
    let mut buffer = vec![0; BUFFER_BYTES];
    while let Ok(length @ 1..) = from.read(&mut buffer).await {
        to.write_all(&buffer[..length]).await?;
        to.flush().await?;
    }
    Ok(())
}
