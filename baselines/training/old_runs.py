"""Goes on from a checkpoint of versions 1 to 3. The new run lies in a folder inside the old one's,
so that the old files stay whole.
"""

import json
import shutil
from dataclasses import replace
from pathlib import Path

from tsc_env import InputError, make_agent

from ..agents.array_files import write_arrays
from ..agents.ppo.weights import FORMAT
from .folder import CHECKPOINT, VERSION, Checkpoint, save
from .games import games_of
from .master import POSITIONS_IN_A_ROUND
from .request import Request

INNER_FOLDER = "continued"


def carried_over(old: Checkpoint, folder: Path, request: Request, has_game: bool) -> Request:
    """The run that follows the `old` one in `folder`. If the user named no game, it is the old."""
    method = "ppo" if "settings" in old else "master"
    if request.method != method:
        raise InputError(
            f"{folder} holds a run of the method {method}; give that, or another folder"
        )
    try:
        if method == "master":
            return _master(old, folder, request)
        return _ppo(old, folder, request, has_game)
    except (LookupError, TypeError, AttributeError):
        raise InputError(f"{folder / CHECKPOINT} is not a checkpoint of ours") from None
    except OSError as error:
        raise InputError(f"cannot go on in {folder / INNER_FOLDER}: {error.strerror}") from None


def _ppo(old: Checkpoint, folder: Path, request: Request, has_game: bool) -> Request:
    """Its network is of another kind, so it becomes the teacher."""
    if request.teacher is not None:
        raise InputError(f"the old run in {folder} is the teacher, so there cannot be another")
    scenario = old["settings"]["scenario"]
    usual = {"objective": "distance"} if scenario == "dispatch" else {}  # as it was then
    boards = [usual | board for share, board in old["settings"]["boards"] if share]
    learners = {"reward": request.games[0].reward, "sight": request.games[0].sight}
    games = [game for board in boards for game in games_of(scenario, None, board | learners)]
    labels = {
        "format": FORMAT,
        "version": old["version"],
        "actions": "compass" if scenario == "meeting" else "target",
        "rules": " ".join(games[0].rules.extras),
    }
    teacher = folder / INNER_FOLDER / "teacher.npz"
    teacher.parent.mkdir(exist_ok=True)
    write_arrays(teacher, labels | {name: each.numpy() for name, each in old["network"].items()})
    games = list(request.games) if has_game else games
    return replace(request, games=games, teacher=make_agent("ppo", weights=teacher))


def _master(old: Checkpoint, folder: Path, request: Request) -> Request:
    """Its network is today's, so it is simply resumed."""
    if request.seed != old["seed"]:
        raise InputError(f"{folder} holds a run with the seed {old['seed']}; give the same")
    inner = folder / INNER_FOLDER
    if not (inner / CHECKPOINT).exists():
        request.check()
        inner.mkdir(exist_ok=True)
        for path in folder.glob("round-*.pt"):
            shutil.copyfile(path, inner / path.name)
        parts = {name: old[name] for name in ("network", "average", "optimizer", "rounds")}
        checkpoint = {
            "version": VERSION,
            "run": json.dumps(request.describe()),
            "steps": old["rounds"] * POSITIONS_IN_A_ROUND,
            "seconds": old["seconds"],
            "curve": [],  # The old one is against another rival.
            "trainer": parts,
        }
        save(inner / CHECKPOINT, checkpoint)
    return request
