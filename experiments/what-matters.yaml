# Which matters most to the cost: stations, range, charging power, consumption or demand? And what battery is enough?
# 480 points of 0.5 s: 4 minutes on two cores. The units are km, minutes and kWh. The costs are examples, in euros a day.
# A field's share depends on the values that are tried, so give each the range that is open to you.
name: what-matters
instances:
  - generate: metro
    count: 6
    customers: 40
    set:
      distance: {scale: 0.035}  # a region of 70 by 35 km
      customers.service: 6
      stations: []  # so that there is none at a satellite, and the count is that of all of them
      stations.cost_per_energy: 0.25
      trucks: {capacity: 250, fixed_cost: 90, cost_per_distance: 0.6, cost_per_time: 30/h, speed: 50 km/h}
      vans:
        {capacity: 250, fixed_cost: 70, cost_per_distance: 0.12, cost_per_time: 24/h, speed: 45 km/h,
         max_duration: "8:00", battery: {capacity: 24, consumption: 0.3, partial: true}}
vary:
  stations.count: [5, 20]
  vans.battery.capacity: [20 kWh, 30 kWh, 40 kWh, 55 kWh, 75 kWh]
  stations.power: [22 kW, 150 kW]
  vans.battery.consumption: [0.25 kWh/km, 0.4 kWh/km]  # summer and winter
  customers.demand: {times: [0.9, 1.1]}
given: [vans.battery.consumption, customers.demand]
budget: {seconds: 0.5}
refine: true
analyses:
  - effects
  - break-even: {field: vans.battery.capacity, within: 0.02}
