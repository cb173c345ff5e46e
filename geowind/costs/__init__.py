"""Cost models. A new one is a subclass of `CostModel` in a file of its own, and a line here."""

from geowind.costs.attabo2023 import Attabo2023
from geowind.costs.model import CostModel
from geowind.costs.per_kw import PerKw

COST_MODELS: dict[str, type[CostModel]] = {
    "attabo2023": Attabo2023,
    "per_kw": PerKw,
}
