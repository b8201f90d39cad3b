"""Finds each message's conversation."""

from collections import defaultdict

from ..catalog.flows import Role
from ..rules.turns import Thread, Turn
from .course import add_reply, add_request, close
from .turns import in_time_order

_Key = tuple[str, str]


class Grouping:
    def __init__(self, turns: list[Turn]) -> None:
        self.threads: list[Thread] = []
        self._by_id: defaultdict[_Key, list[Thread]] = defaultdict(list)
        self._holding: dict[Turn, Thread] = {}
        ordered = _requests_first(in_time_order(turns))
        originals = _note_message_ids(ordered)
        for turn in ordered:
            if turn.part and turn.role is not Role.STATUS:
                self._place(turn, turn.part.tie.rpartition("/")[2])
        for turn in ordered:
            if turn.same_id_as:
                self._thread_of(turn)
        self._attach_statuses(ordered, originals)
        unreadable = {(t.sender, t.receiver) for t in ordered if t.part and not t.ids and t.sender}
        for thread in self.threads:
            close(thread, answer_may_be_hidden=(thread.answerer, thread.asker) in unreadable)

    def _place(self, turn: Turn, tie: str) -> None:
        assert turn.part
        is_request = turn.part.role is Role.REQUEST
        for shared_id in turn.ids or filter(None, [turn.other_id]):
            threads = self._by_id[tie, shared_id]
            thread = _asked_again(threads, turn) if is_request else _replied_to(threads, turn)
            if not thread and turn.part.role is Role.NOTIFICATION:
                thread = _replied_to(self._by_id[f"also {tie}", shared_id], turn)
            if not thread:
                parties = (
                    (turn.sender, turn.receiver) if is_request else (turn.receiver, turn.sender)
                )
                thread = self._open(shared_id, turn, *parties)
                threads.append(thread)
                if turn.part.also and turn.other_id:
                    self._by_id[f"also {turn.part.also}", turn.other_id].append(thread)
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

    def _attach_statuses(self, turns: list[Turn], originals: dict[str, Turn]) -> None:
        seen = set()
        for status in turns:
            if not (status.role is Role.STATUS and status.ids and isinstance(status.outcome, int)):
                continue
            if (status.ids, status.outcome) in seen or status.refused:
                continue
            seen.add((status.ids, status.outcome))
            original = originals.get(status.ids[0])
            if (
                original and original.role is Role.STATUS
            ):  # A status never refers to another status.
                original = None
            if original and original.delivery != 200:
                original.delivery = status.outcome
            if status.outcome != 200 or not original:
                self._thread_of(original or status).statuses.append((status, original))


def _requests_first(turns: list[Turn]) -> list[Turn]:
    """Times often have whole seconds. Of equal ones, the first request precedes its replies."""
    opening: dict[tuple[str, ...], Turn] = {}
    for turn in turns:
        if turn.part and turn.part.role is Role.REQUEST:
            for shared_id in turn.ids:
                opening.setdefault((shared_id,), turn)
    ordered: dict[Turn, None] = {}
    for turn in turns:
        request = opening.get(turn.ids)
        if request and request.time and request.time == turn.time:
            ordered.setdefault(request)
        ordered.setdefault(turn)
    return list(ordered)


def _note_message_ids(turns: list[Turn]) -> dict[str, Turn]:
    """Marks the messages that reuse an id, and gives the first that had each."""
    first: dict[str, Turn] = {}
    for turn in sorted(turns, key=lambda t: t.refused):  # A corrected message may keep its id.
        if turn.message_id:
            earlier = first.setdefault(turn.message_id, turn)
            if earlier is not turn and not turn.refused:
                turn.same_id_as = earlier
    return first


def _same(first: str | None, second: str | None) -> bool:
    return first is None or second is None or first == second


def _asked_again(threads: list[Thread], request: Turn) -> Thread | None:
    for thread in reversed(threads):
        between = _same(thread.asker, request.sender) and _same(thread.answerer, request.receiver)
        if between and thread.request and thread.app == request.schema.app:
            return thread
    return None


def _replied_to(threads: list[Thread], reply: Turn) -> Thread | None:
    """The thread whose parties fit best; then the same app, one that waits, and the latest."""

    def fit(thread: Thread) -> tuple[int, bool, bool, bool]:
        proper = _same(thread.answerer, reply.sender) and _same(thread.asker, reply.receiver)
        mirrored = thread.asker == reply.sender and reply.receiver in (
            thread.answerer,
            thread.asker,
        )
        same_app = thread.app == reply.schema.app and reply.enveloped
        return 2 if proper else int(mirrored), bool(thread.request), same_app, thread.waiting

    best = max(reversed(threads), key=fit, default=None)
    return best if best and fit(best)[0] else None
