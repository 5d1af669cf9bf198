# What does planning everything at once gain over two steps? Against adding stations afterwards (Breunig 2022,
# Table 18), and against choosing the satellites first (Wang, Bell and Miao 2020, Table 6).
# 88 runs of at most 10 s: 5 minutes on two cores.
# Needs: echelab instances fetch e2evrp/set5, and echelab instances fetch g-2e-clrp
name: integrated-planning
instances:
  - benchmarks: e2evrp/set5/*
  - benchmarks: g-2e-clrp/*
solvers:
  - hybrid
  - {solver: post-hoc, params: {router: hybrid}, only: "E-Set5*"}  # the same search, so only the plan differs
  - {solver: sequential, only: "Set?_En*"}
budget: {seconds: 10}
analyses: [gain]
