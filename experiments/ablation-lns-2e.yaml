# What is each operator and move of LNS-2E worth? After Breunig (2022), Table 12, on three of its nine sets.
# 936 runs of 10 s: 78 minutes on two cores.
# Needs: echelab instances fetch 2e-vrp, and echelab instances fetch 2e-lrp/nguyen
name: ablation-lns-2e
instances:
  - benchmarks: 2e-vrp/set2/*
  - benchmarks: 2e-vrp/set5/*
  - benchmarks: 2e-lrp/nguyen/*
solvers:
  - {solver: lns-2e, ablate: true}
budget: {seconds: 10}
analyses: [ablation]
