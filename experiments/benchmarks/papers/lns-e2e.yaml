# Does `lns-e2e` come near its paper's own results?
# 18 runs of 15 s: 135 s on two cores.
name: lns-e2e
instances:
  - benchmarks: e2evrp/set5/*
solvers: [lns-e2e]
budget: {seconds: 15}
