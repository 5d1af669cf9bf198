# Calibrate the six parameters of LNS-E2E on the thesis's six training instances (section 3.6).
# The thesis uses CMA-ES. For that, add `sampler: cma-es` and `racing: false`.
# At most 3 hours on two cores, and about half that with racing. Needs: echelab instances fetch e2evrp/set5
name: tune-lns-e2e
tune: lns-e2e
instances:
  - benchmarks: e2evrp/set5/E-Set5_100-*-1_int.dat
  - benchmarks: e2evrp/set5/E-Set5_100-*-2b_int.dat
  - benchmarks: e2evrp/set5/E-Set5_200-10-1_int.dat
  - benchmarks: e2evrp/set5/E-Set5_200-10-2b_int.dat
validate:
  - benchmarks: e2evrp/set5/*-1b_int.dat
  - benchmarks: e2evrp/set5/*-2_int.dat
  - benchmarks: e2evrp/set5/*-3*_int.dat
only: [related_share, route_share, open_rate, single_route_rate, granularity, patience]
budget: {seconds: 10}
trials: 150
