# How much detour do more charging stations save? After Breunig (2022), section 3.6.2.
# 220 points of 5 s: 9 minutes on two cores.
# For your own city, replace the entry under `instances`, for example by
#   - {path: my-city.csv, set: {vans.capacity: 60, trucks.capacity: 300,
#                               vans.battery: {capacity: 25 kWh, consumption: 0.3 kWh/km}}}
name: charging-density
instances:
  - {generate: metro, count: 20, stations: 50, battery: 1000, solvable_with: {stations.count: 2}}
vary:
  stations.count: [2, 3, 5, 10, 15, 20, 25, 30, 40, 50]
budget: {seconds: 5}
refine: true
analyses: [detour, power-law]
