states: {empty: 0, occupied: 1}
rates: {empty -> occupied: 400, occupied -> empty: 0.3kHz}
detector: {kind: integrating, dt: 100us, photon_rates: [100kHz, 300], thresholds: [3]}
