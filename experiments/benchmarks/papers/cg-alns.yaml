# Does `cg-alns` come near its paper's own results?
# 12 runs of 10 s: 60 s on two cores.
name: cg-alns
instances:
  - benchmarks: 2e-vrp/set[23]/*n22*
solvers: [cg-alns]
budget: {seconds: 10}
