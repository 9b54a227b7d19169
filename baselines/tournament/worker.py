"""The process in which games are played. `supervisor.py` starts it and talks to it in pickles."""

import mmap
import os
import pickle
import signal
import sys
from pathlib import Path

from tsc_env.checks import InputError

from .referee import Referee
from .stopwatch import Stopwatch


def serve(notice_path: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The supervisor decides when to stop.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What an agent prints must reach neither the replies nor --json.
    sys.stdout = sys.stderr
    with Path(notice_path).open("r+b") as file:
        stopwatch = Stopwatch(mmap.mmap(file.fileno(), 1))

    def reply(message: object) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    try:
        brief = pickle.load(requests)
        try:
            settings, agents, move_timeout = pickle.loads(brief)
            referee = Referee(settings, agents, move_timeout, stopwatch)
        except Exception as error:
            pickle.load(requests)
            reply(InputError(f"a worker cannot set up the game: {type(error).__name__}: {error}"))
            return
        while True:
            names, seed, warm_up = pickle.load(requests)
            if warm_up:
                referee.warm_up(names, seed)
            reply(referee.play(names, seed))
    except (EOFError, BrokenPipeError, pickle.UnpicklingError):  # The supervisor has gone.
        os._exit(0)
