#!/usr/bin/env bash
# Runs part of the suite again, on servers of its own. Further arguments go to the test binaries.
#
#   again.sh pgbouncer  the PostgreSQL tests, through a PgBouncer in transaction mode
#   again.sh mysql      the MariaDB tests, on the MySQL whose `mysqld` ORM_TEST_MYSQLD names
set -euo pipefail
cd "$(dirname "$0")"

servers=() folders=()
trap '[ "${#servers[@]}" = 0 ] || kill "${servers[@]}"; wait; rm -rf "${folders[@]}"' EXIT
answers() {
  case $1 in
    mysql) mariadb-admin --no-defaults -h 127.0.0.1 -P "$2" -u root status ;;
    *) pg_isready -h 127.0.0.1 -p "$2" -U postgres ;;
  esac > /dev/null 2>&1
}
start() {
  local folder
  folder=$(mktemp -d)
  ./server.sh "$1" "$folder" "${@:2}" > "$folder/log" 2>&1 &
  servers+=($!) folders+=("$folder")
  for _ in $(seq 600); do answers "$1" "$2" && return; sleep 0.2; done
  cat "$folder/log" >&2
  return 1
}

# Cargo would build everything again for another server's URL, so the binaries are run directly.
list_binaries() {
  mapfile -t binaries < <(cargo test --workspace --no-run --message-format=json | grep -F '"kind":["test"]' |
    grep -F "\"src_path\":\"$1" | grep -o '"executable":"[^"]*"' | cut -d '"' -f 4)
  [ "${#binaries[@]}" -gt 0 ]
}

case ${1:-} in
  pgbouncer)
    : "${ORM_TEST_POSTGRES:?set it as for the rest of the suite}"
    list_binaries "$PWD/tests/"
    start postgres 19532
    # This server is thrown away, and each test's database would cost it a sync.
    psql -Xq -h 127.0.0.1 -p 19532 -U postgres -c 'ALTER SYSTEM SET fsync = off' -c 'SELECT pg_reload_conf()' > /dev/null
    start pgbouncer 19632 19532
    export ORM_TEST_POSTGRES="postgres://postgres@127.0.0.1:19632/postgres?pgbouncer=true"
    filter=::postgres
    ;;
  mysql)
    : "${ORM_TEST_MYSQL:?set it as for the rest of the suite}" "${ORM_TEST_MYSQLD:?set it to the path of a mysqld}"
    list_binaries ""
    start mysql 19336
    # As in production: a password, checked in MySQL's own way.
    mariadb --no-defaults -h 127.0.0.1 -P 19336 -u root \
      -e "CREATE DATABASE test; CREATE USER suite IDENTIFIED BY 'suite'; GRANT ALL ON *.* TO suite WITH GRANT OPTION"
    export ORM_TEST_MYSQL=mysql://suite:suite@127.0.0.1:19336/test
    filter=mysql
    ;;
  *)
    echo "again.sh: say pgbouncer or mysql" >&2
    exit 2
    ;;
esac

for binary in "${binaries[@]}"; do
  "$binary" "$filter" "${@:2}"
done
