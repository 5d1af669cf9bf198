# A few fast chargers or many slow ones, and what does partial charging save? 3 of 150 kW draw about as much as 20 of 22.
# 160 points of 2 s: 3 minutes on two cores. The units are km, minutes and kWh. The costs are examples, in euros a day.
# For your own city, replace the generator by its path. Without `stations: []`, its own stations come first.
name: charger-power
instances:
  - generate: metro
    count: 20
    set:
      distance: {scale: 0.035}  # a region of 70 by 35 km
      customers.service: 6
      stations: []  # so that there is none at a satellite, and the count is that of all of them
      stations.cost_per_energy: 0.25  # beyond the price of a charge overnight, which cost_per_distance covers
      trucks: {capacity: 250, fixed_cost: 90, cost_per_distance: 0.6, cost_per_time: 30/h, speed: 50 km/h}
      vans:
        {capacity: 250, fixed_cost: 70, cost_per_distance: 0.12, cost_per_time: 24/h, speed: 45 km/h,
         max_duration: "8:00", max_trips: 2, reload_time: 20,
         battery: {capacity: 24, consumption: 0.3, cost_per_stop: 1,  # for parking and plugging in
                   power: [[0.6, 80 kW], [0.8, 45 kW], [1, 15 kW]]}}
vary:
  stations.count: [3, 20]
  stations.power: [22 kW, 150 kW]
  vans.battery.partial: [false, true]
budget: {seconds: 2}
refine: true
analyses: [chargers]
