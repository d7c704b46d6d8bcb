"""LA-CPD and the change-point baselines, which are settings of one exact search.

search      Algorithm 1
la_cpd      its options, L, and the range of cut counts (Eq. 22)
cost        weights, the residual V and the evidence E (Eqs. 3, 4 and 14 to 17)
recurrence  the dynamic program F and its backtracking (Eqs. 6 and 23 to 25)
selection   the AIC-style criterion (Eqs. 7 and 27) and the MAD penalty
labelling   the delineation (Eqs. 29 to 33)
envelope    the minimum in Eq. 6 by functional pruning
blocks      the same minimum by branch and bound, for scores that defeat the pruning
jit         compiling and caching
"""
