#!/bin/sh
# Make .venv with Python 3.11 or later, and install the given requirement in it, editable.
set -eu

if [ ! -x .venv/bin/pip ]; then
    found=
    for python in ${PYTHON:-} python3 python3.14 python3.13 python3.12 python3.11; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            found=$python
            break
        fi
    done
    if [ -z "$found" ]; then
        echo "squaretab needs Python 3.11 or later. Install it, or name it: make PYTHON=/path/to/python" >&2
        exit 1
    fi
    "$found" -c 'import ensurepip' 2>/dev/null || sh scripts/system.sh venv
    "$found" -m venv .venv
fi
echo "Installing squaretab in .venv"
pip=".venv/bin/python -m pip install --quiet --disable-pip-version-check"
case $1 in
*dev*)
    # The tests need uv anyway, and it is several times faster. It does not read pip's settings,
    # such as a private index, so pip takes over if it fails.
    { $pip uv && .venv/bin/uv pip install --quiet --python .venv --editable "$1"; } ||
        $pip --editable "$1"
    ;;
*) $pip --editable "$1" ;;
esac
.venv/bin/python -m compileall -q registry plugins reports  # as pip does for what it copies
