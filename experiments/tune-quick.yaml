# Can `hybrid` do better on a very short budget? A small study that needs no download.
# About 30 s on two cores.
name: tune-quick
tune: hybrid
instances: [{generate: metro, count: 4, stations: 40}]
validate: [{generate: metro, count: 6, seed: 101, stations: 40}]
only: [mean_removed, start_temperature, end_temperature, screening_share, racing_share, orders]
budget: {iterations: 5000}
seeds: 2
validation_seeds: 3
trials: 20
