//! Logging in to PostgreSQL through TLS of our own.

use std::net::Ipv4Addr;

use sqlx_core::Error;
use sqlx_core::connection::ConnectOptions;
use sqlx_postgres::{PgConnectOptions, PgConnection, PgSslMode};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::driver::tls::relay::{Entrance, Relay};
use crate::driver::tls::{self, Client, Stream};
use crate::url::postgres::Host;

/// Its length, and the code that asks for TLS.
const TLS_REQUEST: [u8; 8] = [0, 0, 0, 8, 0x04, 0xD2, 0x16, 0x2F];

pub(super) async fn connect(options: PgConnectOptions, host: &Host, client: &Client) -> Result<PgConnection, Error> {
    let (relay, entrance) = Relay::open(&format!("/.s.PGSQL.{}", options.get_port()))?;
    let options = match entrance {
        Entrance::Socket(folder) => options.socket(folder),
        Entrance::Port(port) => options.hostaddr(Ipv4Addr::LOCALHOST).port(port),
    };
    let options = options.ssl_mode(PgSslMode::Disable);
    relay.carry(options.connect(), |driver| reach_server(driver, host, client)).await
}

async fn reach_server(mut driver: Stream, host: &Host, client: &Client) -> Result<(Stream, Stream), Error> {
    let address = host.address.map_or_else(|| host.name.clone(), |address| address.to_string());
    let mut server = tls::dial(&address, host.port).await?;
    server.write_all(&TLS_REQUEST).await?;
    // One byte and no more, so that nothing sent before the handshake passes for encrypted.
    let is_willing = match server.read_u8().await? {
        b'S' => true,
        b'N' => false,
        _ => return Err(Error::Protocol("the server's answer to a request for TLS is neither yes nor no".into())),
    };
    let mut server = client.secure(server, &host.name, is_willing).await?;

    // A server that refuses our certificate says so only in place of its first answer.
    let length = driver.read_u32().await?;
    let mut startup = length.to_be_bytes().to_vec();
    (&mut driver).take(u64::from(length).saturating_sub(4)).read_to_end(&mut startup).await?;
    server.write_all(&startup).await?;
    server.flush().await?;
    driver.write_u8(server.read_u8().await?).await?;
    Ok((driver, server))
}
