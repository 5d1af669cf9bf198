# More stations, or more plugs at each? 2 stations with 4 plugs have as many as 8 with one.
# 90 points of 3 s: 3 minutes on two cores. The units are km, minutes and kWh. The costs are examples, in euros a day.
# For your own city, replace the generator by its path. Without `stations: []`, its own stations come first.
name: plugs
instances:
  - generate: metro
    count: 10
    set:
      distance: {scale: 0.035}  # a region of 70 by 35 km
      customers.service: 6
      stations: []  # so that there is none at a satellite, and the count is that of all of them
      stations.power: 22 kW
      stations.cost_per_energy: 0.45
      satellites.cost_per_energy: 0.2
      satellites.ready: "07:00"
      satellites.due: "13:30"  # the shorter the day, the less can vans take turns
      trucks: {capacity: 250, fixed_cost: 90, cost_per_distance: 0.6, speed: 50 km/h}
      vans:
        {capacity: 125, fixed_cost: 70, cost_per_distance: 0.06, cost_per_time: 24/h, speed: 45 km/h,
         battery: {capacity: 18, consumption: 0.3, reserve: 0.1, partial: true}}
vary:
  stations.count: [2, 4, 8]
  stations.plugs: [1, 2, 4]
budget: {seconds: 3}
refine: true
analyses: [chargers]
