# The flip mechanism of Burzomato et al., J. Neurosci. 24, 10924 (2004), at their published rates.
format: 2
states: {A1F*: 1, A2F*: 1, A3F*: 1, R: 0, A1R: 0, A2R: 0, A3R: 0, A1F: 0, A2F: 0, A3F: 0}
conditions: [c]
parameters:
  alpha1: 3400
  beta1: 4200
  alpha2: 2100
  beta2: 28000
  alpha3: 7000
  beta3: 129000
  gamma1: 29000
  gamma2: 18000
  delta2: 6800
  gamma3: 900
  kon: 590000
  koff: 300
  kFon: 1.5e+8
  kFoff: 1200
rates:
  R -> A1R: 3 * kon * c
  A1R -> R: koff
  A1R -> A2R: 2 * kon * c
  A2R -> A1R: 2 * koff
  A2R -> A3R: kon * c
  A3R -> A2R: 3 * koff
  A1F -> A2F: 2 * kFon * c
  A2F -> A1F: 2 * kFoff
  A2F -> A3F: kFon * c
  A3F -> A2F: 3 * kFoff
  A1R -> A1F: balance
  A1F -> A1R: gamma1
  A1F -> A1F*: beta1
  A1F* -> A1F: alpha1
  A2R -> A2F: delta2
  A2F -> A2R: gamma2
  A2F -> A2F*: beta2
  A2F* -> A2F: alpha2
  A3R -> A3F: balance
  A3F -> A3R: gamma3
  A3F -> A3F*: beta3
  A3F* -> A3F: alpha3
