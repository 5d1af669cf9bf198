tune: hybrid
instances: [{generate: metro, count: 2, customers: 8, satellites: 2, set: {vans.battery: null}}]
validate: [{generate: metro, customers: 8, satellites: 2, seed: 101, set: {vans.battery: null}}]
sampler: tpe
only: [mean_removed]
budget: {iterations: 20}
trials: 2
seeds: 1
finalists: 1
validation_seeds: 2
