# Does `vns` come near its paper's own results?
# 14 runs of 4 s: 28 s on two cores.
name: vns-large
instances:
  - benchmarks: 2e-evrp-tw/large/C101_21x.txt
  - benchmarks: 2e-evrp-tw/large/C105_21x.txt
  - benchmarks: 2e-evrp-tw/large/C109_21x.txt
  - benchmarks: 2e-evrp-tw/large/C204_21x.txt
  - benchmarks: 2e-evrp-tw/large/C208_21x.txt
  - benchmarks: 2e-evrp-tw/large/R104_21x.txt
  - benchmarks: 2e-evrp-tw/large/R108_21x.txt
  - benchmarks: 2e-evrp-tw/large/R112_21x.txt
  - benchmarks: 2e-evrp-tw/large/R204_21x.txt
  - benchmarks: 2e-evrp-tw/large/R208_21x.txt
  - benchmarks: 2e-evrp-tw/large/RC101_21x.txt
  - benchmarks: 2e-evrp-tw/large/RC105_21x.txt
  - benchmarks: 2e-evrp-tw/large/RC201_21x.txt
  - benchmarks: 2e-evrp-tw/large/RC205_21x.txt
solvers: [vns]
budget: {seconds: 4}
