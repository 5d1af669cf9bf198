# Does `branch-and-price` prove the optima of the G-2E-CLRP and of the 2E-VRP with 12 customers?
# 92 runs of at most 10 s: about a minute on two cores.
name: proofs-small
instances:
  - benchmarks: g-2e-clrp/*
  - benchmarks: 2e-vrp-orlib/set1/*
solvers: [branch-and-price]
budget: {seconds: 10}
