# Each job becomes a Slurm job. Needs the `slurm` extra, and a file system that the nodes share.
executor: slurm
jobs: 100
latency-wait: 60
# Add your site's slurm_account and slurm_partition here, or with --default-resources.
default-resources:
  runtime: 60
