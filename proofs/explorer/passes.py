"""The two searches of one attacker's runs: a survey of them all, and a hunt for the shortest."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from heapq import heappop, heappush
from math import inf, prod
from typing import NamedTuple, TypeAlias

from aqds.claims import Claim
from aqds.events import Address
from proofs.explorer.boxes import Box, Boxes
from proofs.explorer.judging import Judge, Sighting
from proofs.explorer.memo import dismantle
from proofs.explorer.parts import SHARED
from proofs.explorer.spreads import TooLargeError
from proofs.explorer.world import World


class Survey(NamedTuple):
    suspects: frozenset[Claim]
    """If it is `complete`, no run breaks any other claim."""
    states: int
    """A state that is in two boxes counts twice."""
    complete: bool


class Run(NamedTuple):
    corrupt: frozenset[Address]
    moves: list[int]
    length: int


Trail: TypeAlias = dict[Box, tuple[Box, int, Box]]
"""For each box: the one before, the move, and the part of that box that it starts from."""


def every_box(boxes: Boxes) -> Iterator[Box]:
    """In waves, so that the boxes of one wave can be joined before any is followed."""
    wave, met, kept = [boxes.start()], set[Box](), defaultdict[int, list[int]](list)
    while wave:
        joined, wave = boxes.joined(wave), []
        for box in map(boxes.with_hand_overs, joined):
            parts, others = boxes.parts_in(box), kept[box[SHARED]]
            if parts in map(parts.__and__, others):  # it lies inside an earlier one
                continue
            others.append(parts)
            boxes.spreads.spend()
            if boxes.is_between_steps(box):
                yield box
            for move, start in boxes.moves(box):
                wave += (after for after in boxes.after(move, start) if after not in met)
        met.update(wave)


def nearest_first(boxes: Boxes, trail: Trail) -> Iterator[tuple[int, Box]]:
    """Dijkstra's search. A state's distance is its box's, plus the cost of each of its parts."""
    start, lowered, cost = boxes.start(), boxes.spreads.lowered, boxes.world.stage.cost
    queue, distances = [(0, start)], {start: 0}
    while queue:
        distance, box = heappop(queue)
        if distance > distances[box]:
            continue
        if boxes.is_between_steps(box):
            yield distance, box
        for move, able in boxes.moves(box):
            for *spreads, shared in boxes.after(move, able):
                lows, costs = zip(*[lowered[spread,] for spread in spreads], strict=True)
                after, total = (*lows, shared), distance + cost[move,] + sum(costs)
                if total < distances.get(after, total + 1):
                    boxes.spreads.spend()
                    distances[after], trail[after] = total, (box, move, able)
                    heappush(queue, (total, after))


def survey(world: World, limit: int) -> Survey:
    boxes = Boxes(world, limit)
    judge, suspects, count = Judge(boxes), frozenset[Claim](), 0
    try:
        for box in every_box(boxes):
            suspects |= judge.suspects(box)
            count += prod([len(boxes.spreads.values[spread]) for spread in box[:SHARED]])
    except TooLargeError:
        return Survey(suspects, count, False)
    finally:
        dismantle(judge, boxes.spreads, world)
    return Survey(suspects, count, True)


def shortest_runs(
    world: World, wanted: Collection[Claim], limit: int
) -> tuple[dict[Claim, Run], bool]:
    """A run for each of these claims that can be broken, and whether the search was complete."""
    boxes, trail, complete = Boxes(world, limit), Trail(), True
    judge, best = Judge(boxes), dict[Claim, tuple[Sighting, Box]]()
    try:
        for distance, box in nearest_first(boxes, trail):
            open_claims = {c for c in wanted if c not in best or best[c][0].cost > distance}
            if not open_claims:
                break
            for seen in judge.sightings(box) if judge.suspects(box) & open_claims else ():
                for claim in judge.claims_broken(seen) & open_claims:
                    found = seen._replace(cost=seen.cost + distance), box
                    best[claim] = min(found, best.get(claim, found))
    except TooLargeError:
        complete = False
    boxes.spreads.spend(-inf)  # what has been found is worth tracing back
    runs = {claim: _run_to(boxes, trail, *best[claim]) for claim in sorted(best)}
    dismantle(judge, boxes.spreads)
    return runs, complete


def _run_to(boxes: Boxes, trail: Trail, found: Sighting, box: Box) -> Run:
    """Go back from one state, through the local moves that each column made in each box."""
    spreads, stage, parts = boxes.spreads, boxes.world.stage, list(found.parts)
    moves: list[int] = []

    def undo_local_moves(place: int, shared: int, seeds: dict[int, int]) -> None:
        _, before = spreads.walk(shared, seeds.items())
        while parts[place] in before:
            move, parts[place] = before[parts[place]]
            moves.append(move)

    def cost_in(result: Box) -> float:
        held = (dict(spreads.values[spread]) for spread in result[:SHARED])
        total = sum(costs.get(part, inf) for costs, part in zip(held, parts, strict=True))
        return total if result[SHARED] == box[SHARED] else inf

    while step := trail.get(box):
        earlier, move, able = step
        taken, effect, _ = min(boxes.branches(move, able), key=lambda branch: cost_in(branch[2]))
        for place in reversed(range(len(parts))):
            dearest_first = sorted(spreads.values[taken[place]], key=lambda entry: -entry[1])
            origins = {stage.parts.edited[p, effect.edits[place]]: (p, c) for p, c in dearest_first}
            seeds = {part: cost for part, (_, cost) in origins.items() if part is not None}
            undo_local_moves(place, effect.shared, seeds)
            parts[place] = origins[parts[place]][0]
        moves.append(move)
        box = earlier
    for place, spread in reversed(list(enumerate(boxes.seeds()[:SHARED]))):
        undo_local_moves(place, box[SHARED], dict(spreads.values[spread]))
    first = stage.alphabet.before_signing(boxes.world.attacker)
    return Run(boxes.world.corrupt_in(parts), moves[::-1], found.cost + len(first))
