"""Trains the `master` from nothing, on games of its own search. It made the shipped weights.

    python examples/training/master.py --out runs/master
    tsc-env match master:weights=runs/master/weights.npz champion

Each round plays some games with the latest weights, and then fits the network to the positions of
the last few rounds. The same command again resumes a run that was stopped, and with more --rounds
it goes on. docs/master.md has the results.
"""

import argparse
import io
import pickle
import sys
import time
from pathlib import Path

import numpy as np
import torch
from matplotlib.figure import Figure
from rich.console import Console
from rich.progress import track
from torch import nn

import tsc_env
from tsc_baselines.master import self_play
from tsc_baselines.master.features import NEARNESS
from tsc_baselines.master.network import SHAPES, Weights
from tsc_baselines.master.weights import save_weights
from tsc_env.internal.toolbox import write_bytes

# How many games a round plays of each kind.
BOARDS = [
    (72, {}),
    (32, {"objects": 41}),
    (4, {"objects": 70}),
    (3, {"objects": 100}),
    (24, {"wall_density": 0.2}),
    (16, {"players": 3}),
    (4, {"players": 4}),
    (6, {"teams": [0, 1, 0, 1]}),
    (4, {"teams": [0, 1, 0, 1], "objects": 41}),
]
WINDOW = 24  # rounds whose positions are learned from
CHUNKS, CHUNK = 4, 32  # An update is of a few chunks, each of positions of one shape.
LOSS_WEIGHTS = 1.0, 20.0, 20.0, 0.5
AVERAGING = 0.993  # The weights that play are a running mean of those that learn.
ROUNDS_A_REPORT = 10


class Network(nn.Module):
    """The twin of `judge` in baselines/master/network.py, for many positions at once."""

    def __init__(self):
        super().__init__()
        for name, shape in SHAPES.items():
            spread = 0.0 if name in ("heads", "persistence") else 0.7 / shape[-2] ** 0.5
            self.register_parameter(name, nn.Parameter(spread * torch.randn(shape)))

    def forward(self, seen):
        """The logarithms of the urges and the claims, each (positions, players, rows)."""
        features = seen.features.float()
        count, _, rows, _ = features.shape
        links = torch.zeros(count, rows, rows).scatter_add(2, seen.links.long(), seen.strengths)
        near = features[..., NEARNESS]
        favour = near**3 / (near**3).sum(dim=2, keepdim=True)
        means = torch.stack((torch.full_like(near, 1 / rows), favour), dim=2)
        hidden = (features @ self.embed + (seen.context @ self.situate)[:, :, None]).relu()
        for block, summary in zip(self.blocks, self.summaries, strict=True):
            bias = torch.cat(((means @ hidden).flatten(2), seen.context), dim=2) @ summary
            heard = torch.cat((hidden, links[:, None] @ hidden), dim=3)
            hidden = hidden + (heard @ block + bias[:, :, None]).relu()
        urges, claims = (hidden @ self.heads.T).unbind(dim=3)
        urges = urges + self.persistence * seen.kept
        return 3 * near.log() + _soften(urges), 2 * near.log() + _soften(claims)

    def weights(self):
        return Weights(**{name: getattr(self, name).detach().double().numpy() for name in SHAPES})


def _soften(power):
    return 8 * torch.asinh(power / 8)


class Soap(torch.optim.Optimizer):
    """Vyas and others' SOAP: Adam along each matrix's principal axes, which needs fewer updates."""

    def __init__(self, parameters):
        super().__init__(parameters, {"lr": 0.0})

    @torch.no_grad()
    def step(self):
        for matrix in self.param_groups[0]["params"]:
            slope, state = torch.atleast_2d(matrix.grad), self.state[matrix]
            count = state["count"] = state.get("count", 0) + 1
            left = self._mean(state, "left", slope @ slope.mT, 0.99)
            right = self._mean(state, "right", slope.mT @ slope, 0.99)
            if count % 10 == 1:
                state["rows"], state["columns"] = self._axes(left), self._axes(right)
            rows, columns = state["rows"], state["columns"]
            drift = rows.mT @ self._mean(state, "drift", slope, 0.9) @ columns
            power = self._mean(state, "power", (rows.mT @ slope @ columns).square(), 0.99)
            change = rows @ (drift / (power.sqrt() + 1e-8)).clamp(-1, 1) @ columns.mT
            matrix -= self.param_groups[0]["lr"] * change.reshape(matrix.shape)

    @staticmethod
    def _axes(spread):
        """A unit that has died leaves numbers so small that the solver would fail on them."""
        return torch.linalg.eigh(spread.double() + 1e-15 * torch.eye(spread.shape[-1]))[1].float()

    @staticmethod
    def _mean(state, name, latest, memory):
        state[name] = latest.lerp(state.get(name, latest), min(memory, 1 - 1 / state["count"]))
        return state[name]


def losses(network, lessons):
    """Of the policy by visits and by regrets, of each team's points, and of who gets what."""
    urges, claims = network(lessons)
    shares, rows = claims.log_softmax(dim=1), claims.shape[2]
    errors = (shares.exp() * lessons.worth[:, None]).sum(dim=2) - lessons.gains
    are_mates = (lessons.teams[:, :, None] == lessons.teams[:, None]).float()
    return torch.stack(
        (
            -(lessons.policy * urges.log_softmax(dim=2)).sum(dim=2).mean(),
            (lessons.regrets * urges.softmax(dim=2)).sum(dim=2).mean(),
            (are_mates @ errors[..., None]).square().mean() / rows**0.5,
            -shares.gather(1, lessons.takers.long()[:, None]).mean(),
        )
    )


def learn(network, average, optimizer, lessons, updates, rng):
    sizes, total = np.array([len(each.gains) for each in lessons]), torch.zeros(len(LOSS_WEIGHTS))
    for _ in range(updates):
        optimizer.zero_grad()
        for shape in rng.choice(len(lessons), CHUNKS, p=sizes / sizes.sum()):
            chosen = rng.integers(sizes[shape], size=CHUNK)
            chunk = self_play.Lessons(*(torch.from_numpy(part[chosen]) for part in lessons[shape]))
            parts = losses(network, chunk)
            (parts @ torch.tensor(LOSS_WEIGHTS)).backward()
            total += parts.detach()
        nn.utils.clip_grad_norm_(network.parameters(), CHUNKS)
        optimizer.step()
        with torch.no_grad():
            for mean, latest in zip(average.parameters(), network.parameters(), strict=True):
                mean.lerp_(latest, 1 - AVERAGING)
    return (total / (updates * CHUNKS)).tolist()


def deal(games, seed, options):
    env = tsc_env.competition_v0.batch_env(num_envs=games, **options)
    env.reset(seed=seed)
    return env.unwrapped.as_batch()


def play_round(weights, share, lines, rng):
    lessons = []
    for games, options in BOARDS:
        seed = int(rng.integers(2**62, 2**63))  # Small seeds stay unseen, for scoring.
        batch = deal(max(round(share * games), 1), seed, options)
        lessons += self_play.play(batch, weights, lines, rng)
    return self_play.merge(lessons)


def score_against_ppo(path, boards):
    """Of the network alone, on fixed default boards, from both seats."""
    master, ppo = tsc_env.make_agent("master", work=0, weights=path), tsc_env.make_agent("ppo")
    games = deal(boards, 1_000_000, {})[np.arange(2 * boards) // 2]
    ours = np.tile(np.eye(2, dtype=bool), (boards, 1))
    while not games.over.all():
        moves = np.where(ours, master.act_batch(games, ours), ppo.act_batch(games, ~ours))
        games = games.step(moves)
    return float(np.sign(games.scores[ours] - games.scores[~ours]).mean() + 1) / 2


def plot(curve, path):
    figure = Figure(figsize=(6, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.plot([seconds / 60 for _, seconds, _ in curve], [score for _, _, score in curve])
    axes.set(xlabel="minutes of one core", ylabel="score of work=0 against ppo")
    axes.grid(alpha=0.3)
    figure.savefig(path, dpi=120)


def save(path, content):
    buffer = io.BytesIO()
    torch.save(content, buffer)
    write_bytes(path, buffer.getvalue())


def load(path):
    try:
        return torch.load(path, weights_only=True)
    except (OSError, RuntimeError, EOFError, LookupError, TypeError, pickle.UnpicklingError):
        raise tsc_env.InputError(f"{path} is missing, damaged, or is not a file of ours") from None


def train(out, rounds, games, lines, updates, seed):
    torch.manual_seed(seed)
    network, average = Network(), Network()
    average.load_state_dict(network.state_dict())
    optimizer = Soap(network.parameters())
    parts = {"network": network, "average": average, "optimizer": optimizer}
    run, window = {"rounds": 0, "seconds": 0.0, "curve": [], "seed": seed}, []
    if (out / "checkpoint.pt").exists():
        run = load(out / "checkpoint.pt")
        if run["seed"] != seed:
            raise tsc_env.InputError(f"{out} is a run with --seed {run['seed']}; give the same")
        for name, part in parts.items():
            part.load_state_dict(run[name])
    for index in range(max(run["rounds"] - WINDOW + 1, 0), run["rounds"]):
        stored = load(out / f"round-{index}.pt")
        window.append([self_play.Lessons(*(part.numpy() for part in each)) for each in stored])
    out.mkdir(parents=True, exist_ok=True)

    for index in track(range(run["rounds"], rounds), "training", console=Console(stderr=True)):
        # Seeded anew for each round, so that a resumed run goes on as if it had not stopped.
        rng, began = np.random.default_rng([seed, index]), time.process_time()
        played = play_round(average.weights(), games, lines, rng)
        save(out / f"round-{index}.pt", [list(map(torch.from_numpy, each)) for each in played])
        window = [*window, played][-WINDOW:]
        recent = window[-(index // 3 + 1) :]  # The first rounds are soon out of date.
        optimizer.param_groups[0]["lr"] = 0.008 / (1 + index / 10) ** 0.5
        lessons = self_play.merge([each for lessons in recent for each in lessons])
        fit = learn(network, average, optimizer, lessons, updates, rng)
        save_weights(out / "weights.npz", average.weights())
        run.update(rounds=index + 1, seconds=run["seconds"] + time.process_time() - began)
        report = f"round {index + 1}, {run['seconds']:.0f} s: losses {np.round(fit, 4).tolist()}"
        if run["rounds"] % ROUNDS_A_REPORT == 0 or run["rounds"] == rounds:
            score = score_against_ppo(out / "weights.npz", max(round(500 * games), 1))
            run["curve"].append([run["rounds"], run["seconds"], score])
            plot(run["curve"], out / "curve.png")
            report += f"; work=0 scores {score:.3f} against ppo"
        save(out / "checkpoint.pt", run | {name: part.state_dict() for name, part in parts.items()})
        (out / f"round-{index - WINDOW + 1}.pt").unlink(missing_ok=True)
        print(report, flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, required=True, help="the run's folder")
    parser.add_argument("--rounds", type=int, default=160, help="in all")
    parser.add_argument("--games", type=float, default=1, help="a round's, as a multiple of BOARDS")
    parser.add_argument("--lines", type=int, default=60, help="that the search plays for a move")
    parser.add_argument("--updates", type=int, default=200, help="of the network, in a round")
    parser.add_argument("--seed", type=int, default=0)
    arguments = vars(parser.parse_args())
    torch.set_num_threads(1)  # The network is too small to gain by more.
    try:
        for name in ("rounds", "games", "lines", "updates"):
            tsc_env.kit.positive_number(f"--{name}", arguments[name])
        tsc_env.kit.seed_number(arguments["seed"])
        train(**arguments)
    except (tsc_env.InputError, OSError) as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        sys.exit("Stopped. The same command resumes from the last round.")


if __name__ == "__main__":
    main()
