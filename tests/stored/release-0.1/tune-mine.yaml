tune: plug_in.py:NearestFirst
instances: [{generate: metro, count: 2, customers: 8, satellites: 2, set: {vans.battery: null}}]
validate: [{generate: metro, customers: 8, satellites: 2, seed: 101, set: {vans.battery: null}}]
budget: {iterations: 3}
trials: 3
seeds: 1
finalists: 1
validation_seeds: 2
