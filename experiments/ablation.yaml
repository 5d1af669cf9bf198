# What is each operator, move and restart rule worth? After Breunig (2022), section 3.6.1.
# `ablate` works for any solver. 756 runs of 10 s: an hour on two cores.
# Needs: echelab instances fetch e2evrp/set5
name: ablation
instances:
  - benchmarks: e2evrp/set5/*
solvers:
  - {solver: lns-e2e, ablate: true}
seeds: 3
budget: {seconds: 10}
analyses: [ablation]
