#!/usr/bin/env bash
# Runs the demo as a user would: from a wheel of the last commit, in a clean read-only install.
# Once on the newest Python found, and once with the lowest versions that pyproject.toml allows.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH NUMBA_CACHE_DIR

# Root ignores file permissions unless it gives up the right to.
as_user=(env)
if [ "$(id -u)" = 0 ]; then
  as_user=(setpriv --bounding-set=-dac_override --inh-caps=-dac_override)
fi

# Every released CPython from 3.11 on, oldest first, as "MINOR PATH".
pythons() {
  local python
  for python in $(type -ap python3 python3.{11..30}) "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3*/bin/python; do
    "$python" -c 'import ensurepip, sys; v = sys.version_info
if v >= (3, 11) and v.releaselevel == "final" and not sys.abiflags:
    print(v.minor, sys.executable)' 2>/dev/null || true
  done | sort -n -s -k1,1
}

# check NAME PYTHON CONSTRAINTS
check() {
  mkdir "$1" && cd "$1"
  "$2" -m venv venv
  venv/bin/pip install --quiet --disable-pip-version-check --prefer-binary --no-compile \
    --constraint "$3" "$scratch"/dist/arcwing-*.whl
  chmod -R a-w venv
  if "${as_user[@]}" touch venv/probe 2>/dev/null; then
    echo "the install is still writable" >&2
    exit 1
  fi
  export XDG_CACHE_HOME="$PWD/cache" PYTHONPYCACHEPREFIX="$PWD/cache/python"
  "${as_user[@]}" venv/bin/arcwing demo -o demo
  "${as_user[@]}" venv/bin/python "$root/tests/support/installed.py" demo
}

found=$(pythons | cut -d' ' -f2-)
oldest=$(head -1 <<<"$found") newest=$(tail -1 <<<"$found")
"$oldest" -m venv build
build/bin/pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist "git+file://$root"
"$oldest" - "$root/pyproject.toml" >lowest.txt <<'PYTHON'
import re, sys, tomllib

with open(sys.argv[1], "rb") as file:
    for requirement in tomllib.load(file)["project"]["dependencies"]:
        if ";" not in requirement:
            print(*re.match(r"([\w-]+)>=([\d.]+)", requirement).groups(), sep="==")
PYTHON

# Each compiles the search on one core, so they run side by side.
check newest "$newest" "$root/constraints.txt" >newest.log 2>&1 &
first=$!
check lowest "$oldest" "$scratch/lowest.txt" >lowest.log 2>&1 &
second=$!
failed=0
wait $first || { failed=1; cat newest.log; echo "The wheel failed on $newest."; }
wait $second || { failed=1; cat lowest.log; echo "The wheel failed with the lowest versions."; }
[ $failed = 0 ]
echo "The wheel ran the demo on $("$newest" -V), and with the lowest versions on $("$oldest" -V)."
