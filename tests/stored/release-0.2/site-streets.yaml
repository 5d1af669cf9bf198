instances:
  - generate: days
    count: 2
    from: &city
      generate: streets
      roads: town.osm
      customers: 8
      satellites: 1
      set:
        vans:
          - {id: van, capacity: 60, max_trips: 2, cost_per_time: 24/h, battery: {capacity: 9, partial: true}}
          - {id: bike, profile: bike, count: 1, capacity: 25}
validate: [{generate: days, from: *city, count: 2, seed: 101}]
candidates: {draw: 3, power: 22 kW, cost_per_energy: 0.3}
build: [1]
tries: 1
budget: {iterations: 100}
