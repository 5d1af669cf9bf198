# Where should a city build its next stations? Run it with: echelab site experiments/site-metro.yaml --out sites.csv
# About 200 of the city's customers order on each day.
name: site-metro
instances:
  - generate: days
    from: &city {generate: metro, customers: 286, stations: 0, battery: 1300}
    count: 20
validate:
  - {generate: days, from: *city, count: 20, seed: 101}
candidates: {draw: 100}
build: [2, 5, 10]
budget: {seconds: 1}
