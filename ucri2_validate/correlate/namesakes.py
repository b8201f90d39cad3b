"""The conversations that share one id, and which of them a message may belong to."""

from ..rules.turns import Thread, Turn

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
