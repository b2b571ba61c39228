"""Many states at once: one shared part, and every combination of the parts in the columns' spreads.

Local moves in different columns commute, since each reads only its column and the shared part,
and changes only its column. So their orders need not be listed: a box holds them all. Any other
move splits the box by the answers to what it reads.
"""

from collections.abc import Iterator
from typing import TypeAlias

from proofs.explorer.alphabet import THE_THIRD_PARTY
from proofs.explorer.effects import Effect
from proofs.explorer.machines import Question, Tree
from proofs.explorer.parts import SHARED
from proofs.explorer.spreads import EMPTY, NO_OFFERS, Spreads
from proofs.explorer.stage import Source
from proofs.explorer.world import World

Box: TypeAlias = tuple[int, ...]
"""A spread for each column, and then the shared part."""


class Boxes:
    def __init__(self, world: World, limit: int) -> None:
        self.world, self.spreads = world, Spreads(world, limit)
        self._stage, self._machines = world.stage, world.stage.machines
        self._parts = world.stage.parts
        self._branches: list[tuple[Box, Effect, Box]] | None = None

    def seeds(self) -> Box:
        shared, columns = self.world.start
        return *(self.spreads.number(dict.fromkeys(parts, 0)) for parts in columns), shared

    def start(self) -> Box:
        *seeds, shared = self.seeds()
        return *(self.spreads.closed[shared, spread, NO_OFFERS] for spread in seeds), shared

    def is_between_steps(self, box: Box) -> bool:
        return self._stage.ending[box[SHARED],] is None

    def with_hand_overs(self, box: Box) -> Box:
        """Let the third party take any pair that some state in the box could hand it.

        This forgets which state that was, so it may add runs, but it loses none.
        """
        if self._stage.columns[-1] != THE_THIRD_PARTY:
            return box
        *givers, taker, shared = box
        offers = NO_OFFERS.union(*[self.spreads.offers[shared, giver] for giver in givers])
        return *givers, self.spreads.closed[shared, taker, offers], shared

    def moves(self, box: Box) -> Iterator[tuple[int, Box]]:
        """Each move that is not local, with the part of the box that it can start from."""
        yield from self.shared_moves(box)
        for place, spread in enumerate(box[:SHARED]):
            for move, able in self.spreads.outward[box[SHARED], spread]:
                yield move, (*box[:place], able, *box[place + 1 :])

    def shared_moves(self, box: Box) -> Iterator[tuple[int, Box]]:
        spreads, shared = self.spreads, box[SHARED]
        for move in self.world.moves(shared, shared):
            if move != self._stage.deadline or not self._parts.values[shared].deadlines:
                yield move, box
            elif not spreads.is_owed(shared):
                answered = [spreads.not_owed[spread,] for spread in box[:SHARED]]
                if EMPTY not in answered:
                    yield move, (*answered, shared)

    def after(self, move: int, box: Box) -> list[Box]:
        envelope, source, _ = self._stage.moves.values[move]
        if source == Source.POSTED:
            return self._at_leaf(move, list(box), None)
        place, seat = self._stage.seats[self._stage.envelopes[envelope].to]
        if place == SHARED:
            state = self._parts.values[box[SHARED]].states[seat]
            return self._from_root(move, list(box), state, envelope)
        found = []
        for state, spread in self.spreads.by_state[box[place],]:
            found += self._from_root(
                move, [*box[:place], spread, *box[place + 1 :]], state, envelope
            )
        return self._merged(found, place)

    def branches(self, move: int, box: Box) -> list[tuple[Box, Effect, Box]]:
        """What `after` merges: the states that take each branch, its effect, and the result."""
        self._branches = branches = list[tuple[Box, Effect, Box]]()
        self.after(move, box)
        self._branches = None
        return branches

    def _from_root(self, move: int, box: list[int], state: int | None, envelope: int) -> list[Box]:
        if state is None:
            return []
        step = state, envelope
        if step not in self._machines.trees:
            self._learn(step, box)
        return self._descend(move, box, step, self._machines.trees[step])

    def _descend(self, move: int, box: list[int], step: tuple[int, int], node: Tree) -> list[Box]:
        by_entry = self.spreads.by_entry
        while isinstance(node, Question):
            place, table, wants_value, branches = node
            groups = by_entry[box[place], table, wants_value]
            if len(groups) > 1:
                whole, found = box[place], []
                for answer, box[place] in groups:
                    if answer not in branches:
                        self._learn(step, box)
                    found += self._descend(move, box, step, branches[answer])
                box[place] = whole
                return self._merged(found, place)
            if (answer := groups[0][0]) not in branches:
                self._learn(step, box)
            node = branches[answer]
        return self._at_leaf(move, box, node)

    def _learn(self, step: tuple[int, int], box: list[int]) -> None:
        self.spreads.spend()
        firsts = (self.spreads.values[spread][0][0] for spread in box[:SHARED])
        self._machines.learn(*step, dict(enumerate(self._parts.entries[p,] for p in firsts)))

    def _at_leaf(self, move: int, box: list[int], leaf: int | None) -> list[Box]:
        advanced, found = self.spreads.advanced, []
        for effect in self.world.effects[box[SHARED], move, leaf]:
            shared, edits = effect
            after = [advanced[shared, *pair] for pair in zip(edits, box, strict=False)]
            if EMPTY not in after:
                found.append((*after, shared))
                if self._branches is not None:
                    self._branches.append((tuple(box), effect, found[-1]))
        return found

    def joined(self, boxes: list[Box]) -> list[Box]:
        """The same states in fewer boxes."""
        for place in range(len(self._stage.columns)):
            boxes = self._merged(boxes, place)
        return boxes

    def parts_in(self, box: Box) -> int:
        """One bit for each. No part is in two columns."""
        return sum([self.spreads.as_bits[spread,] for spread in box[:SHARED]])

    def _merged(self, boxes: list[Box], place: int) -> list[Box]:
        """Boxes that differ in one column alone are one box."""
        merged: dict[tuple[Box, Box], int] = {}
        for box in boxes:
            rest = box[:place], box[place + 1 :]
            other = merged.get(rest)
            merged[rest] = box[place] if other is None else self.spreads.union[other, box[place]]
        return [(*before, spread, *after) for (before, after), spread in merged.items()]
