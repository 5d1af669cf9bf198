#!/usr/bin/env bash
# Run a sweep across two hosts made of network namespaces, the worker blind to the driver's files.
# Needs root on Linux, iproute2, and an activated .venv. It reaches no real network, and ends all that it starts.
set -euo pipefail
if [ "${1:-}" != inside ]; then
    exec unshare --net --pid --uts --mount --fork --mount-proc --kill-child bash "$0" inside
fi

scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch"/{driver,head,worker}
for host in head worker; do echo '{}' > "$scratch/$host/ray_bootstrap_config.yaml"; done
export RAY_AUTH_MODE=token RAY_AUTH_TOKEN="$RANDOM$RANDOM$RANDOM$RANDOM" RAY_USAGE_STATS_ENABLED=0
export RAY_USAGE_STATS_REPORT_URL=disabled HOME="$scratch/head"

unshare --net --uts --mount sleep infinity &
worker=$!
sleep 0.5
on_worker() { nsenter --target "$worker" --net --uts --mount env HOME="$scratch/worker" "$@"; }
hostname head
ip link set lo up
ip link add one type veth peer name two netns "$worker"
ip address add 10.77.0.1/24 dev one && ip link set one up
on_worker sh -c "hostname worker; ip link set lo up; ip address add 10.77.0.2/24 dev two; ip link set two up"
on_worker mount -t tmpfs hidden "$scratch/driver"

common=(--num-cpus=1 --object-store-memory=200000000)
ray start --head --node-ip-address=10.77.0.1 --port=6379 --include-dashboard=false --temp-dir="$scratch/ray" "${common[@]}" > /dev/null
on_worker ray start --address=10.77.0.1:6379 --node-ip-address=10.77.0.2 "${common[@]}" > /dev/null

cp instances/metro-01.json examples/my_solver.py "$scratch/driver"
cd "$scratch/driver"
cat > sweep.yaml <<SPEC
instances: [{path: metro-01.json, set: {vans.battery: null}}]
solvers: [hybrid, "my_solver.py:NearestFirst"]
seeds: 8
budget: {seconds: 0.5}
SPEC
echo "Files of the driver that the worker sees: $(on_worker ls "$scratch/driver" | wc -l)"
if env -u RAY_AUTH_TOKEN echelab run sweep.yaml --address 10.77.0.1:6379; then
    echo "A client with no token got in." && exit 1
fi
echelab run sweep.yaml --address 10.77.0.1:6379
echelab verify
echelab results sweep | cut -d, -f11 | sort | uniq -c
