# Does `alns` come near its paper's own results on the 2E-VRP?
# 48 runs of 4 s: 96 s on two cores.
name: alns-2e-vrp
instances:
  - benchmarks: 2e-vrp/set2/*
  - benchmarks: 2e-vrp/set5/*
solvers: [alns]
budget: {seconds: 4}
