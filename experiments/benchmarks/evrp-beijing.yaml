# How good is `hybrid` where vans deliver and pick up on real roads?
# 2 runs of 60 s: about a minute on two cores.
name: evrp-beijing
instances:
  - benchmarks: evrp/beijing/*
budget: {seconds: 60}
