# Ray's cluster launcher on AWS. docs/cluster.md explains it; before use, set the region, the machine types
# and the image. Each region has its own id for Ubuntu 24.04, which this prints:
#   aws ssm get-parameter --region eu-central-1 --output text --query Parameter.Value \
#     --name /aws/service/canonical/ubuntu/server/24.04/stable/current/amd64/hvm/ebs-gp3/ami-id
# `ray up` also needs boto3 on your own machine: pip install boto3
cluster_name: echelab
max_workers: 16
idle_timeout_minutes: 5

provider:
  type: aws
  region: eu-central-1
  cache_stopped_nodes: false  # or `ray down` only stops the machines, and their disks keep billing

auth:
  ssh_user: ubuntu

available_node_types:
  head:  # runs the driver and holds the workspace, and solves nothing
    node_config:
      InstanceType: m7a.large
      ImageId: &image ami-00000000000000000  # replace this
      BlockDeviceMappings: &disk [{DeviceName: /dev/sda1, Ebs: {VolumeSize: 50}}]
    resources: {CPU: 0}
  worker:  # may be taken away at any time; its runs are then done again
    min_workers: 0
    max_workers: 16
    node_config:
      InstanceType: c7a.4xlarge
      ImageId: *image
      BlockDeviceMappings: *disk
      InstanceMarketOptions: {MarketType: spot}
    resources: {CPU: 16}
head_node_type: head

# Every node needs the same echelab code, so each gets a copy of this checkout.
file_mounts:
  ~/echelab: .
rsync_exclude: ["**/.venv", "**/.git"]  # these hold for `ray rsync-down` too, so no workspace is among them
rsync_filter: [.gitignore]  # which keeps this checkout's own workspace at home

setup_commands:
  - cloud-init status --wait || true  # until then, the package lists are locked
  - sudo apt-get update && sudo apt-get install --yes make python3-venv
  - make -C ~/echelab setup
  - grep -q echelab ~/.bashrc || echo 'source ~/echelab/.venv/bin/activate' >> ~/.bashrc
head_setup_commands:  # the autoscaler starts the workers from there
  - ~/echelab/.venv/bin/pip install boto3

# A second `ray up` finds Ray running, and leaves it and its runs alone.
head_start_ray_commands:
  - >-
    ulimit -n 65536; pgrep -x raylet > /dev/null ||
    ray start --head --port=6379 --autoscaling-config=~/ray_bootstrap_config.yaml --disable-usage-stats
worker_start_ray_commands:
  - ulimit -n 65536; pgrep -x raylet > /dev/null || ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
