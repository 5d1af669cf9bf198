# How much detour do more charging stations save on the streets of Porto Alegre?
# 20 cities at 7 points of 3 s, and their references: 5 minutes on two cores. It needs: echelab instances fetch roads
# Add `straight: true` to the entry for the same cities with straight lines.
name: charging-density-streets
instances:
  - generate: streets
    roads: roads/porto-alegre.osm.pbf
    count: 20
    customers: 100
    stations: 50
    battery: 20
    solvable_with: {stations.count: 5}
vary:
  stations.count: [5, 10, 15, 20, 30, 40, 50]
budget: {seconds: 3}
refine: true
analyses: [detour, power-law]
