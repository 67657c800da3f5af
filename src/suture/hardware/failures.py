"""What can go wrong with a request to IBM: its kind, its message without secrets, and a bound on its time."""

import re
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from typing import TypeVar

from suture._base.errors import InputError

Result = TypeVar("Result")

_SECRETS = re.compile(r"""(?i)\b(bearer|api_?key|\w*token)(["']?\s*[:= ]\s*["']?)[\w.~+/=-]{8,}""")
_NO_STATUS, _NOT_FOUND, _TIMED_OUT, _RATE_LIMITED, _SERVER_ERRORS = -1, 404, 408, 429, 500


class ServiceError(InputError):
    """The service failed or refused. The journal is intact, and a rerun carries on."""


class NotFoundError(ServiceError):
    """The account cannot see a job or a session: it was deleted, or belongs to another instance."""


class OutageError(ServiceError):
    """No answer, or one that says to come back later. The request may have taken effect all the same."""


class RateLimitError(OutageError):
    """Too many requests. This one was refused."""


def kind_of(error: BaseException, handled: BaseException | None = None) -> type[ServiceError]:
    """The client wraps most errors in one class, so the HTTP status is looked for in what they replaced.

    `handled` is what the caller was already handling. Python chains that on too, though it caused nothing.

    >>> kind_of(TimeoutError()).__name__, kind_of(KeyError()).__name__
    ('OutageError', 'ServiceError')
    """
    for cause in _causes(error, handled):
        status = getattr(cause, "status_code", None) or getattr(getattr(cause, "response", None), "status_code", None)
        if status == _NOT_FOUND or type(cause).__name__ == "RuntimeJobNotFound":
            return NotFoundError
        if status == _RATE_LIMITED:
            return RateLimitError
        if isinstance(status, int):
            return OutageError if status in (_NO_STATUS, _TIMED_OUT) or status >= _SERVER_ERRORS else ServiceError
        if isinstance(cause, OSError):  # All the errors of `requests` are.
            return OutageError
    return RateLimitError if "too many requests" in str(error).lower() else ServiceError


def told(error: BaseException, tokens: Iterable[str | None]) -> str:
    """An error in one line, without these tokens or anything that looks like one.

    >>> told(ValueError("bad key hunter2; Bearer abcdefgh1234"), ["hunter2"])
    'ValueError: bad key ***; Bearer ***'
    """
    text = " ".join(str(getattr(error, "message", error)).split())
    for token in filter(None, tokens):
        text = text.replace(token, "***")
    text = _SECRETS.sub(r"\1\2***", text)
    return f"{type(error).__name__}: {text[:400]}"


def bounded(request: Callable[[], Result], seconds: float) -> Result:
    """The request's answer, or a TimeoutError. The client has no read timeout, and no way to set one.

    A request that stalls is left behind in its thread, which does not keep the process alive.

    >>> bounded(lambda: 7, 60)
    7
    """
    answer: Future[Result] = Future()

    def work() -> None:
        try:
            answer.set_result(request())
        except BaseException as error:
            answer.set_exception(error)

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    worker.join(seconds)
    if not answer.done():
        raise TimeoutError(f"no answer in {seconds:g} s")
    return answer.result()


def _causes(error: BaseException, handled: BaseException | None) -> Iterator[BaseException]:
    yield error
    while error.__context__ is not None and error.__context__ is not handled:
        yield (error := error.__context__)
