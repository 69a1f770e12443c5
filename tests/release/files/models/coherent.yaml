format: 1
states: {empty: 0, left: 1, right: 1}
rates:
  empty -> left: 1kHz
  right -> empty: 2000
energies: {left: 0.5kHz, right: 0}
couplings: {left <-> right: 1kHz}
count: {1 -> 0: 2, 0 -> 1: -1}
