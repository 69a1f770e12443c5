states: {empty: 0, occupied: 1}
rates: {empty -> occupied: 400, occupied -> empty: 0.3kHz}
detector: {kind: noise, false_rates: {0 -> 1: 20, 1 -> 0: 10}}
