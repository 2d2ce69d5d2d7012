# Commands on the invented inputs in files/, by kind, with their right answers. Each is a test in test_cases.py.
# A value is that of the same data in a clean file, or was computed with PyWake, FLORIS or NumPy. Beside a warning of
# doubtful input, it may be only what windlattice answered when the case was written. The files that imitate other
# programs' exports follow public descriptions of those formats, and are not real exports.
#   aep      the AEP in GWh, within 0.03 % unless `within` gives another fraction
#   values   other keys of the JSON output, with their values
#   ids      ids that the turbines must have
#   twin     a command with a clean file, whose keys under `same` must have the same values
#   exit     the exit status, which is 0 unless it is given
#   broken   the rules that a check finds broken; `measured` is what it measures for the last of them
#   says     a regular expression that a warning or an error must match
#   keeps    files that must be unchanged after the command has run `times` times

inputs are never destroyed:
  - {run: optimize case.yaml -n 6 --effort quick --workers 1 --out . --overwrite, exit: 0, times: 2, keeps: [cables.csv]}

a rule is never lost:
  - {run: check case.yaml --layout lay.csv --exclude zones-by-id.csv@500m, exit: 1}
  - {run: check case.yaml --layout lay.csv --exclude two-wrecks.csv@500m, exit: 0}
  - {run: check case.yaml --layout lay.csv --exclude zone-own-buffer.csv@100m, exit: 1, broken: [exclusion], says: 'keep the buffer in their own buffer_m, where that is wider than 100 m'}
  - {run: check case.yaml --layout lay.csv --exclude wrecks-two-lines.csv@500m, exit: 0}
  - {run: check constraints.yaml --layout constraints.yaml, exit: 1}
  - {run: check farm-list.yaml --layout six.csv, exit: 1}
  - {run: check case.yaml --layout lay.csv --min-lane-width 1M, exit: 0, says: 'min-lane-width is 1 m, less than a rotor.* 1nm for nautical miles'}
  - {run: check case.yaml --layout lay.csv --min-spacing 4, exit: 0, says: 'min-spacing is 4 m, less than a rotor.* 4D for rotor diameters'}
  - {run: check case.yaml --layout lay.csv --min-lane-width 0.5nmi, exit: 0}
  - {run: check case.yaml --layout lay.csv --exclude cut-short.geojson@500m, exit: 0, says: was cut short by its server}
  - {run: check case.yaml --layout lay.csv --bathymetry feet-filler.tif --min-depth 15m, exit: 1, broken: [bathymetry], says: 21.2 % of the lease has no data}

datums:
  - {run: 'check --site bng-site.csv --crs EPSG:27700 --layout bng-layout-wgs84.csv --setback 495m', exit: 0}

several columns could be meant:
  - {run: evaluate case.yaml --layout lay.csv --turbine three-densities.csv --rotor-diameter 220 --hub-height 140, aep: 566.84}
  - {run: evaluate case.yaml --layout lay.csv --turbine two-tables.wtg, aep: 535.828, says: '2 tables of .* the first is used; choose with --turbine-mode'}
  - {run: evaluate case.yaml --layout lay.csv --wind weibull-two-heights.csv, aep: 546.681}
  - {run: evaluate case.yaml --layout lay.csv --turbine curves-side-by-side.csv --rotor-diameter 220 --hub-height 140, aep: 566.84, within: 0.0006}
  - {run: evaluate case.yaml --layout lay.csv --turbine curves-suffixed.csv --rotor-diameter 220 --hub-height 140, aep: 566.84}
  - {run: evaluate case.yaml --layout lay.csv --turbine curves-two-rows.csv --rotor-diameter 220 --hub-height 140, aep: 566.84}
  - {run: evaluate case.yaml --layout lay.csv --turbine two-sheets.xlsx --rotor-diameter 220 --hub-height 140, aep: 566.84}
  - {run: evaluate case.yaml --layout lay.csv --wind buoy.csv --wind-height 140, aep: 528.11}
  - {run: evaluate --layout one.csv --turbine t-D200-H150.csv --wind low-level.csv, aep: 41.671, within: 0.005}

units and heights in headers:
  - {run: evaluate case.yaml --layout lay.csv --wind weibull-unit.csv --wind-height 140, aep: 546.68}
  - {run: evaluate case.yaml --layout lay.csv --wind series-commented-unit.csv --wind-height 140, aep: 528.11}
  - {run: evaluate case.yaml --layout lay.csv --wind weibull-height.csv, aep: 566.816}
  - {run: evaluate case.yaml --layout lay.csv --wind weibull-angle-unit.csv --wind-height 140, aep: 546.68}
  - {run: evaluate case.yaml --layout lay.csv --wind series-angle-unit.csv --wind-height 140, aep: 528.11}
  - {run: optimize case.yaml -n 6 --effort quick --workers 1 --cables --cable-catalogue catalogue-power.csv, exit: 0, says: 'in MW, and come to 3, 6 turbines of 12 MW'}
  - {run: optimize amperes.yaml --direction-step 10 --effort quick --workers 1 --cables, exit: 0, says: 'capacity of up to 750 has no unit.* the cables are left out'}
  - {run: evaluate case.yaml --layout lay.csv --wind share-of-time.csv --wind-height 140, aep: 592.61}

ordinary spellings:
  - {run: evaluate case.yaml --layout lay.csv --wind weibull-compass.csv --wind-height 140, aep: 546.68}
  - {run: evaluate case.yaml --layout lay.csv --wind weibull-ranges.csv --wind-height 140, aep: 546.68}
  - {run: evaluate case.yaml --layout lay.csv --wind series-unit-row.csv --wind-height 140, aep: 528.11}
  - {run: evaluate case.yaml --layout lay.csv --turbine long-names.csv --rotor-diameter 220 --hub-height 140, aep: 566.84}
  - {run: evaluate case.yaml --layout layout-utm-names.csv, aep: 566.84}
  - {run: evaluate case.yaml --layout layout-hash-ids.csv, aep: 566.84}
  - {run: check case.yaml --layout lay.csv --exclude wrecks-gbk.csv@500m, exit: 0, says: its encoding is taken to be gb18030}

rows that are no turbines:
  - {run: evaluate case.yaml --layout layout-oss.csv, aep: 566.84}
  - {run: evaluate case.yaml --layout layout-oss.geojson, aep: 566.87}

series that are no climate:
  - {run: evaluate case.yaml --layout lay.csv --wind winter.csv --wind-height 140, aep: 609.117, says: covers only 90 days}
  - {run: evaluate case.yaml --layout lay.csv --wind two-intervals.csv --wind-height 140, aep: 528.11, within: 0.002}
  - {run: evaluate case.yaml --layout lay.csv --wind vane-flag.csv --wind-height 140, aep: 528.15}
  - {run: evaluate case.yaml --layout lay.csv --wind stuck.csv --wind-height 140, aep: 494.767, says: speed is 0 for 720 records in a row}

values that cannot be meant:
  - {run: evaluate case.yaml --layout lay.csv --turbine curve-to-13.csv --rotor-diameter 220 --hub-height 140, aep: 365.758, says: 'ends at 13 m/s, and the turbine yields nothing above that'}
  - {run: evaluate case.yaml --layout lay.csv --wind one-speed-a-sector.csv --wind-height 140, aep: 665.171, says: Each wind direction has a single speed}
  - {run: evaluate case.yaml --layout layout-lat-lon.csv, aep: 571.857, says: '8,695 km from the site; latitude and longitude seem to be swapped'}
  - {run: evaluate case.yaml --layout lay.csv --site site-lat-lon.csv, exit: 2, says: 'error: .*7,792 km from the site; latitude and longitude seem to be swapped'}
  - {run: 'evaluate ti-six.yaml --layout ti-six.yaml --wake pywake:Niayifar --direction-step 10', aep: 660.713, says: 'turbulence intensity is about 6, and is read as percent'}

other programs' files:
  - {run: evaluate --layout one.csv --turbine t-D200-H150.csv --wind vortex.txt, aep: 41.671, within: 0.005}
  - {run: evaluate --layout one.csv --turbine t-D200-H150.csv --wind windpro-status.txt, aep: 41.671, within: 0.005}
  - {run: evaluate --layout one.csv --turbine t-D200-H150.csv --wind windpro-units.txt, aep: 41.671, within: 0.005}
  - {run: evaluate --layout one.csv --turbine t-D200-H150.csv --wind era5.nc, aep: 41.671, within: 0.005}
  - {run: evaluate --layout one.csv --turbine t-D200-H150.csv --wind newa.nc, aep: 41.671, within: 0.005}
  - {run: evaluate --layout one.csv --turbine t-D200-H150.csv --wind two-heights.srw, aep: 41.671, within: 0.005}
  - {run: evaluate --layout one.csv --turbine t-D200-H150.csv --wind rose-no-calms.csv, aep: 57.98, says: the other 2.5 % of the time is taken as calm}
  - {run: evaluate case.yaml --layout lay.csv --turbine sparse-curve.wtg, aep: 555.14}
  - {run: evaluate --layout one.csv --turbine t-D200-H150.csv --wind floris-wind.csv --site esri.json, exit: 0}
  - {run: evaluate case.yaml --layout lay.csv --turbine t.owtg, exit: 2, says: 'is an Openwind turbine, which windlattice does not read'}
  - {run: 'evaluate --layout row.csv --turbine t-D200-H150.csv --wind floris-wind.csv --wake floris:floris-cubature.yaml', aep: 93.763}
  - {run: 'evaluate --layout row.csv --turbine t-D200-H150.csv --wind with-ti.csv --wake pywake:TurbOPark', aep: 96.209}
  - {run: 'evaluate --layout row.csv --turbine t-D200-H150.csv --wind ti-by-speed.yaml --wake pywake:TurbOPark', aep: 92.593, within: 0.001}

windIO:
  - {run: evaluate --layout one.csv --turbine t-D200-H150.csv --wind closing-sector.yaml, aep: 47.021}
  - {run: evaluate --layout row-north.csv --turbine t-D200-H150.csv --wind across-north.yaml, aep: 102.75}
  - {run: evaluate --layout one.csv --turbine t-D200-H150.csv --wind shear-by-sector.yaml, aep: 47.213, within: 0.001}
  - {run: evaluate farm-list.yaml --layout six.csv, aep: 205.5}
  - {run: evaluate turbine-singular.yaml --layout row.csv, aep: 102.75}
  - {run: evaluate turbopark.yaml --layout row.csv, aep: 92.354}
  - {run: evaluate expansion-by-ti.yaml --layout expansion-by-ti.yaml, aep: 653.46}
  - {run: evaluate expansion-constant.yaml --layout row.csv, aep: 124.029, says: k_b is taken as a constant k}
  - {run: evaluate two-levels.yaml --layout two-levels.yaml, aep: 654.69, within: 0.002}
  - {run: evaluate short-axis.yaml --layout short-axis.yaml, aep: 659.75, within: 0.002}
  - {run: evaluate joint-and-sector.yaml --layout joint-and-sector.yaml, aep: 659.75}

a cost is never read in another unit:
  - {run: inspect --site square.csv --bathymetry slope.csv --turbine t-D200-H150.csv --foundation-cost found-per-mw.csv, exit: 0, says: 'are per MW, and are multiplied by .* 10 MW'}
  - {run: evaluate --site square.csv --turbine t-D200-H150.csv --wind mast.tab --layout nine.csv --bathymetry slope.csv --foundation-cost found-thousands.csv, values: {foundation_cost: 136350000}}

refining the directions keeps a file's energy:
  - {run: evaluate --site lease.geojson --layout lay.csv --turbine t-D200-H150.csv --wind one-sided.wrg, aep: 460.31, within: 0.003}
  - {run: evaluate --layout one.csv --turbine t-D200-H150.csv --wind one-sided.yaml, aep: 45.581, says: changes the gross energy by -11.26 %}

the height of a NetCDF wind:
  - {run: evaluate --layout one.csv --turbine t-D200-H150.csv --wind scalar-height.nc, aep: 41.671, within: 0.005}
  - {run: evaluate --layout one.csv --turbine t-D200-H150.csv --wind model-levels.nc, exit: 2, says: 'holds model levels or pressures, and no height in metres'}

a grid's CRS and units, as CF and GDAL state them:
  - {run: check case.yaml --layout lay.csv --bathymetry cf-ed50.nc --max-depth 43.8m, exit: 1}
  - {run: check case.yaml --layout lay.csv --bathymetry cf-km.nc --max-depth 44m, exit: 0}
  - {run: check case.yaml --layout lay.csv --bathymetry survey-feet.tif --max-depth 44m, exit: 0}
  - {run: check --site greenwich.geojson --layout greenwich-layout.csv --bathymetry zero-to-360.nc --max-depth 44m, exit: 0}

other programs' grids:
  - {run: check case.yaml --layout lay.csv --bathymetry levels-and-seabed.nc --max-depth 44m, exit: 0}
  - {run: check case.yaml --layout lay.csv --bathymetry points.asc --max-depth 44m, exit: 0}

a map covers what its points stand for:
  - {run: evaluate --site lease.geojson --layout lay.csv --turbine t-D200-H150.csv --wind cell-centres.wrg, aep: 474.18, within: 0.005}
  - {run: evaluate --layout lay.csv --turbine t-D200-H150.csv --wind at-turbines.rsf, aep: 474.18, within: 0.005}
  - {run: check case.yaml --layout lay.csv --bathymetry five-soundings.csv --max-depth 44m, exit: 0}

means are no climate:
  - {run: evaluate case.yaml --layout lay.csv --wind monthly-means.nc, aep: 209.707, says: 'one record in 31 days.* Such means are no wind climate'}

a number in a heading that is no height:
  - {run: evaluate case.yaml --layout lay.csv --wind mast-twelve.txt, aep: 619.542}

what a NetCDF file says of itself is used:
  - {run: evaluate case.yaml --layout lay.csv --wind blows-to-no-lon.nc, aep: 619.542}
  - {run: evaluate case.yaml --layout lay.csv --wind grid-relative.nc, aep: 619.527, says: does not say how that grid is rotated}
  - {run: evaluate case.yaml --layout lay.csv --wind height-above-ground.nc, aep: 647.844}
  - {run: evaluate case.yaml --layout lay.csv --wind text-times.nc, aep: 619.542, says: covers only 0.833 days}
  - {run: check case.yaml --layout lay.csv --bathymetry seabed-with-levels.nc --min-depth 28 --max-depth 50, exit: 0}

the unit of a depth:
  - {run: check case.yaml --layout lay.csv --bathymetry seabed-other-unit.csv --max-depth 35, exit: 1, broken: [max-depth], measured: 32.38 to 47.15 m}
  - {run: check case.yaml --layout lay.csv --bathymetry seabed-a.tif --min-depth 60, exit: 1, broken: [substations, min-depth], measured: 32.38 to 47.15 m, says: taken to be in feet}
  - {run: check case.yaml --layout lay.csv --bathymetry seabed-chart-datum.csv --min-depth 28 --max-depth 50, exit: 0}

values that are no depths:
  - {run: check case.yaml --layout lay.csv --bathymetry seabed-d.tif --min-depth 20, exit: 1, broken: [bathymetry], says: 'exactly -70 at 28 point.* taken as a filler'}
  - {run: check case.yaml --layout lay.csv --bathymetry seabed-e.tif --min-depth 10, exit: 0, says: 'only 3 distinct values near the site \(11, 17, 40\)'}

points that are no turbines:
  - {run: evaluate case.yaml --layout osm-substation.geojson, aep: 566.84, says: 'are not turbines, and are left out: substation'}

resource files:
  - {run: evaluate --layout lay.csv --turbine turbine.wtg --wind own-turbines.rsf, aep: 545.594, within: 0.002}

the columns of lidars, buoys and loggers:
  - {run: evaluate case.yaml --layout lay.csv --wind lidar-dispersion.sta --wake turbopark, aep: 606.085}
  - {run: evaluate case.yaml --layout lay.csv --wind lidar-with-met.csv, aep: 619.542}
  - {run: evaluate case.yaml --layout lay.csv --wind logger-channels.txt, aep: 619.542}
  - {run: evaluate case.yaml --layout lay.csv --wind empty-at-hub.csv, aep: 624.042}
  - {run: evaluate case.yaml --layout lay.csv --wind buoy-mm.txt --wind-height 140, aep: 619.542}
  - {run: evaluate case.yaml --layout lay.csv --wind weighted-states.csv --wind-height 140, aep: 558.427, within: 0.002}

remarks beside or below a table:
  - {run: evaluate case.yaml --layout lay.csv --turbine curve-with-remark.xlsx --rotor-diameter 200 --hub-height 150, aep: 475.166}

ordinary power curves:
  - {run: evaluate case.yaml --layout lay.csv --turbine curve-cut-out-twice.csv --rotor-diameter 200 --hub-height 150, aep: 475.166}
  - {run: evaluate case.yaml --layout lay.csv --turbine curve-own-use.csv --rotor-diameter 200 --hub-height 150, aep: 475.166, within: 0.002}
  - {run: evaluate case.yaml --layout lay.csv --turbine t-D200d5-H150.csv, aep: 475.15}

the coordinates of public registers:
  - {run: evaluate case.yaml --layout register-us.csv, aep: 566.84}
  - {run: evaluate case.yaml --layout register-dk.csv, aep: 566.84}
  - {run: evaluate case.yaml --layout layout-no-header.txt, aep: 566.84}

a refusal names the true cause:
  - {run: evaluate case.yaml --layout lay.csv --wind speed-only.csv, exit: 2, says: 'has the speed in .windspeed., but no direction column'}
  - {run: evaluate case.yaml --layout lay.csv --wind series.csv.gz, aep: 619.542}
  - {run: inspect --site areas.zip, exit: 2, says: 'holds an Esri geodatabase, which windlattice does not read'}
  - {run: check case.yaml --layout lay.csv --bathymetry seabed-grid.txt --min-depth 28 --max-depth 50, exit: 0}

a title that names another length:
  - {run: evaluate case.yaml --layout lay.csv --turbine three-title-rows.csv, aep: 566.84}

anchors never stop the cables:
  - {run: optimize --site square.csv --turbine t-D200-H150.csv --wind mast.tab -n 6 --effort quick --workers 1 --mooring-radius 200m --mooring-lines 6 --cables, exit: 0, says: 'A cable passes \d+ m from an anchor'}
  - {run: 'evaluate --site square.csv --turbine t-D200-H150.csv --wind mast.tab --layout nine.csv --mooring-radius 200m --mooring-lines 6 --cables --cable-catalogue 3:350 --substation-at 5600,3200', aep: 466.651, says: A cable passes 95 m from an anchor}

check misses no stated rule:
  - {run: check --site square.csv --layout four.csv --bathymetry islet.csv --mooring-radius 1km --mooring-heading 0, exit: 1}
  - {run: 'check --site square.csv --layout nine.csv --bathymetry slope.csv --max-depth 35 --reserve 6800,3200', exit: 1}
  - {run: check --site square.csv --layout shallows-full.csv --bathymetry slope.csv --max-depth 23.1 --substations 1 --min-spacing 1190m, exit: 1}
  - {run: check --site square.csv --layout nine.csv --pattern rows --mooring-radius 200m --shared-anchors, exit: 1, broken: [shared-anchors]}
  - {run: check --site square.csv --layout nine.csv --mooring-radius 599m --mooring-lines 4 --mooring-heading 0..0.01 --tolerance 100m, exit: 1, broken: [mooring-clearance], measured: 2.0 m}

evaluate prices no impossible moorings in silence:
  - {run: evaluate --site square.csv --turbine t-D200-H150.csv --wind mast.tab --layout nine.csv --mooring-radius 1500m --shared-anchors --anchor-cost 300000, aep: 466.651, says: No moorings were found that obey the rules}

our own layouts pass without k1 and k2:
  - {run: check --layout micro-sited-15.csv --micro-siting 30m --min-spacing 1km, exit: 0}

numbers that overflow:
  - {run: optimize --site square.csv --turbine t-D200-H150.csv --wind mast.tab -n 6 --effort quick --workers 1 --objective value --energy-price 1e305 --lifetime 25 --discount-rate 0.06, exit: 2}

the turbulence at rated speed counts on a windy site:
  - {run: check --layout tight-16.csv --turbine t-D200-H150.csv --wind windy.csv --turbulence-class 0.155, exit: 1}

a filler is no turbulence:
  - {run: evaluate --layout nine.csv --turbine t-D200-H150.csv --direction-step 10 --wind scatter-a.csv, twin: evaluate --layout nine.csv --turbine t-D200-H150.csv --direction-step 10 --wind clean-scatter-a.csv, same: [needed_iref]}

the turbulence that a file gives is used:
  - {run: evaluate --layout nine.csv --turbine t-D200-H150.csv --direction-step 10 --wind bins-with-scatter.csv, twin: evaluate --layout nine.csv --turbine t-D200-H150.csv --direction-step 10 --wind clean-bins.csv, same: [needed_iref]}
  - {run: evaluate --layout nine.csv --turbine t-D200-H150.csv --direction-step 10 --wind scatter-c.nc, twin: evaluate --layout nine.csv --turbine t-D200-H150.csv --direction-step 10 --wind clean-deviation.csv, same: [needed_iref]}
  - {run: evaluate --layout nine.csv --turbine t-D200-H150.csv --direction-step 10 --wind plain-number.nc, twin: evaluate --layout nine.csv --turbine t-D200-H150.csv --direction-step 10 --wind clean-deviation.csv, same: [needed_iref]}
  - {run: evaluate --layout nine.csv --turbine t-D200-H150.csv --direction-step 10 --wind low-sensor.csv, twin: evaluate --layout nine.csv --turbine t-D200-H150.csv --direction-step 10 --wind clean-deviation.csv, same: [needed_iref]}
  - {run: evaluate --layout nine.csv --turbine t-D200-H150.csv --direction-step 10 --wind bins-two-levels.csv, twin: evaluate --layout nine.csv --turbine t-D200-H150.csv --direction-step 10 --wind clean-bins.csv, same: [needed_iref]}

a substation or mast that the file names is no turbine:
  - {run: evaluate case.yaml --layout points-numbered.csv, aep: 566.84}
  - {run: evaluate case.yaml --layout points-typed.csv, aep: 566.84}
  - {run: evaluate case.yaml --layout points-coded.csv, aep: 566.84, says: 'are left out: EB_OSS_01'}
  - {run: evaluate case.yaml --layout points-worded.csv, aep: 566.84, says: 'are left out: Offshore substation East'}
  - {run: evaluate case.yaml --layout points-feature-ids.geojson, aep: 566.84}
  - {run: evaluate case.yaml --layout points-with-their-hub.csv, aep: 566.84}

turbines keep their ids:
  - {run: optimize --site lease.geojson --wind mast.tab --turbine turbine.wtg --direction-step 10 --effort quick --workers 1 --min-spacing 4D --keep kept-numbered.csv, ids: [K-01, K-02, K-03]}
  - {run: optimize --site lease.geojson --wind mast.tab --turbine turbine.wtg --direction-step 10 --effort quick --workers 1 --min-spacing 4D --keep kept-one-blank.csv, ids: [K-01, K-02, K-03]}

neighbours:
  - {run: evaluate case.yaml --layout lay.csv --neighbour next-door-register.csv, aep: 341.02, says: 'at the same positions as 9 of ours.* if they are our own, remove them'}
  - {run: evaluate case.yaml --layout lay.csv --neighbour next-door-by-farm.geojson, aep: 566.84}

a feature with no geometry is reported:
  - {run: check case.yaml --layout lay.csv --exclude wrecks-one-empty.json@500m, exit: 0, says: '1 feature.* have no geometry, and are left out'}

the height that a file gives is used:
  - {run: evaluate --layout nine.csv --turbine t-D200-H150.csv --direction-step 10 --wind second-row.csv, aep: 462.764}
  - {run: evaluate case.yaml --layout lay.csv --wind ua100m.nc, aep: 639.352}

a refusal names the true cause, more:
  - {run: evaluate --layout nine.csv --turbine t-D200-H150.csv --direction-step 10 --wind many-channels.txt, aep: 440.048}
  - {run: evaluate case.yaml --layout lay.csv --turbine curve-side-notes.csv --rotor-diameter 200 --hub-height 150, aep: 475.166, says: has remarks beside or below its table}
