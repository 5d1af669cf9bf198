# How good is `cg-alns` where both fleets swap batteries? After Jie et al. (2019), section 5.3.
# Our swap instances have no published costs, so `hybrid` stands beside it.
# 42 runs of 4 s: 84 s on two cores.
name: cg-alns-swap
instances:
  - {generate: swap, from: {benchmarks: "2e-vrp/set2/Set2[ab]*"}}
solvers: [hybrid, cg-alns]
budget: {seconds: 4}
analyses: [gain]
