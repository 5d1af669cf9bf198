# Calibrate LNS-2E as the thesis does (section 2.6.3), and the two values that it does not give.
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
