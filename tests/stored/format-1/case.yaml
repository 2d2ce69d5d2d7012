format_version: 1
name: Stored with format 1
n_turbines: 5
site: ../../../examples/lease.geojson
wind: ../../../examples/mast.tab
direction_step: given
shear: 0.1
turbine: ../../../examples/turbine.wtg
min_spacing: 4D
bearing1: 10..40
exclude: [{file: ../../../examples/wrecks.csv, buffer: 500m}]
neighbour: [{layout: ../../../examples/neighbour.csv, distance: 1nm}]
cable_catalogue: "3:350,6:520"
energy_price: 70
lifetime: 25
discount_rate: 0.06
