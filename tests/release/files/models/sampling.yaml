states: {empty: 0, occupied: 1}
rates: {empty -> occupied: 400, occupied -> empty: 0.3kHz}
detector: {kind: sampling, dt: 100us, confusion: [[0.99, 0.02], [0.01, 0.98]]}
