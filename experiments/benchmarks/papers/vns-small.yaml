# Does `vns` come near its paper's own results?
# 35 runs of 2 s: 35 s on two cores.
name: vns-small
instances:
  - benchmarks: 2e-evrp-tw/small/*
solvers: [vns]
budget: {seconds: 2}
