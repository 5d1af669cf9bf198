# What does `branch-and-price` prove on the E2EVRP with 21 and 32 customers, and with time windows?
# 59 runs of at most 60 s: under 10 minutes on two cores.
name: proofs-electric
instances:
  - benchmarks: e2evrp/set[23]/*
  - benchmarks: 2e-evrp-tw/small/*
solvers: [branch-and-price]
budget: {seconds: 60}
