# What does it cost to avoid a gram of NOx or particulates, by each fleet's range? After Jie et al. (2019), section 5.4.
# 90 points of 5 s: 4 minutes on two cores. Needs: echelab instances fetch 2e-vrp/set2
name: emissions
instances:
  - {generate: swap, from: {benchmarks: 2e-vrp/set2/Set2b*}}
vary:
  trucks.battery.capacity: {times: [0.9, 1, 1.1]}
  vans.battery.capacity: {times: [0.9, 1, 1.1]}
budget: {seconds: 5}
refine: true
analyses:
  - emissions: {truck_nox: 7.29, truck_particulates: 0.60, van_nox: 5.53, van_particulates: 0.14}  # grams a kilometre
