"""Finds each message's conversation."""

from collections import defaultdict

from ...catalog.flows import Role
from .model import Thread, Turn
from .order import in_order, same
from .retries import Status, note_deliveries, note_failures, note_message_ids, note_resends
from .state import add_reply, add_request, close

_MOST_COMPARED = 20


class Namesakes:
    """One incident may go to thousands of destinations, so a message is not compared with all."""

    __slots__ = ("_by_parties", "_threads", "first_asked")

    def __init__(self) -> None:
        self._threads: list[Thread] = []
        self._by_parties: dict[tuple[str | None, str | None], list[int]] = {}
        self.first_asked: Thread | None = None

    def add(self, thread: Thread, *, is_asked: bool) -> None:
        self._by_parties.setdefault((thread.asker, thread.answerer), []).append(len(self._threads))
        self._threads.append(thread)
        if is_asked and not self.first_asked:
            self.first_asked = thread

    def earliest(self) -> list[Thread]:
        return self._threads[:_MOST_COMPARED]

    def near(self, turn: Turn) -> list[Thread]:
        """In order, the latest threads whose parties may be those of the turn."""
        if len(self._threads) <= _MOST_COMPARED:
            return self._threads
        if not turn.sender or not turn.receiver or turn.sender == turn.receiver:
            return self._threads[-_MOST_COMPARED:]
        parties = turn.sender, turn.receiver, None
        lists = (self._by_parties.get((one, other), []) for one in parties for other in parties)
        indexes = sorted(index for listed in lists for index in listed[-_MOST_COMPARED:])
        return [self._threads[index] for index in indexes]


_Key = tuple[str, str]


class Grouping:
    def __init__(self, turns: list[Turn], *, is_complete: bool) -> None:
        self.threads: list[Thread] = []
        self._by_id: defaultdict[_Key, Namesakes] = defaultdict(Namesakes)
        self._holding: dict[Turn, Thread] = {}
        ordered = in_order(turns)
        statuses = note_deliveries(ordered, note_message_ids(ordered))
        note_failures(ordered)
        note_resends(ordered, is_complete=is_complete)
        _note_answerable(ordered)
        for turn in ordered:
            if turn.part and turn.role is not Role.STATUS:
                self._place(turn, turn.part.tie.rpartition("/")[2])
        self._attach(statuses)
        for turn in ordered:
            if turn.same_id_as or turn.resends or (turn.is_stuck and not turn.is_repeated):
                thread = self._thread_of(turn)
                if turn.role is Role.STATUS and turn is not thread.steps[0]:
                    thread.steps.append(turn)
        unreadable = {(t.sender, t.receiver) for t in ordered if t.part and not t.ids and t.sender}
        for thread in self.threads:
            close(thread, answer_may_be_hidden=(thread.answerer, thread.asker) in unreadable)

    def _place(self, turn: Turn, tie: str) -> None:
        assert turn.part
        is_request = turn.part.role is Role.REQUEST
        for shared_id in turn.ids or filter(None, [turn.other_id]):
            namesakes = self._by_id[tie, shared_id]
            threads = namesakes.near(turn)
            thread = _asked_again(threads, turn) if is_request else _replied_to(threads, turn)
            if not thread and turn.part.role is Role.NOTIFICATION:
                others = self._by_id[f"also {tie}", shared_id]
                # A remark needs only some hand-over of its incident, also between other parties.
                asked = namesakes.first_asked or others.first_asked
                thread = _replied_to(others.near(turn), turn) or asked
            if not thread:
                parties = (
                    (turn.sender, turn.receiver) if is_request else (turn.receiver, turn.sender)
                )
                thread = self._open(shared_id, turn, *parties)
                if is_request:
                    thread.same_id_as = _of_another_incident(namesakes.earliest(), turn)
                namesakes.add(thread, is_asked=is_request)
                if turn.part.also and turn.other_id:
                    self._by_id[f"also {turn.part.also}", turn.other_id].add(thread, is_asked=True)
            self._holding.setdefault(turn, thread)
            (add_request if is_request else add_reply)(thread, turn)

    def _open(self, name: str, turn: Turn, *parties: str | None) -> Thread:
        self.threads.append(Thread(name, turn.schema.app, parties[0], parties[1]))
        return self.threads[-1]

    def _thread_of(self, turn: Turn) -> Thread:
        """A message that belongs to no conversation gets one to hold its finding."""
        if turn not in self._holding:
            name = next(iter(turn.ids), turn.message_id or "")
            thread = self._holding[turn] = self._open(name, turn, None, None)
            thread.steps.append(turn)
        return self._holding[turn]

    def _attach(self, statuses: list[Status]) -> None:
        for turn, original, is_valid in statuses:
            if original and is_valid and original in self._holding:
                self._holding[turn] = self._holding[original]
        for turn, original, is_valid in statuses:
            if original and not is_valid:
                self._thread_of(original).invalid_statuses.append((turn, original))
            elif turn.outcome != 200 or not original:
                self._thread_of(original or turn).statuses.append((turn, original))


def _is_other_incident(first: Turn, second: Turn) -> bool:
    return not same(first.other_id, second.other_id)


def _of_another_incident(threads: list[Thread], request: Turn) -> Turn | None:
    for thread in threads:
        first = thread.request
        is_own = first and not first.refused and same(first.sender, request.sender)
        if first and is_own and _is_other_incident(first, request):
            return first
    return None


def _asked_again(threads: list[Thread], request: Turn) -> Thread | None:
    for thread in reversed(threads):
        between = same(thread.asker, request.sender) and same(thread.answerer, request.receiver)
        first = thread.request if between and thread.app == request.schema.app else None
        if first and not _is_other_incident(first, request):
            return thread
    return None


def _replied_to(threads: list[Thread], reply: Turn) -> Thread | None:
    """The thread whose parties fit best; then the same app, one that waits, and the latest."""

    def fit(thread: Thread) -> tuple[int, bool, bool, bool]:
        proper = same(thread.answerer, reply.sender) and same(thread.asker, reply.receiver)
        mirrored = thread.asker == reply.sender and reply.receiver in (
            thread.answerer,
            thread.asker,
        )
        same_app = thread.app == reply.schema.app and reply.enveloped
        return 2 if proper else int(mirrored), bool(thread.request), same_app, thread.waiting

    best = max(reversed(threads), key=fit, default=None)
    return best if best and fit(best)[0] else None


def _note_answerable(ordered: list[Turn]) -> None:
    """For the turns outside a recording of HTTP, where no delivery can be seen."""
    later_senders: set[str | None] = set()
    for turn in reversed(ordered):
        if not turn.routers:
            turn.is_answerable = turn.receiver in later_senders
        later_senders.add(turn.client)
