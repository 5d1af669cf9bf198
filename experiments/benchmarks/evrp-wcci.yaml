# How good is `hybrid` where charges are full and take no time? The target is a mean gap of -0.3%.
# 17 runs of 10 s: 2 minutes on two cores.
name: evrp-wcci
instances:
  - benchmarks: evrp/wcci/*
budget: {seconds: 10}
