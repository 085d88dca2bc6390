#!/usr/bin/env bash
# Runs the suite's PostgreSQL tests through a PgBouncer in transaction mode, in front of a server of its own.
set -euo pipefail
cd "$(dirname "$0")"
postgres_port=19532 pooler_port=19632

# Cargo would build everything again for another value of ORM_TEST_POSTGRES, so the binaries are run directly.
: "${ORM_TEST_POSTGRES:?set it as for the rest of the suite}"
mapfile -t binaries < <(cargo test --workspace --no-run --message-format=json |
  grep -F "\"src_path\":\"$PWD/tests/" | grep -o '"executable":"[^"]*"' | cut -d '"' -f 4)
[ "${#binaries[@]}" -gt 0 ]

servers=() folders=()
trap 'kill "${servers[@]}"; wait; rm -rf "${folders[@]}"' EXIT
start() {
  local folder
  folder=$(mktemp -d)
  ./server.sh "$1" "$folder" "${@:2}" > "$folder/log" 2>&1 &
  servers+=($!) folders+=("$folder")
  for _ in $(seq 300); do pg_isready -q -h 127.0.0.1 -p "$2" -U postgres && return; sleep 0.2; done
  cat "$folder/log" >&2
  return 1
}
start postgres $postgres_port
start pgbouncer $pooler_port $postgres_port

export ORM_TEST_POSTGRES="postgres://postgres@127.0.0.1:$pooler_port/postgres?pgbouncer=true"
for binary in "${binaries[@]}"; do
  "$binary" ::postgres "$@"
done
