"""Every option, declared once: each is a flag and a Python keyword, and a case option is a case file key too."""

from dataclasses import dataclass, field
from typing import Any, Literal

from windlattice.model.settings import Effort, Method, Neighbourhood, Objective
from windlattice.model.units import Length

Cell = Literal["parallelogram", "rectangle", "square"]
LaneMeasure = Literal["centre", "tip"]
DepthUnit = Literal["m", "ft", "fathom", "cm"]
Topology = Literal["branched", "radial"]
Pattern = Literal["grid", "rows", "perimeter", "free"]
Coordinates = str | tuple[float, float]


def option(group: str, text: str, example: str = "", default: Any = None, **extra: Any) -> Any:
    """A field with its help. `flag` is its type on the command line, where that differs; None if it is no flag."""
    return field(default=default, metadata={"group": group, "help": text, "example": example, **extra})


@dataclass(frozen=True)
class ZoneOptions:
    """One exclusion."""

    file: str
    buffer: Length | None = None
    feature: str | None = None
    cables_may_cross: bool = False


@dataclass(frozen=True)
class NeighbourOptions:
    """One neighbouring farm."""

    layout: str
    turbine: str | None = None
    distance: Length | None = None
    rotor_diameter: Length | None = None
    hub_height: Length | None = None
    turbine_mode: str | None = None


@dataclass(frozen=True, kw_only=True)
class CaseOptions:
    """What defines a case. None leaves the matter to the case's files, or to the default in the help."""

    base: str | None = option(
        "Case", "A case to start from: borssele, a windIO system or an IEA37 file.", "borssele", flag=None
    )
    name: str | None = option("Case", "The title in results and reports.", "My lease")
    n_turbines: int | None = option("Case", "The number of turbines.", "60", short="-n")

    site: str | None = option(
        "Site", "The lease: GeoJSON, Esri JSON, shapefile, GeoPackage, KML, DXF, WKT or vertex CSV.", "lease.geojson"
    )
    feature: str | None = option("Site", "Which lease in the file: VALUE, FIELD=VALUE, #NUMBER or all.", "OCS-A 0501")
    crs: str | None = option(
        "Site", "The CRS of files that state none; also the working CRS if it suits.", "EPSG:25831"
    )
    exclude: tuple[str | ZoneOptions, ...] | None = option(
        "Site",
        "Points, lines or areas to keep clear, as FILE or FILE@BUFFER.",
        "[wrecks.csv@500m, {file: cables.gpkg, buffer: 250m, feature: export}]",
        path=True,
        flag=list[str],
    )
    exclude_buffer: Length | None = option("Site", "The buffer of exclusions that state none. Default 0.", "100m")
    bathymetry: str | None = option(
        "Site", "Water depths: GeoTIFF, Esri ASCII, NetCDF, an XYZ table or a MoorPy grid.", "depths.tif"
    )
    depth_unit: DepthUnit | None = option(
        "Site", "The unit of the bathymetry's values. Default: the one that the file states, or a guess.", "m"
    )

    wind: str | None = option(
        "Wind",
        "WAsP .tab, .lib, .wrg or .rsf, windIO, NetCDF, or a Weibull, frequency or time series table.",
        "mast.tab",
    )
    wind_height: Length | None = option("Wind", "The height of the wind data, if the file does not give it.", "100m")
    shear: float | None = option("Wind", "The power-law exponent up to hub height. Default 0.12.", "0.1")
    direction_step: float | Literal["given"] | None = option(
        "Wind", "Degrees between directions, or 'given'. Default 1.", "1", flag=str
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

    turbine: str | None = option("Turbine", "WAsP .wtg, FLORIS or windIO YAML, or a power and Ct table.", "turbine.wtg")
    rotor_diameter: Length | None = option("Turbine", "Needed with a table; otherwise overrides the file.", "240m")
    hub_height: Length | None = option("Turbine", "Needed with a table; otherwise overrides the file.", "150m")
    power_unit: Literal["W", "kW", "MW"] | None = option("Turbine", "The unit of a table's power column.", "kW")
    air_density: float | None = option(
        "Turbine", "In kg/m3. Picks among a file's curves, and corrects the nearest to it.", "1.225"
    )
    turbine_mode: str | None = option(
        "Turbine", "Picks among a file's curves or turbine types: words in their name, or #NUMBER.", "Mode 0"
    )

    wake: str | None = option(
        "Wakes", "bastankhah (default), turbopark, jensen, iea37, pywake:NAME or floris[:config.yaml].", "bastankhah"
    )
    wake_expansion: float | None = option(
        "Wakes", "k: by default 0.05 for jensen, else 0.0324555. For turbopark, A: 0.04.", "0.0324555"
    )
    wake_superposition: Literal["squared", "linear"] | None = option(
        "Wakes", "How a native model adds wakes. Default squared.", "squared"
    )
    wake_ceps: float | None = option("Wakes", "The initial width factor of bastankhah. Default 0.2.", "0.2")
    wake_overlap: bool | None = option("Wakes", "Weight a jensen wake by the share of the rotor inside it.", "true")
    neighbour: tuple[str | NeighbourOptions, ...] | None = option(
        "Wakes",
        "A neighbouring farm, as LAYOUT or LAYOUT@TURBINE.",
        "[{layout: north.csv, turbine: v164.wtg, distance: 1nm}]",
        path=True,
        flag=list[str],
    )
    neighbour_distance: Length | None = option(
        "Wakes", "The distance kept from neighbours. Default: the minimum spacing.", "1nm"
    )

    min_spacing: Length | None = option(
        "Rules", "The least distance between turbines, and between intersections: 4D, 800m, 1nm. Default 2D.", "4D"
    )
    pattern: Pattern | None = option(
        "Rules", "Turbines stand on a grid (default), in rows, on a perimeter round a grid, or are free.", "grid"
    )
    micro_siting: Length | None = option("Rules", "How far a turbine may stand from its intersection or row.", "50m")
    perimeter_spacing: Length | None = option(
        "Rules", "The least gap between turbines on the perimeter. Default: the minimum spacing.", "4D"
    )
    setback: Length | None = option(
        "Rules", "The distance kept from the boundary, or 'rotor' for half a diameter.", "100m"
    )
    min_depth: Length | None = option("Rules", "The least water depth at a turbine.", "15m")
    max_depth: Length | None = option("Rules", "The greatest water depth at a turbine.", "35m")
    rotor_inside: bool | None = option("Rules", "Measure the setback from the blade tips.", "true")
    min_lane_width: Length | None = option("Rules", "The least distance between adjacent rows.", "1km")
    lane_measure: LaneMeasure | None = option(
        "Rules", "Measure lanes between centres (default) or blade tips.", "centre"
    )
    lines_of_orientation: int | None = option("Rules", "How many directions need lanes: 1, 2 (default) or 3.", "2")
    bearing1: Length | None = option("Rules", "Direction 1 in degrees clockwise from north, or LOW..HIGH.", "350..10")
    bearing2: Length | None = option("Rules", "Direction 2, likewise.", "90")
    north: Literal["true", "grid"] | None = option(
        "Rules", "The north of bearings and of the mooring heading. Default grid.", "grid"
    )
    spacing1: Length | None = option(
        "Rules", "The distance between intersections along direction 1, or LOW..HIGH.", "1nm"
    )
    spacing2: Length | None = option("Rules", "The same along direction 2.", "5D..8D")
    cell: Cell | None = option("Rules", "The shape of a cell. Default parallelogram.", "rectangle")
    origin: Coordinates | None = option(
        "Rules", "A point that must be an intersection: X,Y or 2.9E,51.7N.", "[495000, 5730000]", flag=str
    )
    reserve: tuple[Coordinates, ...] | None = option(
        "Rules", "Keep the intersection nearest X,Y for a substation.", "[[495000, 5730000]]", flag=list[str]
    )
    substations: int | None = option(
        "Rules", "Keep this many intersections for substations, placed where they serve best.", "1"
    )

    mooring_radius: Length | None = option(
        "Moorings", "From a turbine to its anchors: a length, LOW..HIGH, or a table by depth.", "1200m..1500m"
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
        "Cables", "A substation at X,Y, on the grid or off it.", "[[497620, 5730622]]", flag=list[str]
    )
    cable_catalogue: str | None = option(
        "Cables", "TURBINES:COST_PER_M,... or a table with capacity and cost_per_m.", '"3:200,5:300,7:400"'
    )
    cable_topology: Topology | None = option("Cables", "Whether strings may branch (default), or are radial.", "radial")

    energy_price: float | None = option("Money", "Per MWh, in the one currency of all costs.", "70")
    lifetime: int | None = option("Money", "In years.", "25")
    discount_rate: float | None = option("Money", "A fraction per year.", "0.06")
    foundation_cost: str | None = option(
        "Money", "A table of cost by depth. Depths beyond it are out of bounds.", "foundations.csv"
    )
    turbine_cost: float | None = option(
        "Money", "Per turbine, with all that does not depend on where it stands.", "20000000"
    )
    anchor_cost: float | None = option("Money", "Per anchor.", "1000000")
    opex: float | None = option("Money", "Per turbine and year.", "600000")
    other_losses: float | None = option("Money", "The share of the energy, net of wakes, that is not sold.", "0.08")


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """How to optimize, and where."""

    method: Method = option("Search", "Our search, or the paper's algorithms A1 to A10.", default="search")
    effort: Effort = option("Search", "The search's budget of work.", default="standard")
    seed: int = option("Search", "The same seed gives the same layout on any number of workers.", default=0)
    max_spacing: Length | None = option(
        "Search", "The longest side of a cell. Default: 6D for the paper method, else none."
    )
    cables: bool | None = option(
        "Search",
        "Route the array cables (needs the cables extra). Default: for value and lcoe, if there is a catalogue.",
        negative="--no-cables",
    )
    objective: Objective = option(
        "Search", "The most energy, the most value, or the least cost of energy.", default="aep"
    )

    n_theta: int = option("Paper method", "How many angle pairs each pair of spacings keeps.", default=5)
    delta_r: Length = option("Paper method", "The step between spacings.", default="1D")
    delta_theta: float = option("Paper method", "The step between angles, in degrees.", default=1.0)
    neighbourhood: Neighbourhood = option("Paper method", "The free intersections that a move tries.", default="all")
    p: int = option("Paper method", "The size of the nearest or random neighbourhood.", default=20)

    workers: int | None = option("Running", "Local workers. Default: every core.")
    scheduler: Any = option("Running", "The address of a Dask scheduler (needs the cluster extra).", flag=str)
    time_limit: float | None = option("Running", "Stop after this many seconds with the best layout so far.")
    resume: bool = option("Running", "Continue from the checkpoint in the output folder.", default=False)
    overwrite: bool = option("Running", "Replace what is in the output folder.", default=False)
