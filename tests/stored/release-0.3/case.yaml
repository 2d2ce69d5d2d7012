format_version: 1
name: Stored by release 0.3
n_turbines: 4..5
site: ../../../examples/lease.geojson
wind: ../../../examples/mast.tab
turbine: ../../../examples/turbine.wtg
shear: 0.1
direction_step: given
blockage: self-similar
turbulence_class: B
downwind_spacing: 5D@240
export_limit: 50MW
energy_price: 70
lifetime: 25
discount_rate: 0.06
turbine_cost: 30000000
objective: value
effort: quick
