# Does `lns-2e` come near its paper's own results?
# 42 runs of 8 s: 168 s on two cores.
name: lns-2e-large
instances:
  - benchmarks: 2e-vrp/set5/*
  - benchmarks: 2e-lrp/nguyen/*
solvers: [lns-2e]
budget: {seconds: 8}
