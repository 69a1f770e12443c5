# config/README.md explains every key.
format: 3
samples: config/samples.csv

# For rows of the sample sheet whose file is a model.
simulation:
  duration: 369s
  seed: 1

deletion_seed: 2
keep_intermediates: false
figures_up_to: 10
fit: false

# The grid and the figure settings of every photon dataset.
defaults:
  fractions: [0, 0.5, 0.95, 0.99]
  bins: [50us, 100us, 300us]
  windows: disjoint
  order: 4
  longest_time: auto
  distribution_time: auto
  error_time: auto

# The same keys for single datasets, by their name in the sample sheet.
datasets:
  paper:
    longest_time: 100ms
    distribution_time: 45ms
    error_time: 20ms
    thresholds: # the paper's own; all others follow its rule
      - {deleted: 0, bin: 50us, threshold: 5}
      - {deleted: 0, bin: 100us, threshold: 13}
      - {deleted: 0.95, bin: 100us, threshold: 0}
      - {deleted: 0.95, bin: 300us, threshold: 0}

# Columns of your own whose datasets share a sensor, and the law along each: {gate: {law: fermi}}
sweeps: {}

# The dataset that also gets the diagrams, the theory figures, the scan of rates and the claims.
paper:
  dataset: paper
  illustration_seed: 1
  rate_fractions: [0, 0.5, 0.95, 0.99, 0.998]

# For the target `calibration` only.
calibration:
  repeats: {cumulants: 1000, rates: 200, verdicts: 100, corrected: 200, power: 200}
  seed: 1

# For the target `trial` only.
trial:
  repeats: 500
  seed: 7

# For the target `public` only. docs/public.md says where to fetch the files.
public:
  folder: data/public
