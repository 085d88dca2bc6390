# shellcheck shell=bash
# What the steps share. Cargo builds the tests again when one of these variables changes, so every step has them all.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

export CARGO_INCREMENTAL=${CARGO_INCREMENTAL:-0}
export ORM_TEST_POSTGRES=${ORM_TEST_POSTGRES:-postgres://postgres@127.0.0.1:5432/postgres}
export ORM_TEST_MYSQL=${ORM_TEST_MYSQL:-mysql://root@127.0.0.1:3306/test}
export ORM_TEST_MYSQLD=${ORM_TEST_MYSQLD:-/opt/orm-mysql/bin/mysqld}
export ORM_TEST_CLUSTERS=1

# Where .ci/setup unpacks the schemas of some Debian packages.
export ORM_TEST_PACKAGES=${ORM_TEST_PACKAGES:-/opt/orm-packages}

# Other people's data is not distributed with the project.
data=${ORM_TEST_DATA:-../shared}
if [ -d "$data/chinook" ] && [ -d "$data/corpus" ]; then
  ORM_TEST_DATA=$(realpath "$data")
  export ORM_TEST_DATA
else
  echo "$data lacks chinook/ or corpus/, so the tests that read them are ignored." >&2
  unset ORM_TEST_DATA
fi
