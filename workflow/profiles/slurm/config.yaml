# Needs snakemake-executor-plugin-slurm, and Node and Chromium on every node.
executor: slurm
jobs: 100
keep-going: true
default-resources:
  runtime: 120
