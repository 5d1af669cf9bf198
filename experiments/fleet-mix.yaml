# What do bikes, electric vans and diesel vans cost a city, in each mix? The costs are examples, in euros a day.
# 80 points of 5 s: 3 minutes on two cores. With no van of any type, a point has no solution.
# For your own city, replace the generator by its path, and keep `vans` and the counts under `vary`.
name: fleet-mix
instances:
  - generate: metro
    count: 10
    set:
      distance: {scale: 0.01}  # a city of 20 by 10 km
      customers.service: 6
      trucks: {capacity: 250, fixed_cost: 90, cost_per_distance: 0.6, cost_per_time: 30/h, speed: 30 km/h}
      vans:
        - {id: bike, capacity: 40, fixed_cost: 12, cost_per_distance: 0.05, cost_per_time: 21/h, speed: 15 km/h,
           max_duration: "8:00", max_trips: null, reload_time: 10}
        - {id: electric, capacity: 110, fixed_cost: 55, cost_per_distance: 0.12, cost_per_time: 24/h, speed: 25 km/h,
           max_duration: "8:00", max_trips: 2, reload_time: 20,
           battery: {capacity: 22, consumption: 0.28, time_per_energy: 2.7}}
        - {id: diesel, capacity: 125, fixed_cost: 40, cost_per_distance: 0.3, cost_per_time: 24/h, speed: 25 km/h,
           max_duration: "8:00", max_trips: 2, reload_time: 20}
vary:
  vans.bike.count: [0, 8]
  vans.electric.count: [0, 4]
  vans.diesel.count: [0, 4]
budget: {seconds: 5}
refine: true
