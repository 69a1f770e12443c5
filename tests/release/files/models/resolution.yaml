states: {empty: 0, occupied: 1}
rates: {empty -> occupied: 400, occupied -> empty: 0.3kHz}
detector: {kind: sampling, dt: 0.0001}
