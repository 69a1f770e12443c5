"""Systems, named parameters, and the kinetics that make a generator of them."""
