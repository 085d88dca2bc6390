//! The parameters of libpq, and those that sqlx, Prisma and the hosts add.

use crate::url::parameters::Takes::{File, Nothing, Number, OneOf, Only, Text};
use crate::url::parameters::{BOOLEAN, Known, Takes, known};
use crate::url::tls::{self, Mode};

/// The last is Node's, which Heroku's guides use.
pub(super) const MODES: [&str; 7] = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full", "no-verify"];
pub(super) const MEANINGS: [Mode; 7] =
    [Mode::Off, Mode::Allow, Mode::Prefer, Mode::Require, Mode::VerifyAuthority, Mode::VerifyHost, Mode::Require];

const SESSIONS: Takes = OneOf(&["any", "read-write", "read-only", "primary", "standby", "prefer-standby"]);
const TLS_VERSIONS: Takes = OneOf(&["TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3", ""]);
const UTF_8: Takes = Only(&["UTF8", "UTF-8", "unicode", "auto"], "sessions are in UTF-8");
const ONLY_PASSWORDS: Takes = Nothing("log in with a password or a certificate");

pub(in crate::url) const KNOWN: &[Known] = &[
    known("service", Text).or("PGSERVICE"),
    known("host", Text).or("PGHOST"),
    known("hostaddr", Text).or("PGHOSTADDR"),
    known("port", Text).or("PGPORT"),
    known("dbname", Text).or("PGDATABASE"),
    known("schema", Text),
    known("user", Text).or("PGUSER"),
    known("password", Text).or("PGPASSWORD"),
    known("passfile", File).or("PGPASSFILE"),
    known("options", Text).or("PGOPTIONS"),
    known("application_name", Text).or("PGAPPNAME"),
    known("fallback_application_name", Text),
    known("connect_timeout", Number).or("PGCONNECT_TIMEOUT"),
    known("target_session_attrs", SESSIONS).or("PGTARGETSESSIONATTRS"),
    known("load_balance_hosts", OneOf(&["disable", "random"])).or("PGLOADBALANCEHOSTS"),
    known("pgbouncer", BOOLEAN),
    known("statement-cache-capacity statement_cache_size", Number),
    known("client_encoding charset", UTF_8),
    // TLS.
    known("sslmode ssl-mode", OneOf(&MODES)).or("PGSSLMODE"),
    known("ssl", BOOLEAN),
    known("requiressl", OneOf(&["0", "1", ""])).or("PGREQUIRESSL"),
    known("sslrootcert ssl-root-cert ssl-ca", File).or("PGSSLROOTCERT"),
    known("sslcert ssl-cert", File).or("PGSSLCERT"),
    known("sslkey ssl-key", File).or("PGSSLKEY"),
    known("sslcrl", File).or("PGSSLCRL"),
    known("sslsni", OneOf(&["0", "1"])).or("PGSSLSNI"),
    known("sslnegotiation", OneOf(&["postgres", "direct"])).or("PGSSLNEGOTIATION"),
    known("channel_binding", OneOf(&["disable", "prefer", "require"])).or("PGCHANNELBINDING"),
    known("ssl_min_protocol_version", TLS_VERSIONS).or("PGSSLMINPROTOCOLVERSION"),
    tls::SSLACCEPT,
    // Refused: without them the connection would be weaker than was asked, or of another kind.
    known("sslcertmode", Only(&["allow", "disable"], "we cannot tell whether the server asked for the certificate"))
        .or("PGSSLCERTMODE"),
    known("sslcrldir", Nothing("join the folder's lists into one file, for `sslcrl`")).or("PGSSLCRLDIR"),
    known("gssencmode", Only(&["disable", "prefer"], "there is no GSSAPI; use `sslmode=verify-full`"))
        .or("PGGSSENCMODE"),
    known("require_auth", Nothing("the driver logs in as the server asks; use `sslmode=verify-full` to trust it"))
        .or("PGREQUIREAUTH"),
    known("requirepeer", Nothing("the driver cannot tell who owns a socket")).or("PGREQUIREPEER"),
    known("replication", Only(&["false", "off", "no", "0"], "a replication connection takes no prepared statements")),
    known("min_protocol_version", Only(&["3.0"], "the driver speaks no other")).or("PGMINPROTOCOLVERSION"),
    known("scram_client_key scram_server_key", ONLY_PASSWORDS),
    known("oauth_issuer oauth_client_id oauth_client_secret oauth_scope", ONLY_PASSWORDS),
    tls::SSLIDENTITY,
    // Ignored: they tune the socket or another client, or belong to what is refused above.
    known("keepalives", Number),
    known("keepalives_idle", Number),
    known("keepalives_interval", Number),
    known("keepalives_count", Number),
    known("tcp_user_timeout", Number),
    known("sslcompression", BOOLEAN),
    known("sslpassword", Text),
    known("sslkeylogfile", Text),
    known("ssl_max_protocol_version", TLS_VERSIONS).or("PGSSLMAXPROTOCOLVERSION"),
    known("max_protocol_version", OneOf(&["3.0", "3.2", "latest"])),
    known("krbsrvname", Text),
    known("gsslib", Text),
    known("gssdelegation", BOOLEAN),
    known("uselibpqcompat", BOOLEAN),
    known("serverVersion", Text),
    // Ignored: marks that Supabase and Prisma leave for their own clients.
    known("supa workaround pool", Text),
];

/// Whether a variable says how a connection is secured, and not where it leads or as whom.
pub fn guards_connection(variable: &str) -> bool {
    ["PGSSL", "PGREQUIRE", "PGCHANNELBINDING", "PGGSSENCMODE"].iter().any(|start| variable.starts_with(start))
}
