# What range do the vans need? After Breunig (2022), section 3.6.2.
# 220 points of 5 s: 9 minutes on two cores.
# For your own city, replace the entry under `instances` and the ranges.
name: battery-range
instances:
  - {generate: metro, count: 20, stations: 20, solvable_with: {vans.battery.capacity: 800}}
vary:
  vans.battery.capacity: [800, 900, 1000, 1100, 1200, 1300, 1400, 1500, 1600, 1700]
budget: {seconds: 5}
refine: true
analyses: [detour, feasibility]
