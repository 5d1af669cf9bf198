# How good is `hybrid` where charging slows as the battery fills?
# 120 runs of 10 s: 11 minutes on two cores.
name: evrp-montoya
instances:
  - benchmarks: evrp/montoya/*
budget: {seconds: 10}
