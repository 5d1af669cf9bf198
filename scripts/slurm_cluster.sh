#!/usr/bin/env bash
# Start a real Slurm of three nodes on this machine, run a command beside it, and end all that was started:
#   scripts/slurm_cluster.sh sbatch --wait --nodes=3 --cpus-per-task=1 examples/slurm.sbatch experiments/quickstart.yaml
# Each node has its own host name and address, and none reaches a real network.
# Needs root on Linux, iproute2, and Debian's slurm-wlm and munge.
set -euo pipefail
if [ "${1:-}" != --inside ]; then
    exec unshare --net --pid --uts --mount --fork --mount-proc --kill-child bash "$0" --inside "$@"
fi
shift

state="$(mktemp -d)"
trap 'rm -rf "$state"' EXIT
chmod 755 "$state"
export SLURM_CONF="$state/slurm.conf"
printf '127.0.0.1 localhost\n10.78.0.10 control\n' > "$state/hosts"
for n in 1 2 3; do echo "10.78.0.$n node$n" >> "$state/hosts"; done
mount --bind "$state/hosts" /etc/hosts
cat > "$SLURM_CONF" <<CONF
ClusterName=echelab
SlurmctldHost=control
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/control
SlurmdSpoolDir=$state/%n
SlurmctldPidFile=$state/control.pid
SlurmdPidFile=$state/%n.pid
SlurmctldLogFile=$state/control.log
SlurmdLogFile=$state/%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
KillWait=20
NodeName=node[1-3] CPUs=1
PartitionName=all Nodes=ALL Default=YES
CONF

hostname control
ip link set lo up
ip link add switch type bridge
ip address add 10.78.0.10/24 dev switch
ip link set switch up
mungekey --keyfile="$state/munge.key"
munged --force --key-file="$state/munge.key" --socket="$state/munge.socket" --pid-file="$state/munge.pid" \
    --log-file="$state/munge.log" --seed-file="$state/munge.seed"
slurmctld
for n in 1 2 3; do
    unshare --net --uts sleep infinity &
    node=$!
    sleep 0.3
    ip link add "port$n" type veth peer name wire netns $node
    ip link set "port$n" master switch up
    nsenter --target $node --net --uts sh -c "hostname node$n; ip link set lo up;
        ip address add 10.78.0.$n/24 dev wire; ip link set wire up; slurmd -N node$n"
done
for _ in $(seq 60); do
    [ "$(sinfo --noheader --states=idle --format=%D)" = 3 ] && break
    sleep 1
done
[ "$(sinfo --noheader --states=idle --format=%D)" = 3 ] || { tail "$state"/*.log >&2; exit 1; }
"$@"
