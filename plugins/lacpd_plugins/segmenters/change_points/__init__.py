"""LA-CPD and the change-point baselines, which are settings of one exact search.

la_cpd      Algorithm 1, its options, and the range of cut counts (Eq. 22)
cost        weights, the residual V and the evidence E (Eqs. 3, 4 and 14 to 17)
recurrence  the dynamic program F and its backtracking (Eqs. 6 and 23 to 25)
selection   the AIC-style criterion (Eqs. 7 and 27) and the MAD penalty
envelope    the minimum in Eq. 6 by functional pruning
blocks      the same minimum by branch and bound, for scores that defeat the pruning
search, jit the way into the compiled code
"""
