"""Every option, declared once. The flags, the case file's keys, the keywords and a sweep's axes all follow from here.

To add an option, add a field to `CaseOptions` or `RunOptions`, and write the code that uses its value.
`declaration.Option` explains what a declaration can say.

Keep the order of the options that can be swept: it names the folders of a sweep's points, which --resume must find.
"""

import re
from dataclasses import dataclass, field
from typing import Any, Literal

from windlattice.model.declaration import declared_in, option
from windlattice.model.errors import InputError
from windlattice.model.settings import Effort, Method, Neighbourhood, Objective
from windlattice.model.units import Count, Length

Cell = Literal["parallelogram", "rectangle", "square"]
LaneMeasure = Literal["centre", "tip"]
DepthUnit = Literal["m", "ft", "fathom", "cm"]
Topology = Literal["branched", "radial"]
Pattern = Literal["grid", "rows", "perimeter", "free"]
Blockage = Literal["rankine", "self-similar", "none"]
Coordinates = str | tuple[float, float]

_WITH_A_GRID = ("grid", "perimeter")
_ALIGNED = (*_WITH_A_GRID, "rows")
_PATH = {"path": True}
"""Marks the fields of an entry that name files."""


@dataclass(frozen=True)
class ExclusionOptions:
    """One exclusion."""

    file: str = field(metadata=_PATH)
    buffer: Length | None = None
    feature: str | None = None
    cables_may_cross: bool = False


@dataclass(frozen=True)
class ZoneOptions:
    """One area with a number of turbines."""

    file: str = field(metadata=_PATH)
    feature: str | None = None
    min: int | None = None
    max: int | None = None

    @classmethod
    def from_short_form(cls, file: str, count: str) -> "ZoneOptions":
        """From the two parts of `FILE@33`, `FILE@20..30`, `FILE@..23` or `FILE@20..`."""
        ends = re.fullmatch(r"\s*(\d{0,9})(?:\.\.(\d{0,9}))?\s*", count)
        if ends is None:
            raise InputError(f"The zone {file} has the count {count!r}; write FILE@33, FILE@20..30 or FILE@..23.")
        least = ends[1]
        most = least if ends[2] is None else ends[2]
        return cls(file, min=int(least) if least else None, max=int(most) if most else None)


@dataclass(frozen=True)
class NeighbourOptions:
    """One neighbouring farm."""

    layout: str = field(metadata=_PATH)
    turbine: str | None = field(default=None, metadata=_PATH)
    distance: Length | None = None
    rotor_diameter: Length | None = None
    hub_height: Length | None = None
    turbine_mode: str | None = None


@dataclass(frozen=True, kw_only=True)
class CaseOptions:
    """What defines a case. None leaves the matter to the case's files, or to the default in the help."""

    base: str | None = option(
        "Case",
        "A case to start from: borssele, a windIO system or an IEA37 file.",
        "borssele",
        is_flag=False,
        path="file or borssele",
    )
    name: str | None = option("Case", "The title in results and reports.", "My lease")
    n_turbines: Count | None = option(
        "Case",
        "The number of turbines. With an objective of money, a range such as 60..80 lets the search choose.",
        "60",
        short="-n",
        flag_type=str,
        common=True,
        essential=True,
        swept_as="whole number",
    )
    keep: str | None = option(
        "Case", "A layout to revise. Its turbines stay where they are, with their ids.", "layout.csv", path="file"
    )
    positions: str | None = option(
        "Case", "A layout of the only positions that new turbines may take.", "consented.csv", path="file"
    )

    site: str | None = option(
        "Site",
        "The lease: GeoJSON, Esri JSON, shapefile, GeoPackage, KML, DXF, WKT or vertex CSV.",
        "lease.geojson",
        common=True,
        essential=True,
        path="file",
    )
    feature: str | None = option(
        "Site", "Which lease in the file: VALUE, FIELD=VALUE, #NUMBER or all.", "OCS-A 0501", qualifies="site"
    )
    crs: str | None = option(
        "Site", "The CRS of files that state none; also the working CRS if it suits.", "EPSG:25831"
    )
    exclude: tuple[str | ExclusionOptions, ...] | None = option(
        "Site",
        "Points, lines or areas to keep clear, as FILE or FILE@BUFFER.",
        "[wrecks.csv@500m, {file: cables.gpkg, buffer: 250m, feature: export}]",
        common=True,
        repeatable=True,
        entry=ExclusionOptions,
    )
    exclude_buffer: Length | None = option("Site", "The buffer of exclusions that state none. Default 0.", "100m")
    bathymetry: str | None = option(
        "Site", "Water depths: GeoTIFF, Esri ASCII, NetCDF, an XYZ table or a MoorPy grid.", "depths.tif", path="file"
    )
    depth_unit: DepthUnit | None = option(
        "Site",
        "The unit of the bathymetry's values. Default: the one that the file states, or a guess.",
        "m",
        qualifies="bathymetry",
    )

    wind: str | None = option(
        "Wind",
        "WAsP .tab, .lib, .wrg or .rsf, windIO, NetCDF, or a Weibull, frequency or time series table.",
        "mast.tab",
        common=True,
        essential=True,
        path="file",
    )
    wind_height: Length | None = option("Wind", "The height of the wind data, if the file does not give it.", "100m")
    shear: float | None = option("Wind", "The power-law exponent up to hub height. Default 0.12.", "0.1")
    direction_step: float | Literal["given"] | None = option(
        "Wind", "Degrees between directions, or 'given'. Default 1.", "1", flag_type=str
    )
    wind_north: Literal["true", "grid"] | None = option(
        "Wind", "The north of the wind directions. Default true.", '"true"'
    )
    speed_column: str | None = option("Wind", "The speed column. Default: the one nearest hub height.", "Spd100m")
    direction_column: str | None = option("Wind", "The direction column.", "Dir100m")
    u_column: str | None = option("Wind", "The column of the eastward component.", "u100")
    v_column: str | None = option("Wind", "The column of the northward component.", "v100")
    turbulence_intensity: float | None = option(
        "Wind", "A fraction, for the models that use it. Default: the wind file's, or 0.06.", "0.06"
    )

    turbine: str | None = option(
        "Turbine",
        "WAsP .wtg, FLORIS or windIO YAML, or a power and Ct table.",
        "turbine.wtg",
        common=True,
        essential=True,
        path="file",
    )
    rotor_diameter: Length | None = option("Turbine", "Needed with a table; otherwise overrides the file.", "240m")
    hub_height: Length | None = option("Turbine", "Needed with a table; otherwise overrides the file.", "150m")
    power_unit: Literal["W", "kW", "MW"] | None = option("Turbine", "The unit of a table's power column.", "kW")
    air_density: float | None = option(
        "Turbine", "In kg/m3. Picks among a file's curves, and corrects the nearest to it.", "1.225"
    )
    turbine_mode: str | None = option(
        "Turbine",
        "Picks among a file's curves or turbine types: words in their name, or #NUMBER.",
        "Mode 0",
        qualifies="turbine",
    )

    wake: str | None = option(
        "Wakes",
        "bastankhah (default), turbopark, jensen, iea37, pywake:NAME or floris[:config.yaml].",
        "bastankhah",
        common=True,
        path="floris:file",
    )
    wake_expansion: float | None = option(
        "Wakes", "k: by default 0.05 for jensen, else 0.0324555. For turbopark, A: 0.04.", "0.0324555", qualifies="wake"
    )
    wake_superposition: Literal["squared", "linear"] | None = option(
        "Wakes", "How a native model adds wakes. Default squared.", "squared", qualifies="wake"
    )
    wake_ceps: float | None = option(
        "Wakes", "The initial width factor of bastankhah. Default 0.2.", "0.2", qualifies="wake"
    )
    wake_overlap: bool | None = option(
        "Wakes", "Weight a jensen wake by the share of the rotor inside it.", "true", qualifies="wake"
    )
    blockage: Blockage | None = option(
        "Wakes",
        "How rotors slow the wind ahead of them, under bastankhah, jensen or turbopark. Default none.",
        "self-similar",
    )
    neighbour: tuple[str | NeighbourOptions, ...] | None = option(
        "Wakes",
        "A neighbouring farm, as LAYOUT or LAYOUT@TURBINE.",
        "[{layout: north.csv, turbine: v164.wtg, distance: 1nm}]",
        repeatable=True,
        entry=NeighbourOptions,
    )
    neighbour_distance: Length | None = option(
        "Wakes", "The distance kept from neighbours. Default: the minimum spacing.", "1nm"
    )

    min_spacing: Length | None = option(
        "Rules",
        "The least distance between turbines, and between intersections: 4D, 800m, 1nm. Default 2D.",
        "4D",
        common=True,
        essential=True,
        rule="min_spacing_m",
        droppable=False,
        swept_as="length",
    )
    downwind_spacing: str | None = option(
        "Rules",
        "An ellipse, as LENGTH@BEARING: that distance along the bearing, and the minimum spacing across it.",
        "7D@240",
        rule="ellipse",
    )
    turbulence_class: str | float | None = option(
        "Rules",
        "The most turbulence at any turbine: the IEC class A+, A, B or C, or a reference intensity such as 0.13.",
        "B",
        flag_type=str,
        rule="max_iref",
    )
    zone: tuple[str | ZoneOptions, ...] | None = option(
        "Rules",
        "The number of turbines in an area, as FILE@33, FILE@20..30 or FILE@..23.",
        "[north.geojson@20..30, {file: blocks.gpkg, feature: south, max: 23}]",
        repeatable=True,
        entry=ZoneOptions,
    )
    min_lane_width: Length | None = option(
        "Rules",
        "The least distance between adjacent rows.",
        "1km",
        common=True,
        rule="min_lane_width_m",
        patterns=_ALIGNED,
        swept_as="length or zero",
    )
    lane_measure: LaneMeasure | None = option(
        "Rules",
        "Measure lanes between centres (default) or blade tips.",
        "centre",
        rule="lane_measure",
        droppable=False,
    )
    lines_of_orientation: int | None = option(
        "Rules",
        "How many directions need lanes: 1, 2 (default) or 3.",
        "2",
        rule="lines_of_orientation",
        droppable=False,
    )
    spacing1: Length | None = option(
        "Rules",
        "The distance between intersections along direction 1, or LOW..HIGH.",
        "1nm",
        rule="spacing1_m",
        patterns=_WITH_A_GRID,
    )
    spacing2: Length | None = option(
        "Rules", "The same along direction 2.", "5D..8D", rule="spacing2_m", patterns=_WITH_A_GRID
    )
    bearing1: Length | None = option(
        "Rules",
        "Direction 1 in degrees clockwise from north, or LOW..HIGH.",
        "350..10",
        rule="bearing1_deg",
        patterns=_ALIGNED,
    )
    bearing2: Length | None = option(
        "Rules", "Direction 2, likewise.", "90", rule="bearing2_deg", patterns=_WITH_A_GRID
    )
    north: Literal["true", "grid"] | None = option(
        "Rules", "The north of all bearings and of the mooring heading. Default grid.", "grid"
    )
    cell: Cell | None = option(
        "Rules", "The shape of a cell. Default parallelogram.", "rectangle", rule="cell", patterns=_WITH_A_GRID
    )
    origin: Coordinates | None = option(
        "Rules",
        "A point that must be an intersection: X,Y or 2.9E,51.7N.",
        "[495000, 5730000]",
        flag_type=str,
        rule="origin_m",
        patterns=_ALIGNED,
    )
    setback: Length | None = option(
        "Rules", "The distance kept from the boundary, or 'rotor' for half a diameter.", "100m", rule="setback_m"
    )
    rotor_inside: bool | None = option("Rules", "Measure the setback from the blade tips.", "true")
    reserve: tuple[Coordinates, ...] | None = option(
        "Rules",
        "Keep the intersection nearest X,Y for a substation.",
        "[[495000, 5730000]]",
        repeatable=True,
        rule="reserved_m",
        patterns=_WITH_A_GRID,
    )
    substations: int | None = option(
        "Rules",
        "Keep this many intersections for substations, placed where they serve best.",
        "1",
        rule="n_substations",
    )
    pattern: Pattern | None = option(
        "Rules",
        "Turbines stand on a grid (default), in rows, on a perimeter round a grid, or are free "
        "(the default with --positions).",
        "grid",
        common=True,
        rule="pattern",
        droppable=False,
        swept_as="word",
    )
    perimeter_spacing: Length | None = option(
        "Rules",
        "The least gap between turbines on the perimeter. Default: the minimum spacing.",
        "4D",
        rule="perimeter_spacing_m",
        patterns=("perimeter",),
    )
    micro_siting: Length | None = option(
        "Rules",
        "How far a turbine may stand from its intersection or row.",
        "50m",
        rule="micro_siting_m",
        patterns=_ALIGNED,
        swept_as="length or zero",
    )
    min_depth: Length | None = option("Rules", "The least water depth at a turbine.", "15m", rule="min_depth_m")
    max_depth: Length | None = option("Rules", "The greatest water depth at a turbine.", "35m", rule="max_depth_m")

    mooring_radius: Length | None = option(
        "Moorings",
        "From a turbine to its anchors: a length, LOW..HIGH, or a table by depth.",
        "1200m..1500m",
        path="file or length",
        swept_as="length",
    )
    mooring_lines: int | None = option("Moorings", "Evenly spread lines per turbine: 3 (default), 4 or 6.", "3")
    mooring_heading: Length | None = option(
        "Moorings", "The bearing of a line, or LOW..HIGH. Default: searched.", "240..270"
    )
    mooring_clearance: Length | None = option(
        "Moorings", "The gap between lines of different turbines. Default 100m.", "100m"
    )
    shared_anchors: bool | None = option("Moorings", "Keep to grids on which neighbours' lines meet.", "true")

    substation_at: tuple[Coordinates, ...] | None = option(
        "Cables", "A substation at X,Y, on the grid or off it.", "[[497620, 5730622]]", repeatable=True
    )
    cable_catalogue: str | None = option(
        "Cables",
        "TURBINES:COST_PER_M,... or a table with capacity and cost_per_m.",
        '"3:200,5:300,7:400"',
        path="file or catalogue",
    )
    cable_topology: Topology | None = option("Cables", "Whether strings may branch (default), or are radial.", "radial")
    export_limit: str | float | None = option(
        "Cables",
        "The most power that the farm can deliver, with its unit. Money counts only what passes it.",
        "800MW",
        flag_type=str,
    )

    energy_price: float | None = option("Money", "Per MWh, in the one currency of all costs.", "70")
    lifetime: int | None = option("Money", "In years.", "25")
    discount_rate: float | None = option("Money", "A fraction per year.", "0.06")
    foundation_cost: str | None = option(
        "Money", "A table of cost by depth. Depths beyond it are out of bounds.", "foundations.csv", path="file"
    )
    turbine_cost: float | None = option(
        "Money", "Per turbine, with all that does not depend on where it stands.", "20000000"
    )
    anchor_cost: float | None = option("Money", "Per anchor.", "1000000")
    opex: float | None = option("Money", "Per turbine and year.", "600000")
    other_losses: float | None = option("Money", "The share of the exported energy that is not sold.", "0.08")


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """How to optimize, and where."""

    method: Method = option(
        "Search", "Our search, or the paper's algorithms A1 to A10.", "search", default="search", swept_as="word"
    )
    effort: Effort = option(
        "Search",
        "The search's budget of work.",
        "thorough",
        default="standard",
        common=True,
        method="search",
        swept_as="word",
    )
    objective: Objective = option(
        "Search", "The most energy, the most value, or the least cost of energy.", "value", default="aep", common=True
    )
    max_spacing: Length | None = option(
        "Search",
        "The longest side of a cell. Default: 6D for the paper method, else none.",
        "10D",
        patterns=_WITH_A_GRID,
    )
    cables: bool | None = option(
        "Search",
        "Route the array cables (needs the cables extra). Default: for value and lcoe, if there is a catalogue.",
        "true",
        negative="--no-cables",
    )

    n_theta: int = option(
        "Paper method",
        "How many angle pairs each pair of spacings keeps.",
        "5",
        default=5,
        method="paper",
        swept_as="whole number",
    )
    delta_r: Length = option(
        "Paper method", "The step between spacings.", "1D", default="1D", method="paper", swept_as="length"
    )
    delta_theta: float = option(
        "Paper method", "The step between angles, in degrees.", "1", default=1.0, method="paper"
    )
    neighbourhood: Neighbourhood = option(
        "Paper method", "The free intersections that a move tries.", "nearest", default="all", method="paper"
    )
    p: int = option(
        "Paper method", "The size of the nearest or random neighbourhood.", "20", default=20, method="paper"
    )

    seed: int = option(
        "Search",
        "The same seed gives the same layout on any number of workers.",
        "1",
        default=0,
        swept_as="whole number",
    )

    workers: int | None = option("Running", "Local workers. Default: every core.", "4")
    scheduler: Any = option(
        "Running",
        "The address of a Dask scheduler (needs the cluster extra).",
        flag_type=str,
        no_key_because="it sends the case to another computer",
    )
    time_limit: float | None = option("Running", "Stop after this many seconds with the best layout so far.", "600")
    resume: bool = option(
        "Running",
        "Continue from the checkpoint in the output folder.",
        default=False,
        no_key_because="it replaces the files of an earlier run",
    )
    overwrite: bool = option(
        "Running",
        "Replace what is in the output folder.",
        default=False,
        common=True,
        no_key_because="it replaces the files of an earlier run",
    )


CASE_OPTIONS = declared_in(CaseOptions)
RUN_OPTIONS = declared_in(RunOptions)
OPTIONS = CASE_OPTIONS | RUN_OPTIONS
KEYS = {name: one for name, one in OPTIONS.items() if one.is_key}
"""The options that a case file and `load_case` take."""
SWEPT = {name: one for name, one in OPTIONS.items() if one.swept_as}
"""The options that a sweep can vary."""
