"""Every option, declared once. The flags, the case file's keys, the keywords and a sweep's axes all follow from here.

To add an option, add a field to `CaseOptions` or `RunOptions`, write the code that uses its value, and run
`python scripts/generate.py`, which writes the reference and the types of the keywords.
`declaration.Option` explains what a declaration can say.

Keep the order of the options that can be swept: it names the folders of a sweep's points, which --resume must find.
"""

import re
from dataclasses import dataclass, field
from typing import Any, Literal

from windlattice.model.basics.choices import (
    Blockage,
    Cell,
    DepthUnit,
    Effort,
    LaneMeasure,
    Method,
    Neighbourhood,
    Objective,
    Pattern,
    Topology,
)
from windlattice.model.basics.errors import InputError
from windlattice.model.basics.optional_rules import OPTIONAL_RULES, WITH_A_GRID
from windlattice.model.basics.units import Count, Length
from windlattice.model.inputs.wake import FOLLOWING_CT_IN_WORDS, MODELS_IN_WORDS
from windlattice.model.options.declaration import declared_in, option

Coordinates = str | tuple[float, float]

_AREA = ("geometry", "table")
_LAYOUT = ("layout", "geometry", "table")


def _file(*objects: str) -> dict[str, Any]:
    """The metadata of an entry's field that names a file, with the Python objects that may stand in for that file."""
    return {"path": True, "objects": objects}


@dataclass(frozen=True)
class ExclusionOptions:
    """One exclusion."""

    file: str = field(metadata=_file(*_AREA))
    buffer: Length | None = None
    feature: str | None = None
    cables_may_cross: bool = False


@dataclass(frozen=True)
class ZoneOptions:
    """One area with a number of turbines."""

    file: str = field(metadata=_file(*_AREA))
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

    layout: str = field(metadata=_file(*_LAYOUT))
    turbine: str | None = field(default=None, metadata=_file("table", "PyWake turbine"))
    distance: Length | None = None
    rotor_diameter: Length | None = None
    hub_height: Length | None = None
    turbine_mode: str | None = None


@dataclass(frozen=True, kw_only=True)
class CaseOptions:
    """What defines a case. None leaves the matter to the case's files, or to the default."""

    base: str | None = option(
        "Case",
        "A case to start from: borssele, a windIO system or an IEA37 file.",
        "borssele",
        value="CASE",
        is_flag=False,
        path="file or borssele",
    )
    name: str | None = option(
        "Case", "The title of the results and the report.", "My lease", value="TEXT", if_unset="the name of the site"
    )
    n_turbines: Count | None = option(
        "Case",
        "The number of turbines. With the objective value or lcoe, a range such as 60..80 lets the search choose.",
        "60",
        value="COUNT",
        if_unset="as many as the kept layout or the base case has",
        short="-n",
        flag_type=str,
        common=True,
        essential=True,
        swept_as="whole number",
    )
    keep: str | None = option(
        "Case",
        "A layout to revise. Its turbines stay where they are, with their ids.",
        "layout.csv",
        value="FILE",
        objects=_LAYOUT,
        path="file",
    )
    positions: str | None = option(
        "Case",
        "A list of the only positions that new turbines may take.",
        "consented.csv",
        value="FILE",
        objects=_LAYOUT,
        path="file",
    )

    site: str | None = option(
        "Site",
        "The boundary of the lease: GeoJSON, Esri JSON, shapefile, GeoPackage, KML, DXF, WKT or a table of vertices.",
        "lease.geojson",
        value="FILE",
        if_unset="that of the base case",
        objects=_AREA,
        common=True,
        essential=True,
        path="file",
    )
    feature: str | None = option(
        "Site",
        "Which lease to take from the site's file: VALUE, FIELD=VALUE, #NUMBER or all.",
        "OCS-A 0501",
        value="TEXT",
        if_unset="the file's only area",
        qualifies="site",
    )
    crs: str | None = option(
        "Site",
        "The coordinate reference system of inputs that state none. It is also the working CRS if it is true to "
        "scale at the site.",
        "EPSG:25831",
        value="CRS",
        if_unset="the site's own CRS",
    )
    exclude: tuple[str | ExclusionOptions, ...] | None = option(
        "Site",
        "Points, lines or areas that turbines must avoid, each with an optional buffer.",
        "[wrecks.csv@500m, {file: cables.gpkg, buffer: 250m, feature: export}]",
        value="FILE[@LENGTH]",
        objects=_AREA,
        common=True,
        repeatable=True,
        entry=ExclusionOptions,
    )
    exclude_buffer: Length | None = option(
        "Site", "The buffer around exclusions that state none.", "100m", value="LENGTH", if_unset="0"
    )
    bathymetry: str | None = option(
        "Site",
        "The water depths: GeoTIFF, Esri ASCII, NetCDF, an XYZ table or a MoorPy grid.",
        "depths.tif",
        value="FILE",
        if_unset="that of the base case",
        objects=("table",),
        path="file",
    )
    depth_unit: DepthUnit | None = option(
        "Site",
        "The unit of the water depths.",
        "m",
        if_unset="the unit that the file states, or a guess with a warning",
        qualifies="bathymetry",
    )

    wind: str | None = option(
        "Wind",
        "The wind climate: WAsP .tab, .lib, .wrg or .rsf, windIO, NetCDF, or a Weibull, frequency or time series "
        "table.",
        "mast.tab",
        value="FILE",
        if_unset="that of the base case",
        objects=("table", "dataset", "PyWake site"),
        common=True,
        essential=True,
        path="file",
    )
    wind_height: Length | None = option(
        "Wind",
        "The height of the wind data.",
        "100m",
        value="LENGTH",
        if_unset="the height that the file states, or else the hub height",
    )
    shear: float | None = option(
        "Wind",
        "The exponent of the power law that takes the wind to hub height.",
        "0.1",
        value="NUMBER",
        if_unset="the wind file's, or 0.12",
    )
    direction_step: float | Literal["given"] | None = option(
        "Wind",
        "The step between wind directions, or 'given' for the file's own directions.",
        "1",
        value="DEGREES",
        if_unset="1",
        flag_type=str,
    )
    wind_north: Literal["true", "grid"] | None = option(
        "Wind",
        "Whether wind directions are measured from true north or from grid north.",
        '"true"',
        if_unset="true, or grid for a PyWake site",
    )
    speed_column: str | None = option(
        "Wind",
        "The heading of the column of wind speeds.",
        "Spd100m",
        value="TEXT",
        if_unset="the column nearest to hub height",
    )
    direction_column: str | None = option(
        "Wind", "The heading of the column of wind directions.", "Dir100m", value="TEXT", if_unset="found by its name"
    )
    u_column: str | None = option(
        "Wind",
        "The heading of the column of the wind's eastward component.",
        "u100",
        value="TEXT",
        if_unset="found by its name",
    )
    v_column: str | None = option(
        "Wind",
        "The heading of the column of the wind's northward component.",
        "v100",
        value="TEXT",
        if_unset="found by its name",
    )
    turbulence_intensity: float | None = option(
        "Wind", "The mean ambient turbulence intensity.", "0.06", value="FRACTION", if_unset="the wind file's, or 0.06"
    )

    turbine: str | None = option(
        "Turbine",
        "The turbine: WAsP .wtg, FLORIS or windIO YAML, or a table of power and Ct by wind speed.",
        "turbine.wtg",
        value="FILE",
        if_unset="that of the base case",
        objects=("table", "PyWake turbine"),
        common=True,
        essential=True,
        path="file",
    )
    rotor_diameter: Length | None = option(
        "Turbine", "The rotor diameter. A table needs it.", "240m", value="LENGTH", if_unset="the turbine file's"
    )
    hub_height: Length | None = option(
        "Turbine", "The hub height. A table needs it.", "150m", value="LENGTH", if_unset="the turbine file's"
    )
    power_unit: Literal["W", "kW", "MW"] | None = option(
        "Turbine",
        "The unit of the power in a turbine's table.",
        "kW",
        if_unset="the unit in the heading, or the only one that suits the rotor",
    )
    air_density: float | None = option(
        "Turbine",
        "The air density in kg/m3. The turbine's nearest curves are taken, and corrected to it.",
        "1.225",
        value="NUMBER",
        if_unset="1.225, with no correction",
    )
    turbine_mode: str | None = option(
        "Turbine",
        "Which curves or turbine type to take from the file: words in their name, or #NUMBER.",
        "Mode 0",
        value="TEXT",
        if_unset="the first",
        qualifies="turbine",
    )

    wake: str | None = option(
        "Wakes",
        f"The wake model: {MODELS_IN_WORDS}.",
        "bastankhah",
        value="MODEL",
        if_unset="that of the base case, or bastankhah",
        common=True,
        path="floris:file",
    )
    wake_expansion: float | None = option(
        "Wakes",
        "How fast a wake widens: k in metres per metre, or A for turbopark.",
        "0.0324555",
        value="NUMBER",
        if_unset="0.05 for jensen, 0.04 for turbopark, and otherwise 0.0324555",
        qualifies="wake",
    )
    wake_superposition: Literal["squared", "linear"] | None = option(
        "Wakes",
        "How a native model adds wakes: as a root sum of squares, or linearly.",
        "squared",
        if_unset="squared",
        qualifies="wake",
    )
    wake_ceps: float | None = option(
        "Wakes",
        "The factor of a wake's initial width in bastankhah.",
        "0.2",
        value="NUMBER",
        if_unset="0.2",
        qualifies="wake",
    )
    wake_overlap: bool | None = option(
        "Wakes", "Weight a jensen wake by the share of the rotor that is inside it.", "true", qualifies="wake"
    )
    blockage: Blockage | None = option(
        "Wakes",
        f"The model of how rotors slow the wind ahead of them. It works with {FOLLOWING_CT_IN_WORDS}.",
        "self-similar",
        if_unset="that of the base case, or none",
    )
    neighbour: tuple[str | NeighbourOptions, ...] | None = option(
        "Wakes",
        "The layout of a neighbouring farm whose wakes count, with its turbine if that differs from ours.",
        "[{layout: north.csv, turbine: v164.wtg, distance: 1nm}]",
        value="FILE[@FILE]",
        objects=_LAYOUT,
        repeatable=True,
        entry=NeighbourOptions,
    )
    neighbour_distance: Length | None = option(
        "Wakes",
        "The least distance from a neighbour's turbines.",
        "1nm",
        value="LENGTH",
        if_unset="the minimum spacing",
    )

    min_spacing: Length | None = option(
        "Rules",
        "The least distance between two turbines, and between two intersections of the grid.",
        "4D",
        value="LENGTH",
        if_unset="2D",
        common=True,
        essential=True,
        rule="min_spacing_m",
        swept_as="length",
    )
    downwind_spacing: str | None = option(
        "Rules",
        "A longer spacing along one bearing. With the minimum spacing across that bearing, it makes an ellipse.",
        "7D@240",
        value="LENGTH@DEGREES",
        rule="ellipse",
    )
    turbulence_class: str | float | None = option(
        "Rules",
        "The most turbulence that any turbine may have: the IEC class A+, A, B or C, or a reference intensity "
        "such as 0.13.",
        "B",
        value="CLASS",
        flag_type=str,
        rule="max_iref",
    )
    zone: tuple[str | ZoneOptions, ...] | None = option(
        "Rules",
        "An area that must hold a number of turbines, as FILE@33, FILE@20..30 or FILE@..23.",
        "[north.geojson@20..30, {file: blocks.gpkg, feature: south, max: 23}]",
        value="FILE@COUNT",
        objects=_AREA,
        repeatable=True,
        entry=ZoneOptions,
    )
    min_lane_width: Length | None = option(
        "Rules",
        "The least distance between adjacent rows.",
        "1km",
        value="LENGTH",
        common=True,
        rule="min_lane_width_m",
        patterns=OPTIONAL_RULES["min_lane_width_m"].patterns,
        swept_as="length or zero",
    )
    lane_measure: LaneMeasure | None = option(
        "Rules",
        "Whether lanes are measured between tower centres or between blade tips.",
        "centre",
        if_unset="centre",
        rule="lane_measure",
    )
    lines_of_orientation: int | None = option(
        "Rules",
        "How many directions need lanes: 1 is direction 1, 2 is both directions, and 3 adds the cell's shorter "
        "diagonal.",
        "2",
        value="COUNT",
        if_unset="2",
        rule="lines_of_orientation",
    )
    spacing1: Length | None = option(
        "Rules",
        "The distance between intersections along direction 1, or a range LOW..HIGH.",
        "1nm",
        value="LENGTH",
        if_unset="chosen by the search",
        rule="spacing1_m",
        patterns=OPTIONAL_RULES["spacing1_m"].patterns,
    )
    spacing2: Length | None = option(
        "Rules",
        "The distance between intersections along direction 2, or a range LOW..HIGH.",
        "5D..8D",
        value="LENGTH",
        if_unset="chosen by the search",
        rule="spacing2_m",
        patterns=OPTIONAL_RULES["spacing2_m"].patterns,
    )
    bearing1: Length | None = option(
        "Rules",
        "The bearing of direction 1, or a range LOW..HIGH that runs clockwise.",
        "350..10",
        value="DEGREES",
        if_unset="chosen by the search",
        rule="bearing1_deg",
        patterns=OPTIONAL_RULES["bearing1_deg"].patterns,
    )
    bearing2: Length | None = option(
        "Rules",
        "The bearing of direction 2, or a range LOW..HIGH that runs clockwise.",
        "90",
        value="DEGREES",
        if_unset="chosen by the search",
        rule="bearing2_deg",
        patterns=OPTIONAL_RULES["bearing2_deg"].patterns,
    )
    north: Literal["true", "grid"] | None = option(
        "Rules",
        "Whether the bearings of all rules are measured from true north or from grid north. True north needs a CRS.",
        "grid",
        if_unset="grid",
    )
    cell: Cell | None = option(
        "Rules",
        "The shape of the grid's cells.",
        "rectangle",
        if_unset="parallelogram",
        rule="cell",
        patterns=OPTIONAL_RULES["cell"].patterns,
    )
    origin: Coordinates | None = option(
        "Rules",
        "A point that must be an intersection. It may lie outside the lease, to continue a neighbour's grid.",
        "[495000, 5730000]",
        value="POINT",
        if_unset="chosen by the search",
        flag_type=str,
        rule="origin_m",
        patterns=OPTIONAL_RULES["origin_m"].patterns,
    )
    setback: Length | None = option(
        "Rules",
        "The least distance of a tower from the boundary, or 'rotor' for half a rotor diameter.",
        "100m",
        value="LENGTH",
        if_unset="0",
        rule="setback_m",
    )
    rotor_inside: bool | None = option("Rules", "Measure the setback from the blade tips.", "true")
    reserve: tuple[Coordinates, ...] | None = option(
        "Rules",
        "Reserve the intersection nearest to this point for a substation.",
        "[[495000, 5730000]]",
        value="POINT",
        repeatable=True,
        rule="reserved_m",
        patterns=OPTIONAL_RULES["reserved_m"].patterns,
    )
    substations: int | None = option(
        "Rules",
        "The number of substations that the search places. On a grid, each takes a free intersection.",
        "1",
        value="COUNT",
        if_unset="0, or 1 if cables need one",
        rule="n_substations",
    )
    pattern: Pattern | None = option(
        "Rules",
        "Where turbines may stand: on a grid, in rows, on a perimeter around a grid, or anywhere (free).",
        "grid",
        if_unset="grid, or free with listed positions",
        common=True,
        rule="pattern",
        swept_as="word",
    )
    perimeter_spacing: Length | None = option(
        "Rules",
        "The least distance between two turbines on the perimeter.",
        "4D",
        value="LENGTH",
        if_unset="the minimum spacing",
        rule="perimeter_spacing_m",
        patterns=OPTIONAL_RULES["perimeter_spacing_m"].patterns,
    )
    micro_siting: Length | None = option(
        "Rules",
        "How far a turbine may stand from its intersection or row.",
        "50m",
        value="LENGTH",
        if_unset="0",
        rule="micro_siting_m",
        patterns=OPTIONAL_RULES["micro_siting_m"].patterns,
        swept_as="length or zero",
    )
    min_depth: Length | None = option(
        "Rules", "The least water depth at a turbine.", "15m", value="LENGTH", rule="min_depth_m"
    )
    max_depth: Length | None = option(
        "Rules", "The greatest water depth at a turbine.", "35m", value="LENGTH", rule="max_depth_m"
    )

    mooring_radius: Length | None = option(
        "Moorings",
        "The distance from a floating turbine to its anchors: a length, a range LOW..HIGH, or a table of depth "
        "and radius.",
        "1200m..1500m",
        value="LENGTH",
        if_unset="no moorings",
        objects=("table",),
        path="file or length",
        swept_as="length",
    )
    mooring_lines: int | None = option(
        "Moorings",
        "The number of evenly spread mooring lines of each turbine: 3, 4 or 6.",
        "3",
        value="COUNT",
        if_unset="3",
    )
    mooring_heading: Length | None = option(
        "Moorings",
        "The bearing of one mooring line, the same for all turbines, or a range LOW..HIGH.",
        "240..270",
        value="DEGREES",
        if_unset="chosen by the search",
    )
    mooring_clearance: Length | None = option(
        "Moorings",
        "The least distance between the mooring lines of different turbines.",
        "100m",
        value="LENGTH",
        if_unset="100m",
    )
    shared_anchors: bool | None = option(
        "Moorings", "Use only grids on which neighbouring turbines share their anchors.", "true"
    )

    substation_at: tuple[Coordinates, ...] | None = option(
        "Cables",
        "A substation at this point, on the grid or off it.",
        "[[497620, 5730622]]",
        value="POINT",
        repeatable=True,
    )
    cable_catalogue: str | None = option(
        "Cables",
        "The cable types: a list TURBINES:COST_PER_M,... or a table with the columns capacity and cost_per_m.",
        '"3:200,5:300,7:400"',
        value="LIST|FILE",
        if_unset="that of the base case",
        objects=("table",),
        path="file or catalogue",
    )
    cable_topology: Topology | None = option(
        "Cables", "Whether a string of cables may branch at a turbine.", "radial", if_unset="branched"
    )
    export_limit: str | float | None = option(
        "Cables",
        "The most power that the farm can deliver. Money counts only the energy that passes it.",
        "800MW",
        value="POWER",
        flag_type=str,
    )

    energy_price: float | None = option("Money", "The price of one MWh.", "70", value="MONEY")
    lifetime: int | None = option("Money", "The farm's lifetime in years.", "25", value="COUNT")
    discount_rate: float | None = option("Money", "The discount rate per year.", "0.06", value="FRACTION")
    foundation_cost: str | None = option(
        "Money",
        "A table of the cost of one foundation by water depth. No turbine stands at a depth beyond the table.",
        "foundations.csv",
        value="FILE",
        objects=("table",),
        path="file",
    )
    turbine_cost: float | None = option(
        "Money",
        "The cost of one turbine, with all costs that do not depend on where it stands.",
        "20000000",
        value="MONEY",
        if_unset="0",
    )
    anchor_cost: float | None = option("Money", "The cost of one anchor.", "1000000", value="MONEY", if_unset="0")
    opex: float | None = option(
        "Money", "The operating cost of one turbine for one year.", "600000", value="MONEY", if_unset="0"
    )
    other_losses: float | None = option(
        "Money", "The share of the exported energy that is not sold.", "0.08", value="FRACTION", if_unset="0"
    )


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """How to optimize, and where."""

    method: Method = option(
        "Search",
        "The method: our search, or the paper's algorithms A1 to A10.",
        "search",
        default="search",
        swept_as="word",
    )
    effort: Effort = option(
        "Search",
        "How much work the search does. Use quick to explore, and standard or thorough for a final layout.",
        "thorough",
        default="standard",
        common=True,
        method="search",
        swept_as="word",
    )
    objective: Objective = option(
        "Search",
        "The goal: the most energy (aep), the most revenue less costs (value), or the least cost of energy (lcoe).",
        "value",
        default="aep",
        common=True,
    )
    direction_smoothing: float | None = option(
        "Search",
        "The standard deviation by which the search smooths the wind over its directions, so that the layout suits "
        "the years to come. With 0, it fits the wind as given. Every reported AEP is in the wind as given.",
        "0",
        value="DEGREES",
        if_unset="up to 12 for a time series or a noisy table, and otherwise 0",
    )
    neighbour_weight: float = option(
        "Search",
        "The share of what the neighbours lose to our wakes that the search counts as our own loss.",
        "0.5",
        value="FRACTION",
        default=0.0,
    )
    max_spacing: Length | None = option(
        "Search",
        "The longest side of a cell.",
        "10D",
        value="LENGTH",
        if_unset="6D for the paper's method, and otherwise none",
        patterns=WITH_A_GRID,
    )
    cables: bool | None = option(
        "Search",
        "Route the array cables. This needs the cables extra.",
        "true",
        if_unset="on for the objectives value and lcoe, if there is a cable catalogue",
        negative="--no-cables",
    )

    n_theta: int = option(
        "Paper method",
        "How many pairs of angles are kept for each pair of spacings.",
        "5",
        value="COUNT",
        default=5,
        method="paper",
        swept_as="whole number",
    )
    delta_r: Length = option(
        "Paper method",
        "The step between the spacings that are tried.",
        "1D",
        value="LENGTH",
        default="1D",
        method="paper",
        swept_as="length",
    )
    delta_theta: float = option(
        "Paper method", "The step between the angles that are tried.", "1", value="DEGREES", default=1.0, method="paper"
    )
    neighbourhood: Neighbourhood = option(
        "Paper method",
        "Which free intersections are tried when a turbine is moved.",
        "nearest",
        default="all",
        method="paper",
    )
    p: int = option(
        "Paper method",
        "How many intersections the nearest or random neighbourhood has.",
        "20",
        value="COUNT",
        default=20,
        method="paper",
    )

    seed: int = option(
        "Search",
        "The seed of the random numbers. The same seed gives the same layout on any number of workers.",
        "1",
        value="COUNT",
        default=0,
        swept_as="whole number",
    )

    workers: int | None = option(
        "Running", "The number of local workers.", "4", value="COUNT", if_unset="one for each core"
    )
    scheduler: Any = option(
        "Running",
        "The address of a Dask scheduler, or in Python a Dask client. This needs the cluster extra.",
        value="ADDRESS",
        flag_type=str,
        no_key_because="it sends the case to another computer",
    )
    time_limit: float | None = option(
        "Running", "Stop after this time with the best layout so far.", "600", value="SECONDS"
    )
    resume: bool = option(
        "Running",
        "Continue from the checkpoint in the output folder.",
        default=False,
        no_key_because="it replaces the files of an earlier run",
    )
    overwrite: bool = option(
        "Running",
        "Replace the result in the output folder.",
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
