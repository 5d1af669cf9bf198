#!/usr/bin/env bash
# From a checkout that every node can see, after `make setup`:
#   sbatch examples/slurm.sbatch experiments/quickstart.yaml
# Submit it again to resume. Slurm ends Ray with the job.
#SBATCH --job-name=echelab
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=12:00:00
set -euo pipefail

source .venv/bin/activate
RAY_AUTH_TOKEN="$(python -c 'import secrets; print(secrets.token_hex(32))')"
export RAY_AUTH_MODE=token RAY_AUTH_TOKEN RAY_USAGE_STATS_ENABLED=0
export ECHELAB_CACHE="${TMPDIR:-/tmp}/echelab-$USER"  # on each node's own disk
export ECHELAB_DATA="${ECHELAB_DATA:-$HOME/.cache/echelab/benchmarks}"

# This script runs on the first node, which becomes the head.
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
port=$((20000 + SLURM_JOB_ID % 10000))
address="${nodes[0]}:$port"
ray start --head --port="$port" --num-cpus="$SLURM_CPUS_PER_TASK" --include-dashboard=false

for node in "${nodes[@]:1}"; do
    srun --nodes=1 --ntasks=1 --nodelist="$node" --cpus-per-task="$SLURM_CPUS_PER_TASK" \
        ray start --address="$address" --num-cpus="$SLURM_CPUS_PER_TASK" --block &
done

echelab run "$@" --address "$address"
