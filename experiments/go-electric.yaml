# Which of a dairy's vans can go electric, with what battery and what chargers? See docs/electrify.md.
# It takes about a minute on two cores. All figures are invented: put in your own.
instances: [{path: ../examples/dairy/orders.csv, depots: ../examples/dairy/depot.csv, vehicles: ../examples/dairy/vans.csv}]
today: {diesel: 4}
days_per_year: 250
interest: 5%
vans:                                      # paid whether it drives or not
  diesel: {price: 36000, years: 8, co2: 250 g/km}
  e45: {price: 44000, years: 8}
  e80: {price: 68000, years: 8}
charging:                                  # at the depot
  grid: 25 kW
  chargers: [{power: 3.7 kW, cost_per_year: 120}, {power: 11 kW, cost_per_year: 300}]
  tariff: {"06:00": 0.32, "22:00": 0.18}   # a kWh's price from that time on
  cost_per_peak_kw: 60                     # a year
  co2: 380 g/kWh
budget: {seconds: 0.5}                     # of one run
