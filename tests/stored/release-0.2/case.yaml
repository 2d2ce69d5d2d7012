format_version: 1
name: Stored by release 0.2
n_turbines: 4
site: ../../../examples/lease.geojson
wind: ../../../examples/mast.tab
turbine: ../../../examples/turbine.wtg
shear: 0.1
direction_step: given
bathymetry: ../../../examples/depths.csv
foundation_cost: ../../../examples/foundations.csv
max_depth: 44m
energy_price: 70
lifetime: 25
discount_rate: 0.06
