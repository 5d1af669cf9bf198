# What do more charging stations save? A small version of the charging-density study.
# 20 runs of 1 s: about 20 s on two cores, and as long again the first time, to compile.
name: quickstart
instances:
  - {generate: metro, count: 4, stations: 50}
vary:
  stations.count: [5, 10, 15, 25, 50]
solvers: [hybrid]
seeds: 1
budget: {seconds: 1}
