"""Hidden Markov chains as products of matrices. It knows no physics.

Reading n has the matrix M_n = diag(emissions[:, n]) table[symbols[n]], indexed [to, from]. The
probability of a record is trace · M_N ⋯ M_1 · initial. Either factor of M_n may be trivial.

References
----------
The four algorithms are the textbook's, under the names of dynamax (hidden_markov_model/inference):
the forward filter, the forward–backward smoother, Viterbi's path, and forward filtering with
backward sampling.
"""
