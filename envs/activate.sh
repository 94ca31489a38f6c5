# Sourced by run, tests/run and benchmarks/run with $root set: builds .venv and puts it on PATH.
python=
for candidate in ${PYTHON:+"$PYTHON"} python3 python python3.{14,13,12,11}; do
    if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
        python=$candidate
        break
    fi
done
if [ -z "$python" ]; then
    echo "error: hearthstat needs Python 3.11 or later. Install it, or set PYTHON to its path." >&2
    exit 1
fi
"$python" "$root/envs/bootstrap.py"
export PATH="$root/.venv/bin:$PATH"
