"""Looking at the processes that a test started."""

import psutil

from tests.support.services import wait_for


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def have_ended(processes):
    def has_ended(process):
        try:
            # The main thread turns zombie first. Until the others have gone too, `poll` says that it runs.
            return not process.is_running() or (
                process.status() == psutil.STATUS_ZOMBIE and process.num_threads() == 1
            )
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))


def kill_all(processes):
    for process in processes:
        process.kill()
    wait_for(lambda: have_ended(processes), "killed processes to end")


def succeeds(done):
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def refusal(done):
    """A refused command's one line."""
    assert done.returncode != 0
    (line,) = done.stderr.splitlines()
    return line
