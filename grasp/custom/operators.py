"""The engine's operators, made from the small methods of a user's problem."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Sequence
from functools import cache, partial
from random import Random

from grasp.custom import walks
from grasp.custom.drafts import Chosen, Draft, Neighbourhood
from grasp.custom.problem import Problem
from grasp.engine.protocols import ABORT, Distortion, Iteration, Operators, Recipe
from grasp.engine.selection import CandidateList


class ProblemOperators(Operators[Chosen]):
    """The generic construction, descents and walks, on the user's own sets."""

    def __init__(self, problem: Problem, alarm: bytearray) -> None:
        self.problem, self.alarm = problem, alarm
        self._greedy: Chosen | None = None

    def construct(self, recipe: Recipe, iteration: Iteration[Chosen]) -> Chosen | None:
        return self._build(Draft(self.problem), recipe, iteration.rng)

    def greedy(self, preferred: Collection[Hashable] = ()) -> Chosen | None:
        """A greedy construction that takes these elements first, while they are candidates."""
        recipe = Recipe(CandidateList(alpha=0))
        return self._build(Draft(self.problem), recipe, Random(0), [preferred])

    def improve(self, solution: Chosen, method: str, iteration: Iteration[Chosen]) -> Chosen:
        return self._descend(self.problem.moves, solution, iteration.rng)

    def tabu(self, solution: Chosen, tenure: int, rng: Random) -> Chosen:
        return walks.tabu(self.problem, solution, tenure, rng, self.alarm)

    def neighbourhoods(self) -> Sequence[Callable[[Chosen, Random], Chosen]]:
        return [partial(self._descend, moves) for moves in self.problem.neighbourhoods()]

    def shake(self, solution: Chosen, moves: int, rng: Random) -> Chosen:
        if getattr(self.problem.moves, "__func__", None) is Problem.moves:
            return solution
        draft = Draft(self.problem, solution.order)
        for _ in range(moves):
            if options := draft.moves(self.problem.moves):
                draft.apply(rng.choice(options))
        return draft.freeze()

    def cross(self, mother: Chosen, father: Chosen, rng: Random) -> Chosen:
        """A construction that keeps to what both parents have, then to what either has."""
        inherited = (mother.key & father.key, mother.key | father.key)
        return (
            self._build(Draft(self.problem), Recipe(CandidateList(alpha=0.3)), rng, inherited)
            or mother
        )

    def relink(self, start: Chosen, guide: Chosen, walk: str, share: float) -> list[Chosen]:
        found = walks.relink(self.problem, start, guide, walk == "mixed", share, self.alarm)
        if walk == "both":
            found += walks.relink(self.problem, guide, start, False, share, self.alarm)
        return found

    def _descend(self, neighbourhood: Neighbourhood, solution: Chosen, rng: Random) -> Chosen:
        draft = Draft(self.problem, solution.order)
        walks.descend(draft, neighbourhood, rng, self.alarm)
        return draft.freeze()

    def _usual_size(self) -> int:
        """A solution's size is unknown until it is complete, so a greedy one stands in."""
        self._greedy = self._greedy or self.greedy()
        return len(self._greedy.order) if self._greedy else 0

    def _build(
        self,
        draft: Draft,
        recipe: Recipe,
        rng: Random,
        preferred: Sequence[Collection[Hashable]] = (),
    ) -> Chosen | None:
        rule, distortion = recipe.candidates, recipe.distortion
        factor = _factors(distortion or Distortion(), rng)
        pauses = {round(share * self._usual_size()) for share in recipe.pauses}
        added = 0
        while candidates := draft.candidates():
            if self.alarm[0] == ABORT:
                return None
            for wanted in preferred:
                if kept := [element for element in candidates if element in wanted]:
                    candidates = kept
                    break
            if distortion and distortion.shunned:
                candidates = [e for e in candidates if e not in distortion.shunned] or candidates
            if rule.is_blind and not distortion:
                draft.add(rng.choice(candidates))
            else:
                prices = draft.prices(candidates)
                if distortion:
                    # A factor above 1 makes an element look worse, whatever its price's sign.
                    pairs = zip(prices, candidates, strict=True)
                    prices = [price + abs(price) * (factor(e) - 1) for price, e in pairs]
                remembered = candidates if rule.greed is not None else ()
                intensities = [recipe.intensity.get(element, 0.0) for element in remembered]
                draft.add(candidates[rule.choose(prices, intensities, rng.random)])
            added += 1
            if added in pauses:
                walks.descend(draft, self.problem.partial_moves, rng, self.alarm, complete=False)
        return draft.freeze()


def _factors(distortion: Distortion, rng: Random) -> Callable[[Hashable], float]:
    """Each element's factor, drawn when it is first asked for."""

    def draw(element: Hashable) -> float:
        top = distortion.top + distortion.slope * distortion.counts.get(element, 0)
        return rng.uniform(distortion.low, top)

    return cache(draw)
