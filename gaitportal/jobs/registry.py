"""The kinds of job. Each app registers its own in its `tasks.py`, which its `AppConfig.ready()` imports."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Protocol, TypeVar

from gaitportal.jobs.models import KIND_LABELS, Job, Queue
from gaitportal.studies.models import Session

Value = TypeVar("Value")


class ProgressCallback(Protocol):
    """Shows how far a job is. It is cheap to call often, and does not return once the job is cancelled."""

    def __call__(self, fraction: float, text: str = "", /) -> None: ...


@dataclass(frozen=True)
class ChildJob:
    kind: str
    payload: Mapping[str, object] = field(default_factory=dict)
    session: Session | None = None


@dataclass(frozen=True)
class Split:
    """Hands a job's work to children, which read `shared` as `job.parent.shared`."""

    children: Sequence[ChildJob]
    shared: object = None


@dataclass(frozen=True)
class JobKind(Generic[Value]):
    """What a job does.

    `compute` may run more than once, so it writes no rows. `save` gets its value inside the
    transaction that ends the job, so it takes effect exactly once, and returns the job's JSON result.
    Without `save` the value itself is the result.

    `compute` may return a `Split` instead. Once the children have ended, `gather` runs in its place.

    `on_failure` runs in the transaction that marks the job failed or cancelled.
    `warm_up` runs once in each worker of the queue, before its first job. Under `up` it runs once in all,
    in a process that ends, and so keeps only what it leaves on the disk.
    """

    name: str
    label: str
    queue: Queue
    compute: Callable[[Job, ProgressCallback], Value | Split]
    save: Callable[[Job, Value], object] | None = None
    gather: Callable[[Job, ProgressCallback], Value] | None = None
    on_failure: Callable[[Job], None] | None = None
    warm_up: Callable[[], object] | None = None
    # Otherwise the first child to fail cancels the rest and fails the parent with its message.
    survives_failed_children: bool = False
    # For children whose results are only raw material for `gather`, such as a model's folds.
    erases_child_results: bool = False


@dataclass(frozen=True)
class Periodic:
    call: Callable[[], object]
    every_s: float


KINDS: dict[str, JobKind[Any]] = {}
PERIODIC_CALLS: list[Periodic] = []


def register(kind: JobKind[Value]) -> None:
    """Make a kind of job known by its name, which is what the database stores."""
    KINDS[kind.name], KIND_LABELS[kind.name] = kind, kind.label


def register_periodic(call: Callable[[], object], *, every_s: float) -> None:
    """Have the sweeper make a quick call at its start and then at intervals.

    The call decides from the database whether anything is due, and enqueues the work.
    """
    PERIODIC_CALLS.append(Periodic(call, every_s))
