"""The real parties as numbered states. A step is run once for each set of entries that it reads.

A party is deterministic, so a step depends only on its state, the event, and the answers to what
it asked of its tables. What is learnt of one state and event is a tree of those questions.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn, TypeAlias

from aqds.errors import LocalProtocolError
from aqds.events import ARBITRATOR, USER, Address, Envelope, Refusal
from aqds.party import Party
from proofs.explorer.assumptions import (
    Assumptions,
    Attribute,
    Choices,
    Disproved,
    UnsearchableError,
)
from proofs.explorer.bookkeeping import Books, unguarded
from proofs.explorer.endings import Endings
from proofs.explorer.memo import Numbering, dismantle
from proofs.explorer.snapshots import Snapshots
from proofs.explorer.tables import ABSENT, DictTable, SetTable, Table

Known: TypeAlias = Mapping[int, Mapping[int, int]]
"""For some columns: the value of each table's entry about that party."""
Writes: TypeAlias = tuple[tuple[int, int, int | None], ...]
"""(column, table, value), where None deletes."""


class Outcome(NamedTuple):
    state: int | None
    """None if it has not changed."""
    writes: Writes
    answers: tuple[int, ...]


IDLE = Outcome(None, (), ())
_SPLIT = frozenset({dict, set})


class Question(NamedTuple):
    column: int
    table: int
    wants_value: bool
    """Or only whether there is an entry."""
    branches: "dict[int | None, Tree]"

    def answer(self, entries: Mapping[int, int]) -> int | None:
        return entries.get(self.table) if self.wants_value else self.table in entries


Tree: TypeAlias = Question | int
"""A leaf numbers the step's outcomes. There are several only if an order of arrival matters."""


class _NotKnown(BaseException):
    """The step asked about a column that the caller has not fixed."""


class Machines:
    def __init__(
        self,
        assumptions: Assumptions,
        columns: Sequence[Address],
        label: bytes,
        keep_order: frozenset[Attribute] = frozenset(),
    ) -> None:
        self._assumptions, self._label, self.keep_order = assumptions, label, keep_order
        self.columns = {address: column for column, address in enumerate(columns)}
        self.choices = Choices()
        self.opened: dict[Attribute, Table] = {}
        self._books = Books(assumptions, self.choices)
        self._snapshots = Snapshots(assumptions, self._books)
        self._endings = Endings(assumptions, self)
        self._states: Numbering[tuple[int, frozenset[Any]]] = Numbering()
        self._stand_ins: dict[tuple[Attribute, type], Table] = {}
        self._envelope_numbers: dict[tuple[Address, Address, int], int] = {}
        self.envelopes: list[Envelope] = []
        self.leaves: Numbering[tuple[Outcome, ...]] = Numbering()
        self.trees: dict[Any, Tree] = {}
        """By (state, envelope)."""
        self.runs = 0
        self._known: Known = {}
        self._stuck = False
        self._cut: tuple[Party, tuple[int, Writes]] | None = None
        self._members: dict[int, list[Address]] = {}
        self._asked: dict[tuple[int, int, bool], int | None] = {}
        self._orders: dict[Attribute, tuple[Address, ...]] = {}

    def dismantle(self) -> None:
        dismantle(self._snapshots, self)

    def envelope(self, envelope: Envelope) -> int:
        sender, to, event = envelope
        if to != USER and event.round is None:
            event = event.in_round(self._label)
        key = sender, to, self._snapshots.number(event)
        number = self._envelope_numbers.setdefault(key, len(self.envelopes))
        if number == len(self.envelopes):
            self.envelopes.append(Envelope(sender, to, event))
        return number

    def adopt(self, party: Party) -> Outcome:
        """The state of a party that was made outside the search, which is left as it is."""
        twin = object.__new__(type(party))
        vars(twin).update(vars(party))
        self._books.add_overwritten(twin)
        self._begin({column: {} for column in self.columns.values()})
        self._reset(())
        return Outcome(*self._left(twin, party), ())

    def learn(self, state: int, envelope: int, known: Known) -> None:
        """Run the step, and add it to its tree: up to a leaf, or to a question not `known`."""
        self._begin(known)
        try:
            leaf: int | None = self.leaves.number(self._outcomes(state, envelope))
        except _NotKnown:
            leaf = None
        branches: dict[Any, Tree] = self.trees
        answer: Any = state, envelope
        for question, given in self._asked.items():
            node = branches.get(answer)
            if node is None:
                node = branches[answer] = Question(*question, {})
            if not isinstance(node, Question) or node[:3] != question:
                raise UnsearchableError("a party depends on more than its own attributes")
            branches, answer = node.branches, given
        if leaf is not None:
            branches[answer] = leaf

    def _begin(self, known: Known) -> None:
        self._known, self._asked, self._members, self._stuck = known, {}, {}, False

    def _reset(self, orders: Iterable[tuple[Attribute, tuple[Address, ...]]]) -> None:
        for table in self.opened.values():
            table.close()
        self._orders, self.opened = dict(orders), {}

    def _outcomes(self, state: int, envelope: int) -> tuple[Outcome, ...]:
        outcomes: list[Outcome | None] = []
        for changed in self.choices.every_way():
            if (outcome := self._run(state, envelope)) not in outcomes:
                outcomes.append(outcome)
                match changed:
                    case attribute, True:
                        self._assumptions.ordered.add(attribute)
                    case attribute, False:
                        self._books.disprove(attribute)
        return tuple(filter(None, outcomes))

    def _run(self, state: int, envelope: int) -> Outcome | None:
        self.runs += 1
        snapshot, orders = self._states.values[state]
        self._reset(orders)
        party, self._cut = self._snapshots.value(snapshot), None
        kind, before = unguarded(type(party)), vars(party).copy()
        sender, to, event = self.envelopes[envelope]
        try:
            if to == ARBITRATOR:
                answers = self._endings.handle(party, kind, sender, event)
            else:
                answers = list(party.handle(sender, event))
        except Exception as error:
            if sender == USER and isinstance(error, LocalProtocolError):
                return None
            self._blame_stand_ins(error)
            raise
        finally:  # the party's code may have caught either
            if self._assumptions.failed:
                raise Disproved
            if self._stuck:
                self._books.fetched.clear()
                raise _NotKnown
            self._books.end_run()
        party, (after, writes) = self._cut or (party, self._left(party, party))
        if after != state and after == len(self._states.values) - 1:
            self._books.note_overwritten(kind, before, vars(party))
        return Outcome(None if after == state else after, writes, self._said(answers))

    def cut(self, twin: Party, party: Party, arguments: tuple[Any, ...]) -> bool:
        """End the step here. False if its code may still hold something that can change."""
        if not _SPLIT.isdisjoint(map(type, vars(twin).values())):
            return False
        self._cut = twin, self._left(twin, party)
        self._snapshots.number(arguments)
        self._reset(())
        return not self._snapshots.met_changeable

    def _blame_stand_ins(self, error: Exception) -> None:
        """An error is the party's own only if no stand-in can have caused it."""
        fetched = list(self._books.fetched.values())
        self._books.end_run()
        if fetched:
            fetched[-1].disprove()
        if self.opened and isinstance(error, (TypeError, AttributeError)):
            self._assumptions.disprove(self._assumptions.whole, *self.opened)

    def _left(self, party: Party, owner: Party) -> tuple[int, Writes]:
        """The party's state now, and its writes to tables."""
        if not _SPLIT.isdisjoint(map(type, vars(party).values())):
            self._split_tables(party)
        snapshot = self._snapshots.of_party(party, owner)
        writes = []
        for attribute, table in self.opened.items():
            for key, entry in table.changed.items():
                value = None if entry is ABSENT else self._snapshots.number(entry)
                if self._asked.get((self.columns[key], table.number, True), -1) != value:
                    writes.append((self.columns[key], table.number, value))
            if attribute in self.keep_order:
                self._orders[attribute] = tuple(table.in_order())
        state = self._states.number((snapshot, frozenset(self._orders.items())))
        return state, tuple(sorted(writes))

    def _said(self, answers: list[Envelope]) -> tuple[int, ...]:
        return tuple(sorted([self.envelope(a) for a in answers if type(a.event) is not Refusal]))

    def _split_tables(self, party: Party) -> None:
        """Put a stand-in in place of each real dict or set that the party has made."""
        kind, attributes = unguarded(type(party)), vars(party)
        made = {name: value for name, value in attributes.items() if type(value) in _SPLIT}
        for name, real in () if party.address in self.columns else made.items():
            attribute = kind, name
            if attribute not in self._assumptions.read or attribute in self._assumptions.whole:
                continue
            if sum(other is real for other in made.values()) > 1:
                self.keep_whole(attribute)
            if (attribute, type(real)) not in self._stand_ins:
                make, number = DictTable if type(real) is dict else SetTable, len(self._stand_ins)
                self._stand_ins[attribute, type(real)] = make(self, attribute, number)
            attributes[name] = table = self._stand_ins[attribute, type(real)]
            table.replace(real if type(real) is dict else dict.fromkeys(real, True))

    def ask(self, table: int, key: Address, wants_value: bool) -> int | None:
        column = self.columns[key]
        entries = self._known.get(column)
        if entries is None or self._stuck:
            if not self._stuck:
                self._asked[column, table, wants_value], self._stuck = None, True
            raise _NotKnown
        answer = entries.get(table) if wants_value else table in entries
        self._asked[column, table, wants_value] = answer
        return answer

    def members(self, table: int) -> list[Address]:
        if table not in self._members:
            self._members[table] = [key for key in self.columns if self.ask(table, key, False)]
        return self._members[table]

    def value(self, number: int) -> tuple[Any, bool]:
        return self._snapshots.value(number), number in self._snapshots.constants

    def order_of(self, attribute: Attribute) -> list[Address] | None:
        return list(self._orders.get(attribute, ())) if attribute in self.keep_order else None

    def keep_whole(self, attribute: Attribute) -> NoReturn:
        self._assumptions.disprove(self._assumptions.whole, attribute)
