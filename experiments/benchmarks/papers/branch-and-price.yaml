# Wang, Bell and Miao (2020), Tables 4 and 5: `branch-and-price` beside the arc model, on the G-2E-CLRP.
# The report's section Proofs has their columns. They gave the arc model an hour on CPLEX.
# 52 runs of at most 60 s: about 15 minutes on two cores.
name: branch-and-price
instances:
  - benchmarks: g-2e-clrp/*
solvers: [branch-and-price, milp]
budget: {seconds: 60}
