# How close does `hybrid` come to the best known costs on the largest two-echelon sets?
# 36 runs of 10 s: 3 minutes on two cores.
name: set5
instances:
  - benchmarks: 2e-vrp/set5/*
  - benchmarks: e2evrp/set5/*
budget: {seconds: 10}
