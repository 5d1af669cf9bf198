instances: [{generate: metro, customers: 8, satellites: 2, stations: 5, battery: 2000}]
vary:
  stations.count: [2, 5]
solvers: [hybrid, branch-and-price]
budget: {iterations: 50}
refine: true
analyses: [detour]
