format: 2
samples: config/samples.csv
simulation: {duration: 2s, seed: 3}
deletion_seed: 4
keep_intermediates: false
figures_up_to: 5
fit: false
defaults:
  fractions: [0, 0.5]
  bins: [100us, 300us]
  windows: disjoint
  order: 4
  longest_time: auto
  distribution_time: auto
  error_time: auto
datasets: {}
sweeps:
  gate: {law: fermi, lever_arm: 0.1}
paper:
  dataset: dot
  illustration_seed: 5
  rate_fractions: [0, 0.9]
calibration:
  repeats: {cumulants: 10, rates: 10, verdicts: 10, corrected: 10, power: 10}
  seed: 6
trial:
  repeats: 10
  seed: 7
