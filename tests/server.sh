#!/usr/bin/env bash
# Runs one database server for a test: in the foreground, on 127.0.0.1, in a folder of its own.
# The folder is set up the first time, so running it again restarts the server. It dies with its parent.
#
#   server.sh postgres  FOLDER PORT              a primary, with TLS
#   server.sh replica   FOLDER PORT PRIMARY_PORT
#   server.sh pgbouncer FOLDER PORT PRIMARY_PORT in transaction mode; `pgbouncer-session` is in session mode
#   server.sh mariadb   FOLDER PORT              with TLS
#   server.sh mysql     FOLDER PORT              the `mysqld` that ORM_TEST_MYSQLD names; the others are Debian's
#   server.sh galera    FOLDER PORT [PEER_PORT]  uses four ports from PORT; without a peer, founds a cluster
#
# FOLDER/ca.crt signs the certificate, which is for `localhost` only.
set -euo pipefail
kind=$1 folder=$2 port=$3 peer=${4:-}
PATH=$PATH:/usr/sbin:$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)

# The servers refuse to run as root.
if [ "$(id -u)" = 0 ]; then
  case $kind in mariadb | mysql | galera) user=mysql ;; *) user=postgres ;; esac
  chown "$user" "$folder"
  exec setpriv --reuid "$user" --regid "$user" --clear-groups bash -c "$(cat "$0")" "$0" "$@"
fi
cd "$folder"

serve() { exec setpriv --pdeathsig KILL "$@"; }

make_certificate() {
  local key=(-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2)
  openssl req -x509 "${key[@]}" -subj "/CN=test authority $port" -keyout ca.key -out ca.crt
  openssl req -x509 "${key[@]}" -subj /CN=localhost -CA ca.crt -CAkey ca.key -keyout server.key -out server.crt \
    -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE
}

serve_postgres() {
  serve postgres -D data -p "$port" -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c shared_buffers=32MB \
    -c dynamic_shared_memory_type=mmap -c deadlock_timeout=50ms -c wal_keep_size=128MB "$@"
}

serve_mariadb() {
  local common=(--no-defaults --datadir="$folder/data" --innodb-log-file-size=16M --innodb-buffer-pool-size=32M)
  [ -d data ] || mariadb-install-db "${common[@]}" --auth-root-authentication-method=normal --skip-test-db
  serve mariadbd "${common[@]}" --bind-address=127.0.0.1 --port="$port" --socket="$folder/socket" \
    --pid-file="$folder/pid" --skip-name-resolve "$@"
}

case $kind in
  postgres)
    [ -d data ] || { initdb -D data -U postgres -A trust -E UTF8 --locale=C.UTF-8 --no-sync && make_certificate; }
    serve_postgres -c ssl=on -c ssl_cert_file="$folder/server.crt" -c ssl_key_file="$folder/server.key"
    ;;
  replica)
    [ -d data ] || pg_basebackup -R -D data -h 127.0.0.1 -p "$peer" -U postgres --checkpoint=fast --no-sync
    serve_postgres
    ;;
  pgbouncer | pgbouncer-session)
    [ "$kind" = pgbouncer ] && mode=transaction || mode=session
    echo '"postgres" ""' > users.txt
    printf '%s\n' '[databases]' "* = host=127.0.0.1 port=$peer" '[pgbouncer]' listen_addr=127.0.0.1 "listen_port=$port" \
      unix_socket_dir= auth_type=trust auth_file=users.txt "pool_mode=$mode" server_round_robin=1 \
      default_pool_size=20 max_client_conn=500 > pgbouncer.ini
    serve pgbouncer pgbouncer.ini
    ;;
  mariadb)
    [ -d data ] || make_certificate
    serve_mariadb --ssl-cert="$folder/server.crt" --ssl-key="$folder/server.key"
    ;;
  mysql)
    common=(--no-defaults --datadir="$folder/data")
    [ -d data ] || "$ORM_TEST_MYSQLD" "${common[@]}" --initialize-insecure
    serve "$ORM_TEST_MYSQLD" "${common[@]}" --bind-address=127.0.0.1 --port="$port" --socket="$folder/socket" \
      --pid-file="$folder/pid" --mysqlx=OFF --innodb-flush-log-at-trx-commit=2 --sync-binlog=0
    ;;
  galera)
    [ -n "$peer" ] && address=gcomm://127.0.0.1:$((peer + 1)) || address=gcomm://
    options="gmcast.listen_addr=tcp://127.0.0.1:$((port + 1));ist.recv_addr=127.0.0.1:$((port + 2));gcache.size=32M"
    serve_mariadb --wsrep-on=ON --wsrep-provider=/usr/lib/galera/libgalera_smm.so --wsrep-cluster-address="$address" \
      --wsrep-node-address="127.0.0.1:$((port + 1))" --wsrep-node-name="node$port" --wsrep-provider-options="$options" \
      --wsrep-sst-method=rsync --wsrep-sst-receive-address="127.0.0.1:$((port + 3))" \
      --binlog-format=ROW --innodb-autoinc-lock-mode=2 --innodb-flush-log-at-trx-commit=2
    ;;
  *)
    echo "server.sh: unknown kind $kind" >&2
    exit 2
    ;;
esac
