# How good is `hybrid` where vans deliver and pick up on real roads? The target is a mean gap of 0%.
# 2 runs of 60 s: about a minute on two cores.
name: evrp-beijing
instances:
  - benchmarks: evrp/beijing/*
budget: {seconds: 60}
