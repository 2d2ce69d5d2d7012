"""The keywords of the public functions, for editors and type checkers.

This file is written by scripts/generate.py. Edit the declarations and docstrings, and run it again.
"""

# fmt: off
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from numpy.typing import NDArray

from windlattice.api.sources import Dataset, File, Geometry, PyWakeSite, PyWakeTurbine, Table
from windlattice.model.geometry.layout import Layout


class CaseKeywords(TypedDict, total=False):
    """The keywords of `load_case` and `inspect`."""

    base: File | None
    """A case to start from: borssele, a windIO system or an IEA37 file. Default: none."""
    name: str | None
    """The title of the results and the report. Default: the name of the site."""
    n_turbines: int | str | None
    """The number of turbines. With the objective value or lcoe, a range such as 60..80 lets the search choose. Default:
    as many as the kept layout or the base case has."""
    keep: File | Layout | NDArray[Any] | Geometry | Table | Mapping[str, Any] | None
    """A layout to revise. Its turbines stay where they are, with their ids. It takes a file or one of: Layout, array of
    positions, Shapely geometry, GeoDataFrame, DataFrame. Default: none."""
    positions: File | Layout | NDArray[Any] | Geometry | Table | Mapping[str, Any] | None
    """A list of the only positions that new turbines may take. It takes a file or one of: Layout, array of positions,
    Shapely geometry, GeoDataFrame, DataFrame. Default: none."""
    site: File | Geometry | Table | Mapping[str, Any] | None
    """The boundary of the lease: GeoJSON, Esri JSON, shapefile, GeoPackage, KML, DXF, WKT or a table of vertices. It
    takes a file or one of: Shapely geometry, GeoDataFrame, DataFrame. Default: that of the base case."""
    feature: str | None
    """Which lease to take from the site's file: VALUE, FIELD=VALUE, #NUMBER or all. Default: the file's only area."""
    crs: str | None
    """The coordinate reference system of inputs that state none. It is also the working CRS if it is true to scale at
    the site. Default: the site's own CRS."""
    exclude: File | Geometry | Table | Mapping[str, Any] | Sequence[Any] | None
    """Points, lines or areas that turbines must avoid, each with an optional buffer. It takes a file or one of: Shapely
    geometry, GeoDataFrame, DataFrame. It takes a list. An example from a case file is [wrecks.csv@500m, {file:
    cables.gpkg, buffer: 250m, feature: export}]. Default: none."""
    exclude_buffer: str | float | None
    """The buffer around exclusions that state none. A length such as 800m, 1.2km, 1nm (nautical mile) or 4D (rotor
    diameters). A bare number is in metres. Default: 0."""
    bathymetry: File | Table | None
    """The water depths: GeoTIFF, Esri ASCII, NetCDF, an XYZ table or a MoorPy grid. It takes a file or one of:
    DataFrame. Default: that of the base case."""
    depth_unit: Literal["m", "ft", "fathom", "cm"] | None
    """The unit of the water depths. One of: m, ft, fathom, cm. Default: the unit that the file states, or a guess with
    a warning."""
    wind: File | Table | Dataset | PyWakeSite | None
    """The wind climate: WAsP .tab, .lib, .wrg or .rsf, windIO, NetCDF, or a Weibull, frequency or time series table. It
    takes a file or one of: DataFrame, xarray Dataset, PyWake Site. Default: that of the base case."""
    wind_height: str | float | None
    """The height of the wind data. A length such as 800m, 1.2km, 1nm (nautical mile) or 4D (rotor diameters). A bare
    number is in metres. Default: the height that the file states, or else the hub height."""
    shear: float | None
    """The exponent of the power law that takes the wind to hub height. Default: the wind file's, or 0.12."""
    direction_step: Literal["given"] | float | None
    """The step between wind directions, or 'given' for the file's own directions. An angle in degrees. A bearing runs
    clockwise from north. Default: 1."""
    wind_north: Literal["true", "grid"] | None
    """Whether wind directions are measured from true north or from grid north. One of: true, grid. Default: true, or
    grid for a PyWake site."""
    speed_column: str | None
    """The heading of the column of wind speeds. Default: the column nearest to hub height."""
    direction_column: str | None
    """The heading of the column of wind directions. Default: found by its name."""
    u_column: str | None
    """The heading of the column of the wind's eastward component. Default: found by its name."""
    v_column: str | None
    """The heading of the column of the wind's northward component. Default: found by its name."""
    turbulence_intensity: float | None
    """The mean ambient turbulence intensity. A number such as 0.06, not a percentage. Default: the wind file's, or
    0.06."""
    turbine: File | Table | PyWakeTurbine | None
    """The turbine: WAsP .wtg, FLORIS or windIO YAML, or a table of power and Ct by wind speed. It takes a file or one
    of: DataFrame, PyWake WindTurbine. Default: that of the base case."""
    rotor_diameter: str | float | None
    """The rotor diameter. A table needs it. A length such as 800m, 1.2km, 1nm (nautical mile) or 4D (rotor diameters).
    A bare number is in metres. Default: the turbine file's."""
    hub_height: str | float | None
    """The hub height. A table needs it. A length such as 800m, 1.2km, 1nm (nautical mile) or 4D (rotor diameters). A
    bare number is in metres. Default: the turbine file's."""
    power_unit: Literal["W", "kW", "MW"] | None
    """The unit of the power in a turbine's table. One of: W, kW, MW. Default: the unit in the heading, or the only one
    that suits the rotor."""
    air_density: float | None
    """The air density in kg/m3. The turbine's nearest curves are taken, and corrected to it. Default: 1.225, with no
    correction."""
    turbine_mode: str | None
    """Which curves or turbine type to take from the file: words in their name, or #NUMBER. Default: the first."""
    wake: File | None
    """The wake model: bastankhah, jensen, turbopark, iea37, pywake:NAME or floris[:config.yaml]. Default: that of the
    base case, or bastankhah."""
    wake_expansion: float | None
    """How fast a wake widens: k in metres per metre, or A for turbopark. Default: 0.05 for jensen, 0.04 for turbopark,
    and otherwise 0.0324555."""
    wake_superposition: Literal["squared", "linear"] | None
    """How a native model adds wakes: as a root sum of squares, or linearly. One of: squared, linear. Default:
    squared."""
    wake_ceps: float | None
    """The factor of a wake's initial width in bastankhah. Default: 0.2."""
    wake_overlap: bool | None
    """Weight a jensen wake by the share of the rotor that is inside it. Default: off."""
    blockage: Literal["rankine", "self-similar", "none"] | None
    """The model of how rotors slow the wind ahead of them. It works with bastankhah, jensen or turbopark. One of:
    rankine, self-similar, none. Default: that of the base case, or none."""
    neighbour: File | Layout | NDArray[Any] | Geometry | Table | Mapping[str, Any] | Sequence[Any] | None
    """The layout of a neighbouring farm whose wakes count, with its turbine if that differs from ours. It takes a file
    or one of: Layout, array of positions, Shapely geometry, GeoDataFrame, DataFrame. It takes a list. An example from a
    case file is [{layout: north.csv, turbine: v164.wtg, distance: 1nm}]. Default: none."""
    neighbour_distance: str | float | None
    """The least distance from a neighbour's turbines. A length such as 800m, 1.2km, 1nm (nautical mile) or 4D (rotor
    diameters). A bare number is in metres. Default: the minimum spacing."""
    min_spacing: str | float | None
    """The least distance between two turbines, and between two intersections of the grid. A length such as 800m, 1.2km,
    1nm (nautical mile) or 4D (rotor diameters). A bare number is in metres. Default: 2D."""
    downwind_spacing: str | None
    """A longer spacing along one bearing. With the minimum spacing across that bearing, it makes an ellipse. Default:
    none."""
    turbulence_class: str | float | None
    """The most turbulence that any turbine may have: the IEC class A+, A, B or C, or a reference intensity such as
    0.13. Default: none."""
    zone: File | Geometry | Table | Mapping[str, Any] | Sequence[Any] | None
    """An area that must hold a number of turbines, as FILE@33, FILE@20..30 or FILE@..23. It takes a file or one of:
    Shapely geometry, GeoDataFrame, DataFrame. It takes a list. An example from a case file is [north.geojson@20..30,
    {file: blocks.gpkg, feature: south, max: 23}]. Default: none."""
    min_lane_width: str | float | None
    """The least distance between adjacent rows. A length such as 800m, 1.2km, 1nm (nautical mile) or 4D (rotor
    diameters). A bare number is in metres. Default: none."""
    lane_measure: Literal["centre", "tip"] | None
    """Whether lanes are measured between tower centres or between blade tips. One of: centre, tip. Default: centre."""
    lines_of_orientation: int | None
    """How many directions need lanes: 1 is direction 1, 2 is both directions, and 3 adds the cell's shorter diagonal.
    Default: 2."""
    spacing1: str | float | None
    """The distance between intersections along direction 1, or a range LOW..HIGH. A length such as 800m, 1.2km, 1nm
    (nautical mile) or 4D (rotor diameters). A bare number is in metres. Default: chosen by the search."""
    spacing2: str | float | None
    """The distance between intersections along direction 2, or a range LOW..HIGH. A length such as 800m, 1.2km, 1nm
    (nautical mile) or 4D (rotor diameters). A bare number is in metres. Default: chosen by the search."""
    bearing1: str | float | None
    """The bearing of direction 1, or a range LOW..HIGH that runs clockwise. An angle in degrees. A bearing runs
    clockwise from north. Default: chosen by the search."""
    bearing2: str | float | None
    """The bearing of direction 2, or a range LOW..HIGH that runs clockwise. An angle in degrees. A bearing runs
    clockwise from north. Default: chosen by the search."""
    north: Literal["true", "grid"] | None
    """Whether the bearings of all rules are measured from true north or from grid north. True north needs a CRS. One
    of: true, grid. Default: grid."""
    cell: Literal["parallelogram", "rectangle", "square"] | None
    """The shape of the grid's cells. One of: parallelogram, rectangle, square. Default: parallelogram."""
    origin: str | Sequence[float] | None
    """A point that must be an intersection. It may lie outside the lease, to continue a neighbour's grid. X,Y in metres
    in the working CRS, or longitude and latitude as 2.9E,51.7N. Default: chosen by the search."""
    setback: str | float | None
    """The least distance of a tower from the boundary, or 'rotor' for half a rotor diameter. A length such as 800m,
    1.2km, 1nm (nautical mile) or 4D (rotor diameters). A bare number is in metres. Default: 0."""
    rotor_inside: bool | None
    """Measure the setback from the blade tips. Default: off."""
    reserve: Sequence[str | Sequence[float]] | None
    """Reserve the intersection nearest to this point for a substation. X,Y in metres in the working CRS, or longitude
    and latitude as 2.9E,51.7N. It takes a list. An example from a case file is [[495000, 5730000]]. Default: none."""
    substations: int | None
    """The number of substations that the search places. On a grid, each takes a free intersection. Default: 0, or 1 if
    cables need one."""
    pattern: Literal["grid", "rows", "perimeter", "free"] | None
    """Where turbines may stand: on a grid, in rows, on a perimeter around a grid, or anywhere (free). One of: grid,
    rows, perimeter, free. Default: grid, or free with listed positions."""
    perimeter_spacing: str | float | None
    """The least distance between two turbines on the perimeter. A length such as 800m, 1.2km, 1nm (nautical mile) or 4D
    (rotor diameters). A bare number is in metres. Default: the minimum spacing."""
    micro_siting: str | float | None
    """How far a turbine may stand from its intersection or row. A length such as 800m, 1.2km, 1nm (nautical mile) or 4D
    (rotor diameters). A bare number is in metres. Default: 0."""
    min_depth: str | float | None
    """The least water depth at a turbine. A length such as 800m, 1.2km, 1nm (nautical mile) or 4D (rotor diameters). A
    bare number is in metres. Default: none."""
    max_depth: str | float | None
    """The greatest water depth at a turbine. A length such as 800m, 1.2km, 1nm (nautical mile) or 4D (rotor diameters).
    A bare number is in metres. Default: none."""
    mooring_radius: File | Table | str | float | None
    """The distance from a floating turbine to its anchors: a length, a range LOW..HIGH, or a table of depth and radius.
    A length such as 800m, 1.2km, 1nm (nautical mile) or 4D (rotor diameters). A bare number is in metres. It takes a
    file or one of: DataFrame. Default: no moorings."""
    mooring_lines: int | None
    """The number of evenly spread mooring lines of each turbine: 3, 4 or 6. Default: 3."""
    mooring_heading: str | float | None
    """The bearing of one mooring line, the same for all turbines, or a range LOW..HIGH. An angle in degrees. A bearing
    runs clockwise from north. Default: chosen by the search."""
    mooring_clearance: str | float | None
    """The least distance between the mooring lines of different turbines. A length such as 800m, 1.2km, 1nm (nautical
    mile) or 4D (rotor diameters). A bare number is in metres. Default: 100m."""
    shared_anchors: bool | None
    """Use only grids on which neighbouring turbines share their anchors. Default: off."""
    substation_at: Sequence[str | Sequence[float]] | None
    """A substation at this point, on the grid or off it. X,Y in metres in the working CRS, or longitude and latitude as
    2.9E,51.7N. It takes a list. An example from a case file is [[497620, 5730622]]. Default: none."""
    cable_catalogue: File | Table | None
    """The cable types: a list TURBINES:COST_PER_M,... or a table with the columns capacity and cost_per_m. It takes a
    file or one of: DataFrame. Default: that of the base case."""
    cable_topology: Literal["branched", "radial"] | None
    """Whether a string of cables may branch at a turbine. One of: branched, radial. Default: branched."""
    export_limit: str | float | None
    """The most power that the farm can deliver. Money counts only the energy that passes it. A power with its unit,
    such as 800MW. Default: none."""
    energy_price: float | None
    """The price of one MWh. An amount in the one currency of all prices and costs. Default: none."""
    lifetime: int | None
    """The farm's lifetime in years. Default: none."""
    discount_rate: float | None
    """The discount rate per year. A number such as 0.06, not a percentage. Default: none."""
    foundation_cost: File | Table | None
    """A table of the cost of one foundation by water depth. No turbine stands at a depth beyond the table. It takes a
    file or one of: DataFrame. Default: none."""
    turbine_cost: float | None
    """The cost of one turbine, with all costs that do not depend on where it stands. An amount in the one currency of
    all prices and costs. Default: 0."""
    anchor_cost: float | None
    """The cost of one anchor. An amount in the one currency of all prices and costs. Default: 0."""
    opex: float | None
    """The operating cost of one turbine for one year. An amount in the one currency of all prices and costs. Default:
    0."""
    other_losses: float | None
    """The share of the exported energy that is not sold. A number such as 0.06, not a percentage. Default: 0."""
    method: Literal["search", "paper"] | None
    """The method: our search, or the paper's algorithms A1 to A10. One of: search, paper. Default: search."""
    effort: Literal["quick", "standard", "thorough"] | None
    """How much work the search does. Use quick to explore, and standard or thorough for a final layout. One of: quick,
    standard, thorough. Default: standard."""
    objective: Literal["aep", "value", "lcoe"] | None
    """The goal: the most energy (aep), the most revenue less costs (value), or the least cost of energy (lcoe). One of:
    aep, value, lcoe. Default: aep."""
    direction_smoothing: float | None
    """The standard deviation by which the search smooths the wind over its directions, so that the layout suits the
    years to come. With 0, it fits the wind as given. Every reported AEP is in the wind as given. An angle in degrees. A
    bearing runs clockwise from north. Default: up to 12 for a time series or a noisy table, and otherwise 0."""
    neighbour_weight: float | None
    """The share of what the neighbours lose to our wakes that the search counts as our own loss. A number such as 0.06,
    not a percentage. Default: 0.0."""
    max_spacing: str | float | None
    """The longest side of a cell. A length such as 800m, 1.2km, 1nm (nautical mile) or 4D (rotor diameters). A bare
    number is in metres. Default: 6D for the paper's method, and otherwise none."""
    cables: bool | None
    """Route the array cables. This needs the cables extra. Default: on for the objectives value and lcoe, if there is a
    cable catalogue."""
    n_theta: int | None
    """How many pairs of angles are kept for each pair of spacings. Default: 5."""
    delta_r: str | float | None
    """The step between the spacings that are tried. A length such as 800m, 1.2km, 1nm (nautical mile) or 4D (rotor
    diameters). A bare number is in metres. Default: 1D."""
    delta_theta: float | None
    """The step between the angles that are tried. An angle in degrees. A bearing runs clockwise from north. Default:
    1.0."""
    neighbourhood: Literal["all", "nearest", "random"] | None
    """Which free intersections are tried when a turbine is moved. One of: all, nearest, random. Default: all."""
    p: int | None
    """How many intersections the nearest or random neighbourhood has. Default: 20."""
    seed: int | None
    """The seed of the random numbers. The same seed gives the same layout on any number of workers. Default: 0."""
    workers: int | None
    """The number of local workers. Default: one for each core."""
    time_limit: float | None
    """Stop after this time with the best layout so far. A time in seconds. Default: none."""


class RunKeywords(TypedDict, total=False):
    """The keywords of `optimize` and `sweep`."""

    method: Literal["search", "paper"]
    """The method: our search, or the paper's algorithms A1 to A10. One of: search, paper. Default: search."""
    effort: Literal["quick", "standard", "thorough"]
    """How much work the search does. Use quick to explore, and standard or thorough for a final layout. One of: quick,
    standard, thorough. Default: standard."""
    objective: Literal["aep", "value", "lcoe"]
    """The goal: the most energy (aep), the most revenue less costs (value), or the least cost of energy (lcoe). One of:
    aep, value, lcoe. Default: aep."""
    direction_smoothing: float | None
    """The standard deviation by which the search smooths the wind over its directions, so that the layout suits the
    years to come. With 0, it fits the wind as given. Every reported AEP is in the wind as given. An angle in degrees. A
    bearing runs clockwise from north. Default: up to 12 for a time series or a noisy table, and otherwise 0."""
    neighbour_weight: float
    """The share of what the neighbours lose to our wakes that the search counts as our own loss. A number such as 0.06,
    not a percentage. Default: 0.0."""
    max_spacing: str | float | None
    """The longest side of a cell. A length such as 800m, 1.2km, 1nm (nautical mile) or 4D (rotor diameters). A bare
    number is in metres. Default: 6D for the paper's method, and otherwise none."""
    cables: bool | None
    """Route the array cables. This needs the cables extra. Default: on for the objectives value and lcoe, if there is a
    cable catalogue."""
    n_theta: int
    """How many pairs of angles are kept for each pair of spacings. Default: 5."""
    delta_r: str | float
    """The step between the spacings that are tried. A length such as 800m, 1.2km, 1nm (nautical mile) or 4D (rotor
    diameters). A bare number is in metres. Default: 1D."""
    delta_theta: float
    """The step between the angles that are tried. An angle in degrees. A bearing runs clockwise from north. Default:
    1.0."""
    neighbourhood: Literal["all", "nearest", "random"]
    """Which free intersections are tried when a turbine is moved. One of: all, nearest, random. Default: all."""
    p: int
    """How many intersections the nearest or random neighbourhood has. Default: 20."""
    seed: int
    """The seed of the random numbers. The same seed gives the same layout on any number of workers. Default: 0."""
    workers: int | None
    """The number of local workers. Default: one for each core."""
    scheduler: Any
    """The address of a Dask scheduler, or in Python a Dask client. This needs the cluster extra. Default: none."""
    time_limit: float | None
    """Stop after this time with the best layout so far. A time in seconds. Default: none."""
    resume: bool
    """Continue from the checkpoint in the output folder. Default: off."""
    overwrite: bool
    """Replace the result in the output folder. Default: off."""
