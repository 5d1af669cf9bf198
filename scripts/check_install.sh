#!/usr/bin/env bash
# Install echelab as a stranger would, and use it outside the checkout with the package folder read-only.
# Usage: scripts/check_install.sh wheel|git [WRAPPER...]. The wrapper, if any, goes before each echelab command.
set -euo pipefail
root="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
cd "$scratch"

"${PYTHON:-python3}" -m venv env
pip=(env/bin/pip --quiet --disable-pip-version-check)
if [ "$1" = wheel ]; then
    "${pip[@]}" wheel --no-deps --wheel-dir dist "$root"
    "${pip[@]}" install --constraint "$root/requirements.lock" dist/echelab-*.whl
else
    "${pip[@]}" install "git+file://$root"
fi
shift

package="$(echo env/lib/python*/site-packages/echelab)"
test -f "$package/py.typed"
chmod -R a-w "$package"
touch installed
unset ECHELAB_DATA PYTHONPATH
export ECHELAB_CACHE="$scratch/cache"
echelab=("$@" "$scratch/env/bin/echelab")
"${echelab[@]}" --version
"${echelab[@]}" init study
(cd study && "${echelab[@]}" run experiments/quickstart.yaml --seconds 0.2 && "${echelab[@]}" report quickstart)
test -s study/echelab-runs/reports/quickstart/index.html
test -z "$(find "$package" -newer installed)"  # root could write there regardless
echo "The installed package works."
