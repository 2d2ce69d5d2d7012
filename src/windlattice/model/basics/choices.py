"""The words that an option may take, where a value of the model holds one too."""

from typing import Literal

Method = Literal["search", "paper"]
Effort = Literal["quick", "standard", "thorough"]
Neighbourhood = Literal["all", "nearest", "random"]
Objective = Literal["aep", "value", "lcoe"]

Cell = Literal["parallelogram", "rectangle", "square"]
LaneMeasure = Literal["centre", "tip"]
DepthUnit = Literal["m", "ft", "fathom", "cm"]
Topology = Literal["branched", "radial"]
Pattern = Literal["grid", "rows", "perimeter", "free"]
Blockage = Literal["rankine", "self-similar", "none"]
