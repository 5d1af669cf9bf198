# Ray's cluster launcher on AWS. docs/cluster.md explains it; set the region and the machine types before use.
cluster_name: echelab
max_workers: 16
idle_timeout_minutes: 5

provider:
  type: aws
  region: eu-central-1

auth:
  ssh_user: ubuntu

available_node_types:
  head:  # runs the driver and holds the workspace, and solves nothing
    node_config: {InstanceType: m7a.large}
    resources: {CPU: 0}
  worker:  # may be taken away at any time; its runs are then done again
    min_workers: 0
    max_workers: 16
    node_config:
      InstanceType: c7a.4xlarge
      InstanceMarketOptions: {MarketType: spot}
    resources: {CPU: 16}
head_node_type: head

# Every node needs the same echelab code, so each gets a copy of this checkout.
file_mounts:
  ~/echelab: .
rsync_exclude: ["**/.venv", "**/.git", "**/echelab-runs"]

setup_commands:
  - sudo apt-get update && sudo apt-get install --yes make python3.11-venv
  - make -C ~/echelab setup PYTHON=python3.11
  - grep -q echelab ~/.bashrc || echo 'source ~/echelab/.venv/bin/activate' >> ~/.bashrc

head_start_ray_commands:
  - ray start --head --port=6379 --autoscaling-config=~/ray_bootstrap_config.yaml --disable-usage-stats
worker_start_ray_commands:
  - ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
