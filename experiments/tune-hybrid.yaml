# Calibrate `hybrid` for all variants at once, on a few instances of each set.
# About 6 minutes on two cores. Needs: echelab instances fetch
name: tune-hybrid
tune: hybrid
instances:
  - benchmarks: 2e-vrp/set4a/*-29.dat
  - benchmarks: 2e-vrp/set4a/*-5[03].dat
  - benchmarks: 2e-vrp/set5/*200-10-3*.dat
  - benchmarks: 2e-vrp/set6a/*B-n101-[46].dat
  - benchmarks: 2e-lrp/nguyen/100-10N*.txt
  - benchmarks: lrp/prodhon/coord100-10-[12].dat
validate:
  - benchmarks: 2e-vrp/set4a/*-[13]8.dat
  - benchmarks: 2e-vrp/set5/*200-10-[12].dat
  - benchmarks: 2e-vrp/set6b/*C-n101-[46].dat
  - benchmarks: 2e-lrp/nguyen/100-10MN*.txt
  - benchmarks: lrp/prodhon/coord100-10-3*.dat
only: [mean_removed, feasible_share, replan_rate, start_temperature, end_temperature, mutant_rate]
space:
  mean_removed: [8, 18]
  feasible_share: [0.5, 0.9]
  end_temperature: {low: 0.04, high: 0.25, log: true}
budget: {seconds: 2}
seeds: 1
validation_seeds: 2
core_seconds: 500
