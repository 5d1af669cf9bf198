# Does `hybrid` find the proved optima of the small sets?
# 127 runs of 2 s: 2 minutes on two cores.
name: small
instances:
  - benchmarks: 2e-vrp-orlib/set1/*
  - benchmarks: g-2e-clrp/*
  - benchmarks: 2e-evrp-tw/small/*
budget: {seconds: 2}
