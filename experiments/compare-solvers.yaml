# Which solver is best on the 2E-VRP, and is the difference real?
# 216 runs of 10 s: 18 minutes on two cores. Needs: echelab instances fetch 2e-vrp/set5
name: compare-solvers
instances:
  - benchmarks: 2e-vrp/set5/*
solvers: [hybrid, lns-2e, lns-e2e, alns]
seeds: 3
budget: {seconds: 10}
