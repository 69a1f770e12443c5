# Needs the extra "slurm". See docs/cluster.md.
executor: slurm
jobs: 50
latency-wait: 30
default-resources:
  mem_mb: 1000
  runtime: 10
  # slurm_partition: short
  # slurm_account: my-group

# Jobs of a second or two share a submission.
groups:
  threshold: settings
  count: settings
  model: settings
  bin: bins
  figure_1: figures
  figure_2: figures
  figure_3: figures
  figure_4: figures
  figure_5: figures
  figure_S1: figures
  figure_S2: figures
  figure_S3: figures
  figure_S4: figures
  figure_S5: figures
  figure_S6: figures
  figure_errors: figures
  figure_rates: figures
  figure_corrected: figures
group-components:
  bins: 3
  settings: 6
  figures: 5
# The most cores that one submission asks for. A larger group runs in turns.
cores: 2
