# How do rent and each fleet's range decide which satellites open? After Wang, Bell and Miao (2020), Table 7.
# 432 points of 1 s: 4 minutes on two cores. Needs: echelab instances fetch g-2e-clrp
name: rental-cost
instances:
  - benchmarks: g-2e-clrp/*En22*
vary:
  vans.battery.capacity: [90, 110, 130, 150]
  trucks.battery.capacity: [110, 130, 150]
  satellites.opening_cost: [0, 30, 75]
budget: {seconds: 1}
refine: true
analyses: [satellites]
