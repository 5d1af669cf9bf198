# Where to build stations on the streets of Porto Alegre. It needs: echelab instances fetch roads
# Run it with: echelab site experiments/site-streets.yaml --out sites.csv
name: site-streets
instances:
  - generate: days
    from: &city {generate: streets, roads: roads/porto-alegre.osm.pbf, customers: 140, battery: 22}
    count: 10
validate:
  - {generate: days, from: *city, count: 10, seed: 101}
candidates: {draw: 100}
build: [2, 5, 10]
budget: {seconds: 1}
