states: {bright: 0, dark: 1, trap: 1}
rates: {bright -> dark: 800, dark -> bright: 1500, dark -> trap: 300, trap -> dark: 120}
detector: {kind: sampling, dt: 100us}
