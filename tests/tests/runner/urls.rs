//! URLs as hosts and other tools hand them out.

use orm::{ErrorKind, sql};
use orm_tests::{Backend, block_on, every_backend, quirk_of, rows, script};

use crate::*;

every_backend!(harmless_parameters_reach_the_same_database, prismas_limits_stand_in_for_the_defaults);
every_backend!(needs(Schemas): a_schema_is_used_or_refused);
quirk_of!(postgres: parameters_name_the_server_as_the_other_parts_do);
every_backend!(needs(LocalFiles): each_way_to_name_a_file_opens_it);
every_backend!(needs(InMemory): memory_is_shared_only_on_request);

fn with(url: &str, parameters: &str) -> String {
    format!("{url}{}{parameters}", if url.contains('?') { '&' } else { '?' })
}

async fn harmless_parameters_reach_the_same_database(backend: Backend) {
    let own = backend.migrated(&SCHEMA).await;
    own.insert(&tag("here")).await.unwrap();
    let prisma = "connection_limit=5&pool_timeout=0&connect_timeout=0&socket_timeout=30&max_connection_lifetime=600&\
                  max_idle_connection_lifetime=300";
    let others: &[&str] = backend.pick(
        &["mode=rwc&cache=shared", "cache=private&immutable=false&nolock=0&psow=1"],
        &[
            "schema=public&statement_cache_size=0&sslaccept=accept_invalid_certs",
            "keepalives=1&keepalives_idle=30&keepalives_interval=10&keepalives_count=5&tcp_user_timeout=9000",
            "channel_binding=prefer&gssencmode=disable&krbsrvname=postgres&gsslib=gssapi&gssdelegation=0",
            "client_encoding=utf8&fallback_application_name=shop&replication=false&target_session_attrs=any",
            "sslcompression=0&sslsni=1&sslnegotiation=postgres&sslcertmode=allow&ssl_min_protocol_version=TLSv1.2",
            "load_balance_hosts=random&min_protocol_version=3.0&max_protocol_version=latest",
            "sslcert=&sslkey=&sslrootcert=",
            "supa=base-pooler.x&workaround=supabase-pooler.vercel&uselibpqcompat=true",
            "serverVersion=16&charset=utf8",
        ],
        &[
            "reconnect=true",
            "serverVersion=8.0.32&charset=utf8",
            "parseTime=true&timezone=%2B00:00&prefer_socket=false",
        ],
    );
    for parameters in others.iter().chain([&prisma]) {
        let db = Db::connect(with(own.url(), parameters)).await.unwrap_or_else(|error| panic!("{parameters}: {error}"));
        assert_eq!(labels(&db).await, ["here"], "{parameters}");
        db.close().await;
    }
}

async fn prismas_limits_stand_in_for_the_defaults(backend: Backend) {
    let own = backend.migrated(&SCHEMA).await;
    let url = with(own.url(), "connection_limit=1&pool_timeout=1&socket_timeout=1");
    let nested = async |db: &Db| db.run(async |_| db.count(Tag).await).await;
    let db = Db::connect(&url).await.unwrap();
    let error = nested(&db).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::PoolTimeout);
    assert!(error.to_string().contains("within 1s: the pool has size 1"), "{error}");
    let endless = sql!("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n");
    let error = db.execute(backend.pick(endless, sql!("SELECT pg_sleep(30)"), sql!("DO SLEEP(30)"))).await.unwrap_err();
    assert!(error.kind() == ErrorKind::Timeout && error.to_string().contains("1s"), "{error}");
    assert_eq!(nested(&Db::builder(&url).max_connections(2).connect().await.unwrap()).await.unwrap(), 0);
}

#[test]
fn a_time_out_in_the_url_bounds_connecting_unless_the_program_sets_one() {
    block_on(Box::pin(async {
        let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        for scheme in ["postgres", "mysql"] {
            let builder =
                Db::builder(format!("{scheme}://ann@{}/shop?connect_timeout=1", silent.local_addr().unwrap()));
            let hasty = builder.clone().connect_timeout(Duration::from_millis(50));
            for (builder, cause) in [(builder, "no answer within 1s"), (hasty, "no answer within 50ms")] {
                let error = builder.connect().await.unwrap_err();
                assert!(error.kind() == ErrorKind::Connection && error.to_string().contains(cause), "{error}");
            }
        }
    }));
}

#[test]
fn what_cannot_be_honoured_is_refused_by_name() {
    block_on(Box::pin(async {
        let reserved = tokio::net::TcpSocket::new_v4().unwrap();
        reserved.bind("127.0.0.1:0".parse().unwrap()).unwrap();
        let server = |scheme| format!("{scheme}://ann:hunter2@{}/shop", reserved.local_addr().unwrap());
        let postgres = "gssencmode=require require_auth=scram-sha-256 requirepeer=postgres sslcertmode=require \
                        sslcrldir=lists replication=database min_protocol_version=3.2 oauth_client_secret=hunter2 \
                        scram_client_key=hunter2 sslidentity=me.p12 client_encoding=LATIN1 channel_binding=required \
                        sslaccept=stict ssl=yes target_session_attrs=writer keepalives=on port=54x2 port=1,2 \
                        hostaddr=localhost dbname= schema= user=a%00b pgbouncer=ture shema=app connect_timeout=5s";
        let mysql = "charset=latin1 collation=utf8mb4_bin timezone=CET ssl-capath=certs ssl-cipher=AES256-SHA \
                     tls-version=TLSv1.1 tls=custom sslidentity=me.p12 schema=other connection_limit=0";
        let sqlite = "vfs=unix-none cache=maybe immutable=perhaps journal=off pool_timeout=soon";
        for (url, list) in
            [(server("postgres"), postgres), (server("mysql"), mysql), ("sqlite::memory:".into(), sqlite)]
        {
            for parameter in list.split(' ') {
                let error = Db::connect(with(&url, parameter)).await.unwrap_err();
                let (text, name) = (format!("{error:?}"), parameter.split_once('=').unwrap().0);
                assert_eq!(error.kind(), ErrorKind::Config, "{parameter}: {error}");
                assert!(text.contains(&format!("`{name}`")) && !text.contains("hunter2"), "{parameter}: {error}");
            }
        }
    }));
}

async fn a_schema_is_used_or_refused(backend: Backend) {
    let own = backend.empty().await;
    script(&own, r#"CREATE SCHEMA "My ""shop""""#).await;
    let refusal = async |parameter| {
        let error = Db::connect(with(own.url(), parameter)).await.unwrap_err();
        assert!(error.kind() == ErrorKind::Connection && error.to_string().contains("asks for the schema"), "{error}");
    };
    refusal("schema=absent").await;
    if own.url().contains("pgbouncer=true") {
        return refusal("schema=My%20%22shop%22").await;
    }
    let url = with(own.url(), "schema=My%20%22shop%22&options=-c%20work_mem%3D9MB&options[lock_timeout]=7s");
    let db = Db::connect(url).await.unwrap();
    db.migrate(&SCHEMA).await.unwrap();
    assert_eq!(rows(&own, "SELECT schemaname::text FROM pg_tables WHERE tablename = 'tag'").await, [["My \"shop\""]]);
    assert_eq!(rows(&db, "SELECT current_setting('work_mem'), current_setting('lock_timeout')").await, [["9MB", "7s"]]);
}

async fn parameters_name_the_server_as_the_other_parts_do(backend: Backend) {
    let own = backend.migrated(&SCHEMA).await;
    own.insert(&tag("here")).await.unwrap();
    let (login, place) = own.url().rsplit_once('@').unwrap();
    let (address, database) = place.split_once('/').unwrap();
    let (host, port) = address.rsplit_once(':').unwrap_or((address, "5432"));
    let nowhere = tempfile::tempdir().unwrap();
    let hosts = format!("host={},{host}&port=1,{port}", nowhere.path().display());
    let url = format!("{login}@/other?{hosts}&dbname={}", database.replace('?', "&"));
    assert_eq!(labels(&Db::connect(url).await.unwrap()).await, ["here"]);
}

async fn each_way_to_name_a_file_opens_it(_: Backend) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("100% mine.db").display().to_string();
    let db = Db::connect(&path).await.unwrap();
    db.migrate(&SCHEMA).await.unwrap();
    db.insert(&tag("here")).await.unwrap();
    db.close().await;
    let encoded = path.replace('%', "%25").replace(' ', "%20");
    for form in "sqlite:* sqlite://* file:* file://* file://localhost* file:*?mode=ro file:*?immutable=1 \
                 sqlite:file:* sqlite://file:*?cache=shared"
        .split(' ')
    {
        let db = Db::connect(form.replace('*', &encoded)).await.unwrap();
        assert_eq!(labels(&db).await, ["here"], "{form}");
        if form.ends_with("ro") || form.ends_with('1') {
            assert_eq!(db.insert(&tag("more")).await.unwrap_err().kind(), ErrorKind::ReadOnly, "{form}");
        }
        db.close().await;
    }

    // With no ending to go by, only a database that is there counts as one.
    let plain = folder.path().join("shop").display().to_string();
    for (url, cause) in [(plain.as_str(), "put `sqlite:` before it"), ("file://elsewhere/shop.db", "no host")] {
        let error = Db::connect(url).await.unwrap_err();
        assert!(error.kind() == ErrorKind::Config && error.to_string().contains(cause), "{error}");
    }
    std::fs::rename(&path, &plain).unwrap();
    assert_eq!(labels(&Db::connect(&plain).await.unwrap()).await, ["here"]);
}

async fn memory_is_shared_only_on_request(_: Backend) {
    for (url, is_shared) in [
        (":memory:", false),
        ("file::memory:", false),
        ("sqlite://?mode=memory", false),
        ("file:notes?mode=memory", false),
        ("file:notes?mode=memory&cache=shared", true),
        ("sqlite:file::memory:?cache=shared", true),
    ] {
        let first = Db::connect(url).await.unwrap();
        script(&first, "CREATE TABLE here (id INTEGER)").await;
        let count = "SELECT count(*) FROM sqlite_master";
        assert_eq!(rows(&Db::connect(url).await.unwrap(), count).await == [["1"]], is_shared, "{url}");
        assert_eq!(rows(&TestDb::empty(url).await.unwrap(), count).await, [["0"]], "{url}");
    }
}
