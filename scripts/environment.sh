# Makes .venv if it is missing, and defines `install`, which keeps to the tested versions.

find_python() {
    for candidate in ${PYTHON:-python3 python python3.13 python3.12 python3.11}; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "lacpd-bench needs Python 3.11 or newer. Set PYTHON to its path." >&2
    return 1
}

install() {
    echo "Installing $* ..." >&2
    .venv/bin/python -m pip install --quiet --constraint constraints.txt "$@" >&2
}

if [ ! -x .venv/bin/pip ]; then
    python=$(find_python)
    "$python" -m venv .venv
fi
