# Is money better spent on range or on stations? The report names the cheapest pair that serves every city.
# 250 points of 5 s: 10 minutes on two cores.
# The prices are examples. Give yours in the units of the routes' cost, for the period that the routes cover.
# Changing them needs no new run.
name: range-or-chargers
instances:
  - {generate: metro, count: 10, stations: 50}
vary:
  stations.count: [5, 10, 15, 25, 50]
  vans.battery.capacity: [900, 1000, 1200, 1500, 1700]
budget: {seconds: 5}
refine: true
analyses:
  - prices: {stations.count: 20, vans.battery.capacity: 1.5}  # per station, and per unit for the whole fleet
