"""The optimum of a design's spaces, and the shapes that come nearest to it. Builds no solid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from geombal.design import Design
from geombal.features.counterweights.best_fit.forms import (
    Choice,
    Form,
    Slice,
    choices,
    first_shape,
    layers_of,
    shaped_hub,
)
from geombal.features.counterweights.best_fit.sites import Obstacles, Site, laid_out, sites_of
from geombal.features.counterweights.objective import aim_of
from geombal.features.counterweights.seats import pull_of
from geombal.schema.tables.goals import shown
from geombal_cad.counterweights.counterweight import Need
from geombal_solver.arrays import Array
from geombal_solver.balancing.cones import Aim, Programme
from geombal_solver.balancing.criteria import Criterion
from geombal_solver.balancing.optimum import Optimum, Reach
from geombal_solver.balancing.shaping import Shaping
from geombal_solver.balancing.totals import by_body
from geombal_solver.errors import GoalError
from geombal_solver.inertia import Inertia
from geombal_solver.loads import LoadMap

#: The shapes aim this share inside each limit, so that it holds however their files are weighed.
MARGIN = 1e-4
#: A plainer shape is kept unless another is better by this share, or this share of the start.
_WORTH, _NOTHING = 3e-3, 1e-6


@dataclass(frozen=True, eq=False)
class Shapes:
    """The `layers` that are worth making, a form for each, and the `shaping` of those."""

    layers: Sequence[Slice]
    forms: Sequence[Form]
    shaping: Shaping

    @property
    def excess(self) -> float:
        """The greatest share by which a limit is exceeded, beyond the margin."""
        excesses = self.shaping.programme.excesses(self.shaping.parameters.ravel())
        return max(float(excesses.max(initial=0.0)) - MARGIN / 2, 0.0)

    @property
    def objective(self) -> float:
        """The objective, in the aim's units."""
        programme = self.shaping.programme
        return programme.objective(self.shaping.parameters.ravel()) * programme.scale

    def added(self) -> dict[str, Inertia]:
        """What the shapes add to each body."""
        pairs = zip(self.layers, self.shaping.parameters, strict=True)
        return by_body((layer.slot.body, Inertia(layer.slot.basis @ own)) for layer, own in pairs)


class Search:
    """The best weights of a design whose bodies have `inertias`. `optimum` has no shape yet."""

    def __init__(
        self,
        design: Design,
        load_map: LoadMap,
        inertias: Mapping[str, Inertia],
        avoiding: Obstacles | None = None,
    ) -> None:
        self.design, self.load_map, self.inertias = design, load_map, inertias
        with design.blaming("balance"):
            self.aim = aim_of(design, design.file.goals, load_map, inertias)
        #: On weights that could not be laid out.
        self.notes: list[str] = []
        self._optimize(sites_of(design, load_map.motion, avoiding))
        if any(site.berth or (site.hub and not site.hub.is_closed) for site in self.sites):
            needs = {site: self._need(index) for index, site in enumerate(self.sites)}
            if self._beats_nothing(self.optimum.objective + self._slack):
                sites, self.notes = laid_out(design, needs)
                self._optimize(sites or self.sites)

    def _optimize(self, sites: list[Site]) -> None:
        self.sites, self._wholes = sites, [layers_of(site, 1)[0] for site in sites]
        self._reach = Reach([layer.room for layer in self._wholes])
        self.programme = self._programme(self.aim, self._wholes)
        self.optimum = self._reach.optimum(self.programme)
        self._layers = {(index, 1): [whole] for index, whole in enumerate(self._wholes)}
        self._ideals = {tuple(self._wholes): self.optimum}

    def _need(self, index: int) -> Need:
        """What the optimum has one site do."""
        slot, best = self._wholes[index].slot, self.optimum.parameters[index]
        pull = pull_of(self.load_map, slot.body, Inertia(slot.basis @ best))
        return Need(self.sites[index].density * complex(*best[1:3]), pull)

    def _beats_nothing(self, objective: float) -> bool:
        """Whether weights with this `objective` are better than none, or a limit needs some."""
        programme, nothing = self.programme, np.zeros(self.optimum.parameters.size)
        allowed = programme.excesses(nothing).max(initial=0.0) <= 1e-10
        return not (allowed and programme.objective(nothing) * programme.scale <= objective)

    def solve(self, aim: Aim) -> Optimum:
        """The optimum of the same spaces for another aim."""
        return self._reach.optimum(self._programme(aim, self._wholes))

    def value(self, goal: Criterion, optimum: Optimum | None = None) -> float:
        """A goal's value, in SI, with an optimum's material or without any."""
        programme = self._programme(Aim(((goal, 1.0),)), self._wholes)
        parameters = 0 * self.optimum.parameters if optimum is None else optimum.parameters
        return programme.objective(parameters.ravel()) * programme.scale

    def shapes(self) -> Shapes | None:
        """The plainest shapes that come near the optimum; None if it is to add nothing.

        Raises `GoalError` if they cannot meet the limits.
        """
        optimum, programme = self.optimum, self.programme
        if not self._beats_nothing(optimum.objective + self._slack):
            return None
        tries = {
            index: choices(site, ideal, optimum.slopes[index], self._slack / programme.scale / 4)
            for index, (site, ideal) in enumerate(zip(self.sites, optimum.parameters, strict=True))
            if np.linalg.norm(programme.effect(index) @ ideal) > _NOTHING
            and (site.family or not site.berth)
        }
        best = self._best(tries, None)
        # A weight that is lighter than its own hub may not be worth having.
        for index in list(tries):
            if len(tries) > 1 and optimum.parameters[index, 0] < self.sites[index].hub_volume:
                fewer = {other: each for other, each in tries.items() if other != index}
                if (found := self._best(fewer, best)) is not best:
                    best, tries = found, fewer
        if not self._beats_nothing(best.objective if best and not best.excess else np.inf):
            return None
        if not best or best.excess or not optimum.feasible:
            raise self.shortfall(best)
        return best

    @property
    def _slack(self) -> float:
        noise = max(_NOTHING, self.programme.noise) * self.programme.scale
        return _WORTH * abs(self.optimum.objective) + noise

    def _best(self, tries: Mapping[int, Sequence[Choice]], best: Shapes | None) -> Shapes | None:
        """`best`, or what betters it among the choices for some sites, by their places."""
        enough = self.optimum.objective + 2 * self._slack
        for attempt in dict.fromkeys(zip(*tries.values(), strict=True)):
            if best and not best.excess and best.objective <= enough:
                break
            shapes = self._shaped(dict(zip(tries, attempt, strict=True)))
            lower = best and not shapes.excess and shapes.objective < best.objective - self._slack
            if not best or lower or shapes.excess < 0.99 * best.excess:
                best = shapes
        return best

    def _shaped(self, attempt: Mapping[int, Choice]) -> Shapes:
        """The best shapes for a choice at each of some sites, by their places."""
        layers, options = [], {}
        for index, choice in attempt.items():
            whole, best = self._wholes[index], self.optimum.parameters[index]
            pull = self._need(index).pull
            hub = shaped_hub(whole.site, choice.slim, best, self.optimum.slopes[index], pull)
            options[whole.site] = choice.step, hub
            if (index, choice.layers) not in self._layers:
                self._layers[index, choice.layers] = layers_of(whole.site, choice.layers)
            layers += self._layers[index, choice.layers]
        inside = tuple((goal, most - MARGIN * abs(most)) for goal, most in self.aim.limits)
        programme = self._programme(replace(self.aim, limits=inside), layers)
        if (key := tuple(layers)) not in self._ideals:
            self._ideals[key] = Reach([layer.room for layer in layers]).optimum(programme)
        ideal = self._ideals[key]

        def tuned(targets: Array, thorough: bool) -> Shapes:
            starts = []
            for index, layer in enumerate(layers):
                aim = targets[index], ideal.slopes[index], programme.effect(index)
                with self.design.blaming(f"weights.{layer.site.name}.space"):
                    starts.append(first_shape(layer, *aim, *options[layer.site], thorough))
            forms, dimensions = zip(*starts, strict=True)
            shaping = Shaping(programme, forms, dimensions, ideal.costs)
            shaping.improve()
            return Shapes(layers, forms, shaping)

        shapes = tuned(ideal.parameters, False)
        # A shape that is far too heavy may be of the wrong kind, so its effect is matched afresh.
        hubs = np.array([layer.site.hub_volume for layer in layers])
        heavy = shapes.shaping.parameters[:, 0] > 1.5 * ideal.parameters[:, 0] + 2 * hubs
        if (heavy & [not layer.site.family for layer in layers]).any():
            afresh = tuned(shapes.shaping.parameters, True)
            return min(shapes, afresh, key=lambda one: one.shaping.merit)
        return shapes

    def _programme(self, aim: Aim, layers: Sequence[Slice]) -> Programme:
        return Programme(aim, self.load_map, self.inertias, [layer.slot for layer in layers])

    def shortfall(self, shapes: Shapes | None) -> GoalError:
        """The error that names the limits in conflict, and the nearest that `shapes` can meet."""
        optimum, asked = self.optimum, np.array([most for _, most in self.aim.limits])
        start = self.programme.limit_values(np.zeros(optimum.parameters.size))
        reached = start
        if shapes is not None:
            reached = shapes.shaping.programme.limit_values(shapes.shaping.parameters.ravel())
        broken = reached > asked
        # Room for the keyways and screws, and for the rounding of the figure that is shown.
        nearest = self._listed(reached + 5e-3 * np.abs(reached), broken, start)
        if optimum.feasible:
            return GoalError(
                f"{self.design.name}: these weights' shapes and hubs cannot meet "
                f"{self._listed(asked, broken, start)}, though some distribution of material in "
                f"their spaces could. The nearest that they can meet: {nearest}. Ease the limits "
                'to that, give the weights more space, or use shape = "free".'
            )
        blamed = optimum.prices > 1e-3 * optimum.prices.sum()
        eased = self._listed(self.programme.eased(optimum.excess), blamed, start)
        return GoalError(
            f"{self.design.name}: no weights in these spaces can meet "
            f"{self._listed(asked, blamed, start)}{' together' * int(blamed.sum() > 1)}. The best "
            f"distribution of material reaches {eased}. The nearest that can hold with real "
            f"parts: {nearest}. Ease the limits to that, or give the weights more space or a "
            "denser material."
        )

    def _listed(self, values: Array, chosen: ArrayLike, start: Array) -> str:
        words = []
        for index in np.flatnonzero(chosen):
            limit, value = self.design.file.goals.limits[index], values[index]
            value = round(value, 9) + 0.0 if limit.criterion.is_mass else value
            words.append(f"{limit.criterion.label} ≤ {shown(value, limit.of, self.design.units)}")
            if limit.fraction is not None and start[index] > 0:
                words[-1] += f" (fraction {value / start[index]:.4g})"
        return " and ".join(words)
