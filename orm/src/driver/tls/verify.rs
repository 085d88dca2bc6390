//! Judging a server's certificate as libpq and MySQL's client do. The chain and the signatures are left to rustls.

use std::sync::Arc;

use orm_query::{Error, Result};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::crypto::{CryptoProvider, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, RootCertStore, SignatureScheme};

use super::{all_of, certificates};
use crate::url::tls::{Mode, Tls, Trust};

#[derive(Debug)]
pub(super) struct Verifier {
    /// `None` accepts any certificate.
    chain: Option<Arc<WebPkiServerVerifier>>,
    /// Trusted certificates that a server may show as its own, as one does that signed its own.
    pinned: Vec<CertificateDer<'static>>,
    checks_host: bool,
    provider: Arc<CryptoProvider>,
}

impl Verifier {
    pub fn new(asked: &Tls, provider: Arc<CryptoProvider>) -> Result<Self> {
        let checks_host = asked.mode == Mode::VerifyHost;
        if asked.mode < Mode::VerifyAuthority {
            return Ok(Self { chain: None, pinned: Vec::new(), checks_host, provider });
        }
        let (roots, mut pinned) = authorities(&asked.trust)?;
        let builder = WebPkiServerVerifier::builder_with_provider(Arc::new(roots), Arc::clone(&provider));
        let chain = match &asked.revoked {
            Some(lists) => {
                pinned.clear();
                let built =
                    builder.with_crls(all_of(lists, "revocation list")?).enforce_revocation_expiration().build();
                built.map_err(|cause| lists.refuse(format_args!("cannot be used: {cause}")))?
            }
            None => builder.build().map_err(Error::other)?,
        };
        Ok(Self { chain: Some(chain), pinned, checks_host, provider })
    }
}

fn authorities(trust: &Trust) -> Result<(RootCertStore, Vec<CertificateDer<'static>>)> {
    let public = || Ok((RootCertStore { roots: webpki_roots::TLS_SERVER_ROOTS.to_vec() }, Vec::new()));
    let found = match trust {
        Trust::Public => return public(),
        Trust::System => rustls_native_certs::load_native_certs().certs,
        Trust::Given(pem) => certificates(pem)?,
    };
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(found.iter().cloned());
    match trust {
        _ if !roots.is_empty() => Ok((roots, found)),
        Trust::Given(pem) => Err(pem.refuse("holds no certificate that can be read")),
        Trust::Public | Trust::System => {
            let named = ["SSL_CERT_FILE", "SSL_CERT_DIR"].into_iter().find(|name| std::env::var_os(name).is_some());
            // A bare container has no list of its own.
            named.map_or_else(public, |name| {
                let message = format!("the environment variable `{name}` names no certificate that can be read");
                Err(Error::new(orm_query::ErrorKind::Config, message))
            })
        }
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let Some(chain) = &self.chain else { return Ok(ServerCertVerified::assertion()) };
        // rustls looks at the dates first, then at the chain, and at the name last.
        let verdict = match chain.verify_server_cert(certificate, intermediates, host, ocsp_response, now) {
            Err(rustls::Error::InvalidCertificate(fault))
                if matches!(detail(&fault), Some(webpki::Error::CaUsedAsEndEntity))
                    && self.pinned.iter().any(|pinned| pinned == certificate) =>
            {
                verify_server_name(&ParsedCertificate::try_from(certificate)?, host)
            }
            verdict => verdict.map(drop),
        };
        match verdict {
            Err(rustls::Error::InvalidCertificate(CertificateError::NotValidForNameContext {
                ref presented, ..
            })) if !self.checks_host || (presented.is_empty() && has_common_name(certificate, &host.to_str())) => {}
            verdict => verdict?,
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls12_signature(message, certificate, signature, &self.provider.signature_verification_algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls13_signature(message, certificate, signature, &self.provider.signature_verification_algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.provider.signature_verification_algorithms.supported_schemes()
    }
}

/// A fault that rustls has no name of its own for.
pub(super) fn detail(fault: &CertificateError) -> Option<&webpki::Error> {
    let CertificateError::Other(other) = fault else { return None };
    other.0.downcast_ref()
}

/// A certificate that lists no names is for the host in its subject.
fn has_common_name(certificate: &CertificateDer<'_>, host: &str) -> bool {
    let Ok(parsed) = webpki::EndEntityCert::try_from(certificate) else { return false };
    let Some(name) = common_name(parsed.subject()) else { return false };
    match (name.strip_prefix(b"*."), host.split_once('.')) {
        (Some(domain), Some((_, own))) => {
            host.parse::<std::net::IpAddr>().is_err() && domain.eq_ignore_ascii_case(own.as_bytes())
        }
        _ => name.eq_ignore_ascii_case(host.as_bytes()),
    }
}

/// A subject is a row of sets, each of which holds a pair of a type and a value.
fn common_name(mut subject: &[u8]) -> Option<&[u8]> {
    const COMMON_NAME: [u8; 3] = [0x55, 0x04, 0x03];
    loop {
        let (set, rest) = split_der(subject)?;
        let (kind, value) = split_der(split_der(set)?.0)?;
        if kind == COMMON_NAME {
            return Some(split_der(value)?.0);
        }
        subject = rest;
    }
}

/// The content of the first DER item, and what follows it.
fn split_der(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    match *bytes {
        [_, length @ ..=0x7F, ref rest @ ..] | [_, 0x81, length, ref rest @ ..] => rest.split_at_checked(length.into()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::driver::tls::Client;
    use crate::url::{Url, mysql, postgres};

    /// No test can show a certificate from a public authority, so this looks at who is trusted.
    #[test]
    fn a_given_authority_is_the_only_one() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/src/driver/tls/test_authority.pem");
        let url = |start: &str| Url::parse(&format!("{start}&ssl-ca={}", crate::url::encode_value(path))).unwrap();
        for asked in [
            postgres::Settings::read(&url("postgres://db/shop?sslmode=require")).unwrap().tls,
            postgres::Settings::read(&url("postgres://db/shop?sslmode=verify-full")).unwrap().tls,
            mysql::Settings::read(&url("mysql://db/shop?ssl-mode=verify_ca")).unwrap().tls,
        ] {
            assert_eq!(authorities(&asked.trust).unwrap().0.len(), 1);
            assert!(asked.mode >= Mode::VerifyAuthority && !Client::new(asked).unwrap().suits_sqlx());
        }
    }
}
