//! libpq's `sslmode` and `sslrootcert`, on rustls.

use std::env;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme};
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::{SyncError, Target};

/// The `sslrootcert` that stands for the public authorities.
const PUBLIC: &str = "system";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

impl Mode {
    pub fn choose(name: Option<&str>, roots: Option<&str>) -> Result<Self, &'static str> {
        Ok(match name {
            Some("verify-full") => Self::VerifyFull,
            None if roots == Some(PUBLIC) => Self::VerifyFull,
            // Anyone can get a certificate from a public authority, so only the name proves much.
            _ if roots == Some(PUBLIC) => {
                return Err("sslrootcert=system needs sslmode=verify-full");
            }
            Some("disable") => Self::Disable,
            Some("allow") => Self::Allow,
            Some("prefer") | None => Self::Prefer,
            Some("require") => Self::Require,
            Some("verify-ca") => Self::VerifyCa,
            Some(_) => {
                return Err(
                    "sslmode must be disable, allow, prefer, require, verify-ca or verify-full",
                );
            }
        })
    }

    /// What to try, in order.
    pub fn attempts(self) -> &'static [SslMode] {
        match self {
            Self::Disable => &[SslMode::Disable],
            Self::Allow => &[SslMode::Disable, SslMode::Require],
            Self::Prefer => &[SslMode::Prefer, SslMode::Disable],
            Self::Require | Self::VerifyCa | Self::VerifyFull => &[SslMode::Require],
        }
    }
}

pub fn connector(target: &Target) -> Result<MakeRustlsConnect, SyncError> {
    #[allow(deprecated, reason = "ring lacks only post-quantum algorithms, and builds anywhere")]
    let provider = Arc::new(crypto::ring::default_provider());
    let verifier = Verifier {
        trust: trust(target).map_err(SyncError::Settings)?,
        checks_name: target.mode == Mode::VerifyFull,
        algorithms: provider.signature_verification_algorithms,
    };
    let config = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(|error| SyncError::Settings(error.to_string()))?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier))
        .with_no_client_auth();
    Ok(MakeRustlsConnect::new(config))
}

/// One of libpq's files in its usual place, if it is there.
pub fn libpq_file(in_home: &str, on_windows: &str) -> Option<PathBuf> {
    let path = match cfg!(windows) {
        true => Path::new(&env::var_os("APPDATA")?).join("postgresql").join(on_windows),
        false => env::home_dir()?.join(in_home),
    };
    path.exists().then_some(path)
}

#[derive(Debug)]
struct Trust {
    roots: RootCertStore,
    /// A server with a self-signed certificate shows one of these as its own.
    listed: Vec<CertificateDer<'static>>,
}

/// `None` where any certificate will do.
fn trust(target: &Target) -> Result<Option<Trust>, String> {
    // These modes would go on in plain text after refusing a certificate.
    if target.mode < Mode::Require {
        return Ok(None);
    }
    if target.root_certificates.as_deref() == Some(PUBLIC) {
        let roots = RootCertStore { roots: webpki_roots::TLS_SERVER_ROOTS.to_vec() };
        return Ok(Some(Trust { roots, listed: Vec::new() }));
    }
    let usual = || libpq_file(".postgresql/root.crt", "root.crt");
    match target.root_certificates.as_ref().map(PathBuf::from).or_else(usual) {
        Some(path) => read(&path).map(Some).map_err(|reason| {
            let path = path.display();
            format!("cannot use {path} as sslrootcert: {reason}; give the authority's PEM file")
        }),
        None if target.mode == Mode::Require => Ok(None),
        None => Err("there is no authority to verify the server by; add sslrootcert=FILE to \
                     the URL, or sslrootcert=system for the public ones"
            .to_owned()),
    }
}

fn read(path: &Path) -> Result<Trust, String> {
    if !path.is_file() {
        return Err("there is no such file".to_owned());
    }
    let listed: Vec<_> = CertificateDer::pem_file_iter(path)
        .and_then(Iterator::collect)
        .map_err(|error| error.to_string())?;
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(listed.iter().cloned());
    if roots.is_empty() {
        return Err("it holds no certificate".to_owned());
    }
    Ok(Trust { roots, listed })
}

#[derive(Debug)]
struct Verifier {
    trust: Option<Trust>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer,
        intermediates: &[CertificateDer],
        name: &ServerName,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if let Some(Trust { roots, listed }) = &self.trust {
            let parsed = ParsedCertificate::try_from(certificate)?;
            if !listed.iter().any(|known| known.as_ref() == certificate.as_ref()) {
                let all = self.algorithms.all;
                verify_server_cert_signed_by_trust_anchor(&parsed, roots, intermediates, now, all)?;
            }
            if self.checks_name {
                verify_server_name(&parsed, name)?;
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
