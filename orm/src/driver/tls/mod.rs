//! TLS of our own, for what sqlx's cannot do: above all, to trust a given authority and no other.
//!
//! sqlx adds the public authorities to any that it is given, and takes neither a verifier nor a socket. So we make the
//! TLS connection, and sqlx talks through a [`relay`] inside this process.

pub(super) mod relay;
mod verify;

use std::sync::Arc;

use orm_query::{Error, ErrorKind, Result};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::{CertificateError, ClientConfig, version};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;

use super::server::lost;
use crate::url::tls::{Mode, Pem, Tls, Trust};
use verify::Verifier;

const VERSION_1: &str = "is of X.509 version 1: issue it again with an extension, which makes it version 3";

/// A connection to a server, encrypted or not.
pub(super) type Stream = Box<dyn Duplex>;

pub(super) trait Duplex: AsyncRead + AsyncWrite + Send + Unpin {}

impl<S: AsyncRead + AsyncWrite + Send + Unpin> Duplex for S {}

/// What one URL asks of TLS, ready for use.
pub(super) struct Client {
    pub asked: Tls,
    connector: TlsConnector,
}

impl Client {
    /// Fails on any file that is not what it should be.
    pub fn new(asked: Tls) -> Result<Self> {
        #[allow(deprecated, reason = "it is the one that sqlx is built with")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let versions: &[_] =
            if asked.needs_version_1_3 { &[&version::TLS13] } else { &[&version::TLS13, &version::TLS12] };
        let builder = ClientConfig::builder_with_provider(Arc::clone(&provider)).with_protocol_versions(versions);
        let verifier = Arc::new(Verifier::new(&asked, provider)?);
        let builder = builder.map_err(Error::other)?.dangerous().with_custom_certificate_verifier(verifier);
        let mut config = match &asked.identity {
            Some((certificate, key)) => {
                let paired = builder.with_client_auth_cert(certificates(certificate)?, private_key(key)?);
                paired.map_err(|cause| match &cause {
                    rustls::Error::InvalidCertificate(fault) if is_version_1(fault) => certificate.refuse(VERSION_1),
                    _ => key.refuse(format_args!("does not go with {}: {cause}", certificate.origin)),
                })?
            }
            None => builder.with_no_client_auth(),
        };
        config.enable_sni = asked.sends_host_name;
        // PostgreSQL and MySQL gain nothing by it, and each connection should show its certificate.
        config.resumption = rustls::client::Resumption::disabled();
        Ok(Self { asked, connector: TlsConnector::from(Arc::new(config)) })
    }

    /// Whether sqlx's own TLS does exactly what is asked, which saves the relay.
    pub fn suits_sqlx(&self) -> bool {
        let Tls { mode, trust, revoked, needs_version_1_3, sends_host_name, .. } = &self.asked;
        *mode == Mode::Off
            || (matches!(trust, Trust::Public) && revoked.is_none() && !needs_version_1_3 && *sends_host_name)
    }

    /// Encrypts `stream` if the server `is_willing`. If it is not, that is an error unless TLS is optional.
    pub async fn secure(&self, stream: Stream, name: &str, is_willing: bool) -> Result<Stream, sqlx_core::Error> {
        if !is_willing && self.asked.mode < Mode::Require {
            return Ok(stream);
        }
        if !is_willing {
            return Err(sqlx_core::Error::Tls("server does not support TLS".into()));
        }
        let name = ServerName::try_from(name.to_owned()).map_err(|cause| sqlx_core::Error::Tls(cause.into()))?;
        Ok(Box::new(self.connector.connect(name, stream).await?))
    }

    /// If `error` is about TLS, says what was expected and who asked for it. Otherwise leaves it to `translate`.
    pub fn explain(&self, error: sqlx_core::Error, translate: impl FnOnce(sqlx_core::Error) -> Error) -> Error {
        let inner = match &error {
            sqlx_core::Error::Io(cause) => cause.get_ref().and_then(|cause| cause.downcast_ref::<rustls::Error>()),
            _ => None,
        };
        let why = match (&error, inner) {
            (_, Some(cause @ rustls::Error::InvalidCertificate(fault))) => match self.plainly(fault) {
                Some(plainly) => format!("{plainly} ({cause})"),
                None => cause.to_string(),
            },
            (_, Some(cause)) => format!("TLS failed: {cause}"),
            (sqlx_core::Error::Tls(cause), None) => cause.to_string(),
            _ => return translate(error),
        };
        let check = match self.asked.mode {
            Mode::Off | Mode::Allow | Mode::Prefer => None,
            Mode::Require => Some("TLS"),
            Mode::VerifyAuthority => Some("TLS with a verified certificate"),
            Mode::VerifyHost => Some("TLS with a verified certificate and host name"),
        };
        let message = match check.zip(self.asked.asked_by.as_ref()) {
            Some((check, by)) => format!("{why}; {by} asks for {check}"),
            None => why,
        };
        lost(error).error.with_kind(ErrorKind::Connection).with_message(message)
    }

    fn plainly(&self, fault: &CertificateError) -> Option<String> {
        let signer = match &self.asked.trust {
            Trust::Public => "a public authority",
            Trust::System => "an authority that this system trusts",
            Trust::Given(pem) => &pem.origin,
        };
        match (fault, verify::detail(fault)) {
            (CertificateError::UnknownIssuer | CertificateError::BadSignature, _) => {
                Some(format!("the server's certificate is not signed by {signer}"))
            }
            (_, Some(webpki::Error::CaUsedAsEndEntity)) => {
                Some(format!("the server's certificate is an authority's own, and is not that of {signer}"))
            }
            _ if is_version_1(fault) => Some(format!("the server's certificate {VERSION_1}")),
            _ => None,
        }
    }
}

fn is_version_1(fault: &CertificateError) -> bool {
    matches!(verify::detail(fault), Some(webpki::Error::UnsupportedCertVersion))
}

pub(super) async fn dial(host: &str, port: u16) -> std::io::Result<Stream> {
    let stream = TcpStream::connect((host, port)).await?;
    stream.set_nodelay(true)?;
    Ok(Box::new(stream))
}

fn certificates(pem: &Pem) -> Result<Vec<CertificateDer<'static>>> {
    all_of(pem, "certificate")
}

/// The parser's own error may quote the file, which may hold a key.
fn all_of<T: PemObject>(pem: &Pem, what: &str) -> Result<Vec<T>> {
    match T::pem_slice_iter(pem.text.as_bytes()).collect::<Result<Vec<_>, _>>() {
        Ok(found) if found.is_empty() => Err(pem.refuse(format_args!("holds no {what} in PEM form"))),
        Ok(found) => Ok(found),
        Err(_) => Err(pem.refuse("is damaged")),
    }
}

fn private_key(pem: &Pem) -> Result<PrivateKeyDer<'static>> {
    if pem.text.contains("BEGIN ENCRYPTED") || pem.text.contains("4,ENCRYPTED") {
        return Err(pem.refuse("is encrypted, and `sslpassword` is not supported: decrypt it with `openssl pkey`"));
    }
    Ok(all_of(pem, "private key")?.swap_remove(0))
}
