format: 1
samples: config/samples.csv
simulation: {duration: 2s, seed: 3}
deletion_seed: 4
keep_intermediates: true
figures_up_to: 5
fit: false
defaults:
  fractions: [0, 0.5]
  bins: [50us, 0.0001, 0.3 ms]
  thresholds: [{deleted: 0.5, bin: 100us, threshold: 1}]
  windows: disjoint
  order: 4
  longest_time: auto
  distribution_time: auto
  error_time: auto
  reference: {deleted: 0, bin: 100us}
  fast: {deleted: 0, bin: 100us}
  blinded: {deleted: 0.5, bin: 100us}
  noisy: {deleted: 0.5, bin: 100us}
datasets:
  dot:
    fractions: [0, 0.5, 0.9]
    bins: [100us, 200us]
    thresholds:
      - {deleted: 0, bin: 100us, threshold: 2}
    windows: sliding
    order: 5
    longest_time: 2ms
    distribution_time: 0.005
    error_time: 1 ms
    reference: {deleted: 0, bin: 100us}
    fast: {deleted: 0, bin: 100us}
    blinded: {deleted: 0.9, bin: 200us}
    noisy: {deleted: 0.9, bin: 100us}
paper:
  dataset: dot
  illustration_seed: 5
  rate_fractions: [0, 0.9]
calibration:
  repeats: {cumulants: 10, rates: 10, verdicts: 10}
  seed: 6
