"""The exact solvers, `branch-and-price` and `milp`: proved optima and lower bounds on HiGHS."""
