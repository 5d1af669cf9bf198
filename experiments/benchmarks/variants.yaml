# How close does `hybrid` come to the best known costs with opening costs, and with time windows?
# 190 runs of 10 s: 16 minutes on two cores.
name: variants
instances:
  - benchmarks: 2e-lrp/*/*
  - benchmarks: lrp/*/*
  - benchmarks: 2e-evrp-tw/large/*
budget: {seconds: 10}
