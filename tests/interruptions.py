"""Stopping a program at each step of its writing, and judging what it leaves."""

import os
import re
import shutil
import sys
import traceback
from itertools import count

KILLED = 9
BANNER = re.compile(rb'<div id="out-of-date">.*?</div>', re.DOTALL)


def changed_path(event, arguments):
    """The path that an audited event is about to change, if any."""
    if event == "open" and not arguments[2] & (os.O_WRONLY | os.O_RDWR):
        return ""
    if event == "os.rename" and arguments[0] == arguments[1]:
        return ""
    if event in ("open", "os.mkdir", "os.remove", "os.rmdir", "os.rename"):
        return str(arguments[event == "os.rename"])
    return ""


def in_a_fork(work, hook):
    """Its exit status. The fork keeps the hook, which can't be removed, away from other tests."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    try:
        sys.addaudithook(hook)
        work()
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        os._exit(1)


def killed_at_each_step(work, folder, earlier, hidden=True):
    """Yields after each kill. Every attempt begins with a copy of `earlier` as the `folder`.

    The steps include those on our `hidden` scratch files, or are only those that a user sees.
    """
    for last in count():
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(earlier, folder)

        def hook(event, arguments, steps=count(), last=last):  # noqa: B008
            path = changed_path(event, arguments)
            if path and (hidden or ".jumpstats" not in path) and next(steps) == last:
                os._exit(KILLED)

        if (status := in_a_fork(work, hook)) != KILLED:
            assert (status, last > 5) == (0, True)
            return
        yield


def contents(folder, hidden=False):
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    shown = {name: path for name, path in paths.items() if hidden or "/." not in f"/{name}"}
    return {name: path.is_file() and path.read_bytes() for name, path in shown.items()}


def judged(now, old, new, mark="OUT_OF_DATE.txt"):
    """A folder's contents are the "old", the "new", or "marked". Nothing else will do."""
    if mark not in now:
        assert now in (old, new)
        return "old" if now == old else "new"
    for name in now.keys() - {mark}:
        assert BANNER.sub(b"", now[name]) in (old.get(name), new.get(name)), name
    assert old.keys() & new.keys() <= now.keys()
    if (page := now.get("report.html")) and not BANNER.search(page):
        run = old if page == old.get("report.html") else new
        assert run.items() <= now.items(), "the page passes for that of the files beside it"
    return "marked"
