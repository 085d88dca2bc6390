//! Logging in to MySQL through TLS of our own. TLS starts in the middle of the login, so we see that through.

use std::io;

use sqlx_core::Error;
use sqlx_core::connection::ConnectOptions;
use sqlx_mysql::{MySqlConnectOptions, MySqlConnection, MySqlSslMode};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::driver::tls::relay::{Entrance, Relay};
use crate::driver::tls::{self, Client, Stream};

/// `CLIENT_SSL`, within the second byte of the capabilities.
const TLS_FLAG: u8 = 0x08;
/// A request for TLS is the start of the answer to the greeting.
const TLS_REQUEST_BYTES: usize = 32;

/// What the login needs beside sqlx's options.
pub(super) struct Login<'a> {
    pub options: &'a MySqlConnectOptions,
    /// Stands in for the host.
    pub socket: Option<&'a str>,
    pub password: &'a str,
    /// The name to expect in the certificate.
    pub server_name: &'a str,
    pub client: &'a Client,
}

impl Login<'_> {
    pub async fn connect(&self) -> Result<MySqlConnection, Error> {
        let (relay, entrance) = Relay::open("")?;
        let options = self.options.clone().ssl_mode(MySqlSslMode::Disabled);
        let options = match entrance {
            Entrance::Socket(path) => options.socket(path),
            Entrance::Port(port) => options.host("127.0.0.1").port(port),
        };
        relay.carry(options.connect(), |driver| self.reach_server(driver)).await
    }

    async fn dial(&self) -> io::Result<Stream> {
        match self.socket {
            #[cfg(unix)]
            Some(path) => Ok(Box::new(tokio::net::UnixStream::connect(path).await?)),
            #[cfg(not(unix))]
            Some(_) => Err(io::Error::other("this system has no Unix sockets")),
            None => tls::dial(self.options.get_host(), self.options.get_port()).await,
        }
    }

    async fn reach_server(&self, mut driver: Stream) -> Result<(Stream, Stream), Error> {
        let mut server = self.dial().await?;
        let (_, greeting) = receive(&mut server).await?;
        send(&mut driver, 0, &greeting).await?;
        if greeting.first() == Some(&0xFF) {
            // The server turned us away, which sqlx is about to report.
            return std::future::pending().await;
        }
        if !offers_tls(&greeting) {
            return Ok((driver, self.client.secure(server, self.server_name, false).await?));
        }
        let (_, mut answer) = receive(&mut driver).await?;
        if answer.len() < TLS_REQUEST_BYTES {
            return Err(Error::Tls(
                "`sha256_password` as the server's default cannot be used with an authority".into(),
            ));
        }
        answer[1] |= TLS_FLAG;
        send(&mut server, 1, &answer[..TLS_REQUEST_BYTES]).await?;
        let mut server = self.client.secure(server, self.server_name, true).await?;
        send(&mut server, 2, &answer).await?;
        loop {
            let (number, packet) = receive(&mut server).await?;
            // Both plugins take the password itself over TLS. sqlx does not know that it has TLS.
            if packet == [0x01, 0x04] || packet.starts_with(b"\xFEsha256_password\0") {
                send(&mut server, number.wrapping_add(1), &[self.password.as_bytes(), &[0]].concat()).await?;
                continue;
            }
            send(&mut driver, number, &packet).await?;
            match packet[..] {
                // Accepted, or refused. From here on, sqlx and the server number their packets alike.
                [0x00 | 0xFF, ..] => return Ok((driver, server)),
                // The password was in the server's cache, and the verdict follows.
                [0x01, 0x03] => {}
                _ => {
                    let (number, reply) = receive(&mut driver).await?;
                    send(&mut server, number, &reply).await?;
                }
            }
        }
    }
}

/// After the server's version come a connection id, eight bytes of nonce, a filler, and the capabilities.
fn offers_tls(greeting: &[u8]) -> bool {
    let version_end = greeting.iter().position(|&byte| byte == 0);
    version_end.and_then(|end| greeting.get(end + 1 + 4 + 8 + 1 + 1)).is_some_and(|flags| flags & TLS_FLAG != 0)
}

/// A packet's number and content.
async fn receive(stream: &mut Stream) -> io::Result<(u8, Vec<u8>)> {
    let [low, middle, high, number] = stream.read_u32_le().await?.to_le_bytes();
    let mut packet = vec![0; u32::from_le_bytes([low, middle, high, 0]) as usize];
    stream.read_exact(&mut packet).await?;
    Ok((number, packet))
}

async fn send(stream: &mut Stream, number: u8, packet: &[u8]) -> io::Result<()> {
    stream.write_all(&[&packet.len().to_le_bytes()[..3], &[number], packet].concat()).await?;
    stream.flush().await
}
