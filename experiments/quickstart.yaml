# How much detour do more charging stations save? A small version of charging-density.yaml.
# 30 points of 1 s: about 30 s on two cores, and more the first time, to compile.
name: quickstart
instances:
  - {generate: metro, count: 5, stations: 50, battery: 1200}
vary:
  stations.count: [5, 10, 15, 25, 50]
solvers: [hybrid]
seeds: 1
budget: {seconds: 1}
refine: true
analyses: [detour]
