#!/usr/bin/env bash
# Installs the last commit from a wheel and from a git URL, away from the checkout, and runs the demo's
# job with each. The wheel gets no MPI library.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export PATH=/usr/bin:/bin PIP_DISABLE_PIP_VERSION_CHECK=1

git clone --quiet "$root" clone
"$root/.venv/bin/python" -m build --wheel --no-isolation --outdir . clone >/dev/null 2>&1
cp clone/examples/lolz.toml .
rm -rf clone

try() {
    "$root/.venv/bin/python" -m venv "$1"
    "$1/bin/pip" install --quiet --no-compile "$2"
    "$1/bin/skerry" run lolz.toml -o "$1.h5" --set runs=1 -n "$3"
    "$1/bin/skerry" export "$1.h5" >"$1.csv"
}
try wheel ./skerry-*.whl 1
try git "skerry[mpich] @ git+file://localhost$root" 2  # Older versions of pip insist on a host.
cmp wheel.csv git.csv
