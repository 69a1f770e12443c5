states: {empty: 0, occupied: 1}
rates: {empty -> occupied: 400, occupied -> empty: 300}
detector:
  kind: analog
  dt: 100us
  levels: [1, 0]
  noise: 0.12
  lowpass: {poles: 4, cutoff: 5kHz}
  flicker: 0.01
  hum: {frequency: 50Hz, amplitude: 0.3}
  drift: 0.6
