# What does VNS gain over savings, and its full form over the reduced one? After Akbay et al. (2022), Figure 8.
# 112 runs of 10 s, and 56 that take a moment: 10 minutes on two cores.
# Needs: echelab instances fetch 2e-evrp-tw/large
name: vns-forms
instances:
  - benchmarks: 2e-evrp-tw/large/*
solvers:
  - {solver: vns, label: full VNS}
  - {solver: vns, label: reduced VNS, params: {full: false}}
  - savings
budget: {seconds: 10}
analyses: [gain]
