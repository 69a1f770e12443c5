states: {empty: 0, occupied: 1}
rates: {empty -> occupied: 400, occupied -> empty: 0.3kHz}
detector: {kind: analog, dt: 100us, levels: [1, 0], noise: 0.1, thresholds: [0.5]}
