# How good is `hybrid` where charges are full and take no time?
# 17 runs of 10 s: 2 minutes on two cores.
name: evrp-wcci
instances:
  - benchmarks: evrp/wcci/*
budget: {seconds: 10}
