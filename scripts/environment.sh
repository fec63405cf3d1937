# Sourced by the other scripts: the project's root, and a private Python environment under target/.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/target/venv

# Installs packages into the private environment, which is made on first use. Arguments go to pip.
install_privately() {
    "$venv/bin/python" -m pip --version >/dev/null 2>&1 || "$(command -v python3 || echo python)" -m venv --clear "$venv"
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check "$@" >&2
}
