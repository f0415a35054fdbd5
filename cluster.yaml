# An autoscaling Ray cluster on AWS for satsweep. docs/cluster.md has the commands.
# Launch it from the root of a checkout, after `pip wheel --no-deps -w dist . && cp constraints.txt dist`
cluster_name: satsweep
max_workers: 20
upscaling_speed: 2.0
idle_timeout_minutes: 5

provider:
  type: aws
  region: us-west-2
  cache_stopped_nodes: false # Spot instances cannot be stopped and started again.

auth:
  ssh_user: ubuntu

# Every node runs one image, so Ray and Python match to the patch level, as Ray requires.
docker:
  image: rayproject/ray:2.61.0-py311-cpu
  container_name: satsweep
  pull_before_run: true
  run_options:
    - --ulimit nofile=65536:65536
    # Results live on the head's own disk, where they outlast the container.
    - --volume /home/ubuntu/results:/home/ray/results

head_node_type: head
available_node_types:
  head:
    # On demand, because it holds the results. With no CPUs, it runs no trials.
    # Ray's default role for it can launch workers, and write to S3 as --copy-to needs. Ray adds
    # nothing to an IamInstanceProfile of your own, so that needs EC2 rights (RunInstances,
    # TerminateInstances, CreateTags, Describe*, and iam:PassRole if workers have a profile), and
    # s3:ListBucket, GetObject, PutObject, DeleteObject and AbortMultipartUpload.
    resources: {CPU: 0}
    max_workers: 0
    node_config:
      InstanceType: m7i.xlarge
      # Put an image with Docker here, as docs/cluster.md shows. Ray's own choice is Ubuntu 18.04.
      ImageId: &image ami-FILL-IN
      BlockDeviceMappings:
        - {DeviceName: /dev/sda1, Ebs: {VolumeSize: 200, VolumeType: gp3}}
  worker:
    # One type with a whole core per CPU, so that timings are comparable. It has 8 GiB for each,
    # of which Ray offers 70%. So a limits.memory above 5.5GB leaves cores idle.
    min_workers: 0
    max_workers: 20
    resources: {CPU: 16}
    node_config:
      InstanceType: r7a.4xlarge
      ImageId: *image
      InstanceMarketOptions: {MarketType: spot}
      BlockDeviceMappings:
        - {DeviceName: /dev/sda1, Ebs: {VolumeSize: 150, VolumeType: gp3}}

# {on the nodes: on your machine}. Only folders: under Docker, a mounted file is not updated.
file_mounts:
  /home/ray/satsweep/dist: ./dist

initialization_commands:
  - mkdir -p /home/ubuntu/results

# These replace Ray's defaults, which install a nightly Ray. Install external solvers here too.
setup_commands:
  - >-
    pip install -c ~/satsweep/dist/constraints.txt
    "$(ls -t ~/satsweep/dist/satsweep-*.whl | head -1)[cluster]"
  - pip install --force-reinstall --no-deps "$(ls -t ~/satsweep/dist/satsweep-*.whl | head -1)"
head_setup_commands:
  - pip install boto3
worker_setup_commands: []

# The dashboard stays on loopback; `ray dashboard` reaches it through SSH.
head_start_ray_commands:
  - ray stop
  - >-
    ray start --head --port=6379 --object-manager-port=8076 --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ray start --address=$RAY_HEAD_IP:6379 --object-manager-port=8076 --disable-usage-stats
