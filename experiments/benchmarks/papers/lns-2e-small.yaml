# Does `lns-2e` come near its paper's own results?
# 30 runs of 2 s: 30 s on two cores.
name: lns-2e-small
instances:
  - benchmarks: 2e-vrp/set2/*
solvers: [lns-2e]
budget: {seconds: 2}
