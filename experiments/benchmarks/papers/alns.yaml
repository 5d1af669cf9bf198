# Does `alns` come near its paper's own results?
# 30 runs of 20 s: 300 s on two cores.
name: alns
instances:
  - benchmarks: lrp/prodhon/*
solvers: [alns]
budget: {seconds: 20}
