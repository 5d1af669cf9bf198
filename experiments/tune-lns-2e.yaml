# Calibrate the parameters of LNS-2E that the thesis calibrates (section 2.6.3), and the two that it does not give.
# The thesis uses CMA-ES. For that, add `sampler: cma-es` and `racing: false`.
# At most 3 hours on two cores, and about half that with racing.
# Needs: echelab instances fetch 2e-vrp, and echelab instances fetch 2e-lrp
name: tune-lns-2e
tune: lns-2e
instances:
  - benchmarks: 2e-vrp/set5/*-1.dat
  - benchmarks: 2e-lrp/nguyen/*0-10N.txt
validate:
  - benchmarks: 2e-vrp/set5/*-[23].dat
  - benchmarks: 2e-lrp/nguyen/*0-10MN.txt
budget: {seconds: 10}
trials: 150
