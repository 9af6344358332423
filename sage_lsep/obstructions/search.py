"""The search for an obstruction: the charts, the tests in each, and what was tried."""

import itertools
from collections.abc import Iterator

from ..field.display import to_expression
from ..field.linear import Vector, identity
from ..field.terms import sage_symbol, to_sage
from ..geometry.space import System
from ..reading.source import Source
from ..runtime.control import stage
from . import charts
from .charts import Chart
from .darboux import DarbouxTest
from .homogeneous import homogeneous_parts, simple_directions
from .kovacic import Case
from .records import DarbouxProof, Obstruction, OpenValues, PlaneProof
from .restriction import functions_of, pieces, terms_of, why_not_admitted
from .variational import PlaneTest

# Each turned chart reads the system anew, and each further obstruction of a family adds a line to the answer.
MOST_TURNED_CHARTS = 6
MOST_OBSTRUCTIONS = 6


def _obstruction(
    chart: Chart, proof: DarbouxProof | PlaneProof, is_meromorphic: bool, values: OpenValues | None
) -> Obstruction:
    formulas = [(sage_symbol(name), to_sage(f)) for name, f in chart.formulas.items() if f.data != name]
    functions = [to_expression(f) for f in functions_of(pieces(chart.system))]
    coordinates, momenta = ([sage_symbol(name) for name in names] for names in (chart.names, chart.momenta))
    hamiltonian = sum(map(to_expression, terms_of(chart.system)))
    return Obstruction(proof, hamiltonian, coordinates, momenta, formulas, functions, is_meromorphic, values)


class Search:
    """``system`` must be the search's own, since its field grows. What is found stays if the search is cut short."""

    def __init__(self, source: Source, system: System) -> None:
        self.chart = Chart.of(source, system)
        self.not_admitted = why_not_admitted(system)
        self.found: list[Obstruction] = []
        self._darboux: list[DarbouxTest] = []
        self._planes: list[PlaneTest] = []

    def run(self) -> None:
        """Search until meromorphic integrals are excluded. A family of one parameter takes several obstructions."""
        is_family = len(self.chart.parameters) == 1
        for obstruction in itertools.islice(self._obstructions(), MOST_OBSTRUCTIONS) if not self.not_admitted else ():
            self.found.append(obstruction)
            values = obstruction.open_values
            if obstruction.is_meromorphic and (not is_family or (values is not None and not values.series)):
                return

    def best(self) -> Obstruction | None:
        """Return the obstruction that says most, and of those the first."""
        return min(self.found, key=lambda o: (o.open_values is None, not o.is_meromorphic), default=None)

    def open_values(self) -> list[OpenValues]:
        """Return the conditions on the parameter from the obstructions that exclude what the best one does."""
        best = self.best()
        alike = (o for o in self.found if best and o.is_meromorphic == best.is_meromorphic)
        in_chart = (o.open_values for o in alike if best and repr(o.formulas) == repr(best.formulas))
        distinct = {repr(values): values for values in in_chart if values}
        final = [values for values in distinct.values() if not values.series]
        return final[:1] or list(distinct.values())

    def counts(self) -> tuple[int, int, int]:
        """Return the numbers of Darboux points, of invariant planes, and of solvable equations on those."""
        points = sum(len(test.points) for test in self._darboux if test.table.allowed)
        solvable = sum(case != Case.FULL for test in self._planes for _, case in test.cases)
        return points, sum(test.planes for test in self._planes), solvable

    def _obstructions(self) -> Iterator[Obstruction]:
        stage("looking for Darboux points")
        flat = charts.cartesian(self.chart) if self.chart.system.space.is_cartesian else None
        if flat is None:
            yield from self._on_planes(self.chart)
            stage("looking for Cartesian coordinates")
            flat = charts.cartesian(self.chart)
        if flat is None or why_not_admitted(flat.system):
            return
        flat = charts.centred(flat)
        yield from self._at_darboux_points(flat)
        turned = (charts.turned(flat, direction) for direction in self._directions(flat))
        for chart in itertools.chain([flat], charts.cylindrical(flat), filter(None, turned)):
            yield from self._on_planes(chart)

    def _at_darboux_points(self, chart: Chart) -> Iterator[Obstruction]:
        for part in homogeneous_parts(chart.system):
            self._darboux.append(test := DarbouxTest(chart, part))
            for proof, values in itertools.islice(test.proofs(), MOST_OBSTRUCTIONS // 2):
                yield _obstruction(chart, proof, part.which == "whole", values)
                if len(chart.parameters) != 1:
                    break

    def _directions(self, chart: Chart) -> list[Vector]:
        """Where a mirror may lie that is no axis. A homogeneous potential has no more to tell there."""
        if any(test.part.which == "whole" for test in self._darboux):
            return []
        space = chart.system.space
        found = [point for test in self._darboux[:1] for point, polynomial in test.points if polynomial is None]
        directions = found if self._darboux else simple_directions(identity(space.field, space.dimension))
        return [d for d in directions if sum(map(bool, d)) > 1][:MOST_TURNED_CHARTS]

    def _on_planes(self, chart: Chart) -> Iterator[Obstruction]:
        stage("looking for invariant planes")
        if not why_not_admitted(chart.system):
            self._planes.append(test := PlaneTest(chart))
            yield from (_obstruction(chart, *found) for found in test.proofs())
