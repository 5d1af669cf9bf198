instances: [{generate: metro, count: 2, customers: 8, satellites: 2, set: {vans.battery: null}}]
vary:
  vans.capacity: [60, 125]
solvers:
  - hybrid
  - {solver: plug_in.py:NearestFirst, label: mine}
budget: {iterations: 50}
