#!/usr/bin/env bash
# From a folder that every node can see, with echelab on the PATH or in ./.venv:
#   sbatch --nodes=4 --cpus-per-task=16 examples/slurm.sbatch experiments/quickstart.yaml
# Submit it again to resume. Ray ends with the job.
#SBATCH --job-name=echelab
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=12:00:00
set -euo pipefail

if [ -f .venv/bin/activate ]; then source .venv/bin/activate; fi
secret() { python -c "import secrets; print(secrets.token_hex($1))"; }
RAY_AUTH_TOKEN="$(secret 32)"
export RAY_AUTH_MODE=token RAY_AUTH_TOKEN RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=disabled

# This script runs on the first node, which becomes the head.
head="$(scontrol show node "$SLURMD_NODENAME" | grep -o 'NodeAddr=[^ ]*' | cut -d= -f2)"
port="$(python -c 'import socket; print(socket.create_server(("", 0)).getsockname()[1])')"
scratch="/tmp/ray-$(secret 8)"  # Ray needs the same short path on every node

start_node() {
    local head=$1 port=$2 scratch=$3 role
    mkdir -m 700 "$scratch" 2> /dev/null || { [ -O "$scratch" ] && [ ! -L "$scratch" ]; } || return 1
    if [ "$SLURM_NODEID" = 0 ]; then
        role=(--head --port="$port" --temp-dir="$scratch" --include-dashboard=false)
    else
        until (: < "/dev/tcp/$head/$port") 2> /dev/null; do sleep 1; done
        role=(--address="$head:$port")
    fi
    exec 9> "$scratch/turn" && flock 9  # nodes that share a /tmp would otherwise pick the same names in it
    # Ray would take all cores and a third of the memory, whatever Slurm allows. Port 0 is any free one.
    ray start "${role[@]}" --block --num-cpus="$SLURM_CPUS_PER_TASK" --object-store-memory=536870912 \
        --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0 > /dev/null &
    sleep 8
    flock --unlock 9
    wait $!
}
export -f start_node
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" --wait=0 bash -c 'start_node "$@"' _ "$head" "$port" "$scratch" &
nodes=$!
trap '{ kill $nodes; wait $nodes; srun --immediate=10 rm -rf "$scratch"; } 2> /dev/null || true' EXIT

# A node that is late joins the sweep as it runs.
until (: < "/dev/tcp/$head/$port") 2> /dev/null; do kill -0 $nodes; sleep 1; done
SECONDS=0
while [ $SECONDS -lt 120 ]; do
    [ "$(ray status --address="$head:$port" 2> /dev/null | grep -c '^ 1 node_')" -ge "$SLURM_JOB_NUM_NODES" ] && break
    sleep 2
done

echelab run "$@" --address "$head:$port"
