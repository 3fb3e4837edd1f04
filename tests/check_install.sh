#!/usr/bin/env bash
# Runs the demo as a user would: in a clean environment and from another folder.
# First from a wheel in a read-only install, then from the last commit by git.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH NUMBA_CACHE_DIR
pip=(venv/bin/pip --quiet --disable-pip-version-check)

# Root ignores file permissions unless it gives up the right to.
as_user=()
if [ "$(id -u)" = 0 ]; then
  as_user=(setpriv --bounding-set=-dac_override --inh-caps=-dac_override)
fi

run_demo() {
  XDG_CACHE_HOME="$scratch/cache" "${as_user[@]}" venv/bin/arcwing demo -o "$1"
  test -s "$1/map.html"
}

"${PYTHON:-python3}" -m venv venv
"${pip[@]}" wheel --no-deps --wheel-dir dist "$root"
"${pip[@]}" install --constraint "$root/constraints.txt" dist/arcwing-*.whl
chmod -R a-w venv
if "${as_user[@]}" touch venv/probe 2>/dev/null; then
  echo "the install is still writable" >&2
  exit 1
fi
run_demo from-wheel

chmod -R u+w venv
"${pip[@]}" uninstall --yes arcwing
"${pip[@]}" install --constraint "$root/constraints.txt" "git+file://$root"
run_demo from-git
echo "The wheel and the git install each ran the demo."
