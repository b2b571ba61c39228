"""Sets of parts that one column may be in, closed under the moves that touch no other."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

from proofs.explorer.alphabet import THE_THIRD_PARTY
from proofs.explorer.machines import IDLE, Question, Tree
from proofs.explorer.memo import Memo, Numbering
from proofs.explorer.parts import SHARED, Edits
from proofs.explorer.stage import Source
from proofs.explorer.world import World

Spread: TypeAlias = tuple[tuple[int, int], ...]
"""(part, the fewest moves that lead to it)."""
Offers: TypeAlias = frozenset[Edits]
NO_OFFERS: Offers = frozenset()
EMPTY = 0


class TooLargeError(Exception):
    """One attacker's search has passed its limit."""


class Exits(NamedTuple):
    local: list[tuple[int, int]]
    """(move, the next part)."""
    outward: list[int]
    """Moves that read another column, or change anything but their own."""
    offers: list[Edits]
    """Hand-overs to the third party that change nothing else."""


class Spreads:
    def __init__(self, world: World, limit: float) -> None:
        self._world, self._stage, self._exact, self._room = world, world.stage, world.exact, limit
        self._parts, self._edited = world.stage.parts.values, world.stage.parts.edited
        self._spreads: Numbering[Spread] = Numbering()
        self.values = self._spreads.values
        self.number({})
        self._idle = world.stage.machines.leaves.number((IDLE,))
        self.exits, self.outward = Memo(self._exits), Memo(self._outward)
        self._apart = Memo(self._exits_apart)
        self.closed, self.advanced = Memo(self._closed), Memo(self._advanced)
        self.offers, self.union = Memo(self._offers), Memo(self._union)
        self.by_entry, self.by_state = Memo(self._by_entry), Memo(self._by_state)
        self.as_bits = Memo(lambda spread: sum([1 << part for part, _ in self.values[spread]]))
        self.not_owed, self.lowered = Memo(self._not_owed), Memo(self._lowered)

    def spend(self, work: float = 1) -> None:
        self._room -= work
        if self._room < 0:
            raise TooLargeError

    def number(self, costs: dict[int, int]) -> int:
        self.spend(len(costs) / 32)
        return self._spreads.number(tuple(sorted(costs.items())))

    def _exits(self, shared: int, part: int) -> Exits:
        if self._stage.ending[shared,] is not None:
            return _NO_EXITS
        apart, to_shared = self._apart[self._world.context[shared,], part]
        if not to_shared:
            return apart
        return self._sorted(
            shared, part, to_shared, Exits([*apart.local], [*apart.outward], [*apart.offers])
        )

    def _exits_apart(self, context: int, part: int) -> tuple[Exits, list[int]]:
        """Those that do not depend on the shared parties, and the moves that are left."""
        moves, is_shared = self._world.moves(context, part), self._stage.reaches_shared
        apart = self._sorted(
            context, part, [m for m in moves if not is_shared[m,]], Exits([], [], [])
        )
        return apart, [move for move in moves if is_shared[move,]]

    def _sorted(self, shared: int, part: int, moves: list[int], exits: Exits) -> Exits:
        self.spend()
        place, in_flight = self._parts[part].place, self._parts[part].in_flight
        for move in moves:
            leaf = self._local_leaf(shared, part, move)
            if isinstance(leaf, Question):
                exits.outward.append(move)
                continue
            if leaf == self._idle and move not in in_flight:
                continue
            for after, edits in self._world.effects[shared, move, leaf]:
                others = len(edits) - edits.count(()) - bool(edits[place])
                own = self._edited[part, edits[place]]
                if own is None:
                    continue
                if after == shared and not others:
                    exits.local.append((move, own))
                elif (after, own, others) == (shared, part, 1) and self._is_offer(edits):
                    exits.offers.append(edits[-1])
                else:
                    exits.outward.append(move)
        return exits

    def is_quiet(self, part: int) -> bool:
        """Is nothing in flight, and no duty left for its party?"""
        own, duties = self._parts[part], self._stage.alphabet.duties
        if own.in_flight or not duties:
            return not own.in_flight
        shared = self._world.start[0]  # a party's own commands do not depend on it
        local = (move for move, _ in self.exits[shared, part].local)
        moves = chain(local, self.exits[shared, part].outward)
        return not any(isinstance(self._stage.envelope_of(move).event, duties) for move in moves)

    def _is_offer(self, edits: tuple[Edits, ...]) -> bool:
        return not self._exact and bool(edits[-1]) and self._stage.columns[-1] == THE_THIRD_PARTY

    def _local_leaf(self, shared: int, part: int, move: int) -> Tree | None:
        """The step's leaf, or its first question about another column."""
        stage, own = self._stage, self._parts[part]
        envelope, source, _ = stage.moves.values[move]
        if source == Source.POSTED:
            return None
        place, seat = stage.seats[stage.envelopes[envelope].to]
        if place not in (SHARED, own.place):
            return _ELSEWHERE
        state = (self._parts[shared] if place == SHARED else own).states[seat]
        if state is None:
            return stage.machines.leaves.number(())
        entries = stage.parts.entries[part,]
        while True:
            node = stage.machines.trees.get((state, envelope))
            while type(node) is Question and node.column == own.place:
                node = node.branches.get(node.answer(entries))
            if node is not None:
                return node
            self.spend()
            stage.machines.learn(state, envelope, {own.place: entries})

    def walk(
        self, shared: int, seeds: Iterable[tuple[int, int]], offers: Offers = NO_OFFERS
    ) -> tuple[dict[int, int], dict[int, tuple[int, int]]]:
        """The cost of each part that local moves lead to, and its last (move, part before)."""
        costs, came_from = dict(seeds), dict[int, tuple[int, int]]()
        queue = list(costs)
        for part in queue:
            cost = costs[part]
            for move, after in self.exits[shared, part].local:
                total = cost + self._stage.cost[move,] if self._exact else 0
                if costs.get(after, total + 1) > total:
                    costs[after], came_from[after] = total, (move, part)
                    queue.append(after)
            for edits in offers:
                if (handed := self._edited[part, edits]) is not None and handed not in costs:
                    costs[handed] = 0
                    queue.append(handed)
        return costs, came_from

    def _closed(self, shared: int, spread: int, offers: Offers) -> int:
        return self.number(self.walk(shared, self.values[spread], offers)[0])

    def _advanced(self, shared: int, edits: Edits, spread: int) -> int:
        if edits:
            costs: dict[int, int] = {}
            for part, cost in self.values[spread]:
                if (after := self._edited[part, edits]) is not None:
                    costs[after] = min(cost, costs.get(after, cost))
            spread = self.number(costs)
        return self.closed[shared, spread, NO_OFFERS]

    def _outward(self, shared: int, spread: int) -> list[tuple[int, int]]:
        """Each outward move, and the parts that it starts from."""
        return self._grouped(spread, lambda part: self.exits[shared, part].outward)

    def _offers(self, shared: int, spread: int) -> Offers:
        return frozenset(
            edits for part, _ in self.values[spread] for edits in self.exits[shared, part].offers
        )

    def _by_entry(self, spread: int, table: int, wants_value: bool) -> list[tuple[Any, int]]:
        question, entries = Question(0, table, wants_value, {}), self._stage.parts.entries
        return self._grouped(spread, lambda part: [question.answer(entries[part,])])

    def _by_state(self, spread: int) -> list[tuple[int | None, int]]:
        return self._grouped(spread, lambda part: self._parts[part].states)

    def _not_owed(self, spread: int) -> int:
        return self.number({p: cost for p, cost in self.values[spread] if not self.is_owed(p)})

    def is_owed(self, part: int) -> bool:
        return any(self._stage.is_owed[move,] for move in self._parts[part].in_flight)

    def _grouped(self, spread: int, keys: Callable[[int], Iterable[Any]]) -> list[tuple[Any, int]]:
        groups: dict[Any, dict[int, int]] = {}
        for part, cost in self.values[spread]:
            for key in keys(part):
                groups.setdefault(key, {})[part] = cost
        return [(key, self.number(costs)) for key, costs in groups.items()]

    def _union(self, first: int, second: int) -> int:
        costs = dict(self.values[first])
        for part, cost in self.values[second]:
            costs[part] = min(cost, costs.get(part, cost))
        return self.number(costs)

    def _lowered(self, spread: int) -> tuple[int, int]:
        """The spread with its least cost taken off each part, and that cost."""
        least = min(cost for _, cost in self.values[spread])
        return self.number({part: cost - least for part, cost in self.values[spread]}), least


_NO_EXITS = Exits([], [], [])
_ELSEWHERE = Question(SHARED, 0, False, {})
