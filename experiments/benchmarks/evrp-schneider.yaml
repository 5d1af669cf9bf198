# How good is `hybrid` where charges are partial and customers have windows?
# 56 runs of 30 s: 15 minutes on two cores.
name: evrp-schneider
instances:
  - benchmarks: evrp/schneider/*
budget: {seconds: 30}
