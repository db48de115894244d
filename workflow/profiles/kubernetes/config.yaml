# Needs snakemake-executor-plugin-kubernetes and a storage plugin. Also pass --default-storage-provider,
# --default-storage-prefix, and a --container-image that holds Snakemake, Coverslip and Chromium.
executor: kubernetes
jobs: 100
keep-going: true
