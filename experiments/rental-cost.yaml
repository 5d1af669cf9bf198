# How do rent and range decide which satellites open? After Wang, Bell and Miao (2020), Table 7.
# 144 runs of 2 s: 3 minutes on two cores. Needs: echelab instances fetch g-2e-clrp
name: rental-cost
instances:
  - benchmarks: g-2e-clrp/*En22*
vary:
  satellites.opening_cost: [0, 30, 75]
  vans.battery.capacity: [90, 110, 130, 150]
budget: {seconds: 2}
analyses: [satellites]
