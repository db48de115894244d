# Needs snakemake-executor-plugin-slurm, and Node on every node.
executor: slurm
jobs: 100
keep-going: true
# The default, sacct, waits forever on a cluster that keeps no accounts.
slurm-status-command: squeue
default-resources:
  runtime: 120
