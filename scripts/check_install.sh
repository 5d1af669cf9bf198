#!/usr/bin/env bash
# Install echelab as a stranger would, and follow the tutorial outside the checkout. The package is read-only.
# Usage: scripts/check_install.sh wheel|git [WRAPPER...]. The wrapper, if any, goes before the tutorial's commands.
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

package="$(echo "$scratch"/env/lib/python*/site-packages/echelab)"
test -f "$package/py.typed"
chmod -R a-w "$package"
touch installed
unset ECHELAB_DATA PYTHONPATH
export ECHELAB_CACHE="$scratch/cache"
export PATH="$scratch/env/bin:$PATH"
mkdir study && cd study

# The tutorial as it is printed: its files and its commands. Budgets are cut unless FULL is set.
awk -F'"' '/^```/ { out = /^```sh$/ ? "tutorial.sh" : $2; next } out { print > out }' "$root/docs/your-city.md"
if [ -z "${FULL:-}" ]; then
    sed -i -E 's/\{seconds: [0-9]+\}/{iterations: 200}/; s/(seeds|count|tries): [0-9]+/\1: 2/' ./*.yaml
fi
"$@" bash -euo pipefail tutorial.sh
for made in plan.xlsx routes.png sites.csv echelab-runs/reports/{battery,sites}/index.html; do
    test -s "$made"
done
cd ..
test -z "$(find "$package" -newer installed)"  # root could write there regardless
echo "The installed package works."
