#!/usr/bin/env bash
# Records what the checked-out code stores: `record.sh VERSION`, for a folder that has only its `steps/` so far.
#
# It needs ORM_TEST_POSTGRES, the ports of a MariaDB and of a MySQL on 127.0.0.1 whose root has no password
# (MARIADB_PORT, MYSQL_PORT), and each server's own dump program. It runs what this has built:
#
#   cargo build --workspace --bin orm --example record_format
set -euo pipefail
built=$(realpath "$(dirname "$0")/../../target/debug")
cd "$(dirname "$0")/${1:?say which format version}"
[ ! -e migrations ] || { echo "Format $1 is recorded already." >&2; exit 1; }
backends=(sqlite postgres mariadb mysql)
declare -A port=([mariadb]=${MARIADB_PORT:?} [mysql]=${MYSQL_PORT:?})

# These take a back end, and `automatic` or `versioned`.
url() {
  case $1 in
    sqlite) echo "sqlite://$PWD/sqlite/$2.sqlite" ;;
    postgres) echo "${ORM_TEST_POSTGRES%/*}/orm_format_$2" ;;
    *) echo "mysql://root@127.0.0.1:${port[$1]}/orm_format_$2" ;;
  esac
}
dump() {
  case $1 in
    sqlite) sqlite3 "sqlite/$2.sqlite" 'PRAGMA wal_checkpoint(TRUNCATE)' > /dev/null ;;
    # Without psql's commands, and without settings, which would stay on a pooler's connection.
    postgres) pg_dump --inserts --no-owner "$(url "$@")" | sed -E '/^(--|\\|SET |SELECT pg_catalog.set_config|$)/d' > "$1/$2.sql" ;;
    *)
      {
        echo "SET foreign_key_checks = 0, sql_mode = 'NO_AUTO_VALUE_ON_ZERO';"
        "$([ "$1" = mysql ] && echo mysqldump || echo mariadb-dump)" --no-defaults -h 127.0.0.1 -P "${port[$1]}" -u root \
          --default-character-set=utf8mb4 --compact --hex-blob --skip-extended-insert "orm_format_$2" | sed '/^\/\*.*\*\/;\? *$/d'
      } > "$1/$2.sql"
      ;;
  esac
}
# Runs the third argument, in the server's own database if the second is empty.
sql() {
  case $1 in
    sqlite) [ -z "$2" ] || sqlite3 "sqlite/$2.sqlite" "$3" ;;
    postgres) psql -q "$([ -z "$2" ] && echo "$ORM_TEST_POSTGRES" || url "$1" "$2")" -c "$3" ;;
    *) mariadb --no-defaults -h 127.0.0.1 -P "${port[$1]}" -u root -e "$3" ${2:+"orm_format_$2"} ;;
  esac
}
databases() {
  for backend in "${backends[@]}"; do
    for mode in automatic versioned; do sql "$backend" "" "$1 orm_format_$mode"; done
  done
}

# A step is a schema to generate from, or hand-written SQL.
add() {
  local name=${1#steps/*_}
  name=${name%%.*}
  if [[ $1 == *.orm ]]; then
    "$built/orm" migrate new "$name" --migrations migrations --schema "$1" --allow-data-loss
    schema=$1
  else
    "$built/orm" migrate new "$name" --migrations migrations --schema "$schema" --empty
    local folder=(migrations/*_"$name")
    rm "$folder"/*.sql
    cp "$1" "$folder/up.sql"
    cp "${1%.up.sql}.down.sql" "$folder/down.sql"
  fi
}
mapfile -t steps < <(ls steps/*.orm steps/*.up.sql)

trap 'databases "DROP DATABASE IF EXISTS"' EXIT
databases "CREATE DATABASE"
mkdir "${backends[@]}"
for step in "${steps[@]::${#steps[@]}-1}"; do add "$step"; done
for backend in "${backends[@]}"; do
  "$built/examples/record_format" "$(url "$backend" automatic)" "$(url "$backend" versioned)" migrations > "$backend/pages.json"
done

# The last step stops part of the way, at a table that is there already.
add "${steps[-1]}"
for backend in "${backends[@]}"; do
  sql "$backend" versioned 'CREATE TABLE obstacle (id INTEGER)'
  if "$built/orm" migrate --migrations migrations --schema "$schema" --database "$(url "$backend" versioned)"; then exit 1; fi
  sql "$backend" versioned 'DROP TABLE obstacle'
  dump "$backend" automatic
  dump "$backend" versioned
done
