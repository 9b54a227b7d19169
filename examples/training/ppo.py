"""PPO in one file, on the native batch. It made the weights of the `ppo` baseline.

    python examples/training/ppo.py --out runs/competition
    python examples/training/ppo.py --out runs/tour --scenario tour --steps 3000000 --games 64
    tsc-env match ppo:weights=runs/competition/weights.npz greedy

The same command again resumes a run that was stopped. Each update plays whole games, so no value
is bootstrapped across a rollout's end, and the games of one step have about as many objects left,
so little of the network's work is padding. docs/training.md has the results.
"""

import argparse
import copy
import io
import json
import pickle
import sys
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path

import numpy as np
import torch
from matplotlib.figure import Figure
from rich.console import Console
from rich.progress import Progress
from torch import nn

import tsc_env
from tsc_baselines.ppo import features
from tsc_baselines.ppo.homeward.turns import Turns
from tsc_baselines.ppo.weights import (
    FEATURES,
    HEADS,
    HOME_RULES,
    HOME_VERSION,
    TEAM_VERSION,
    VERSION,
    Weights,
    save_weights,
)
from tsc_env import kit
from tsc_env.internal.toolbox import OPTIONS, write_bytes

# A board is the environment's options, with how often it is drawn.
COMPETITION_BOARDS = [
    [14, {}],
    [2, {"objects": 41}],
    [1, {"players": 3}],
    [1, {"players": 4}],
    [1, {"teams": [0, 1, 0, 1], "objects": 41}],
    [1, {"wall_density": 0.2}],
]
# "self" learns in every seat, and "past" is an earlier copy. Any other name is a baseline.
COMPETITION_RIVALS = [
    [8, "greedy"],
    [1, "voronoi"],
    [2, "maxmax:depth=4,width=4"],
    [5, "self"],
    [4, "past"],
]
SCENARIOS = "competition", "tour", "dispatch", "meeting", "orienteering"
SET_BY_THE_SCRIPT = "actions", "nearest", "mask", "reward", "bots", "render_mode", "sight"
BOARD_OPTIONS = [name for name in OPTIONS if name not in SET_BY_THE_SCRIPT]


def setting(default, meaning):
    return field(default=default, metadata={"help": meaning})


@dataclass
class Settings:
    scenario: str = setting("competition", ", ".join(SCENARIOS))
    boards: Sequence = setting((), 'JSON like [[3, {}], [1, {"size": 9}]]; the first is scored')
    rivals: Sequence = setting((), 'JSON like [[1, "greedy"], [1, "self"], [1, "past"]]')
    steps: int = setting(15_000_000, "the learners' decisions to train on")
    seed: int = setting(0, "of the network, the boards and the actions")
    width: int = setting(48, "numbers that the network holds for each row")
    depth: int = setting(2, "rounds in which rows hear of each other")
    games: int = setting(250, "in a batch, all on one kind of board against one rival")
    batches: int = setting(4, "played for each update")
    epochs: int = setting(1, "passes over them; new games cost little, so one is enough")
    minibatch: int = setting(1500, "decisions for each gradient step")
    learning_rate: float = setting(2e-3, "at the start; it falls to 0")
    gamma: float = setting(1.0, "the discount")
    gae_lambda: float = setting(0.8, "how far advantages look past the critic")
    clip: float = setting(0.2, "PPO's bound on the change of an action's probability")
    entropy: float = setting(0.02, "the bonus for exploring at the start; it falls to 0")
    shaping: float = setting(2.0, "pay for a lead of all the points, beside 1 for a win")
    warm_up: int = setting(900_000, "a competition's first steps, with smaller updates")
    pool: int = setting(12, "past selves kept")
    reports: int = setting(50, "times that the run is scored, saved and added to the pool")

    def __post_init__(self):
        competes = self.scenario == "competition"
        self.boards = self.boards or (COMPETITION_BOARDS if competes else [[1, {}]])
        self.rivals = self.rivals or (COMPETITION_RIVALS if competes else [[1, "self"]])
        kit.one_of("scenario", self.scenario, SCENARIOS)
        check_weighted("boards", self.boards, dict)
        check_weighted("rivals", self.rivals, str)
        for _, board in self.boards:
            kit.refuse_unknown("option of a board", board, BOARD_OPTIONS)
        for name, value in asdict(self).items():
            if isinstance(value, float):
                kit.real_number(name, value, 0, 1 if name in ("gamma", "gae_lambda") else 100)
            elif isinstance(value, int):
                kit.whole_number(name, value, 0 if name in ("seed", "warm_up") else 1)

    def at(self, done):
        """A new network learns most from small, frequent updates, on the first kind of board."""
        if self.scenario != "competition" or done >= self.warm_up:
            return self
        first = [board for board in self.boards if board[0]][:1]
        return replace(self, boards=first, batches=1, minibatch=-(-self.minibatch // 2))


def check_weighted(name, given, kind):
    try:
        if all(share >= 0 and isinstance(each, kind) for share, each in given) and any(
            share for share, _ in given
        ):
            return
    except (TypeError, ValueError):
        pass
    raise tsc_env.InputError(f"{name} must be a list of [share, {kind.__name__}]; got {given}")


class Summary(nn.Module):
    """The whole board as one vector: a few weighted means of the rows, and the context."""

    def __init__(self, width, in_context):
        super().__init__()
        self.attend = nn.Linear(width, HEADS, bias=False)
        self.mix = nn.Linear(HEADS * width + in_context, width)

    def forward(self, rows, context, padding):
        shares = (self.attend(rows) + padding).softmax(dim=1)
        return self.mix(torch.cat(((shares.mT @ rows).flatten(1), context), dim=1)).relu()


class Block(nn.Module):
    """Each row hears of its neighbours and of the whole board."""

    def __init__(self, width, in_context):
        super().__init__()
        self.summary = Summary(width, in_context)
        self.own = nn.Linear(width, width, bias=False)
        self.neighbours = nn.Linear(width, width, bias=False)
        self.overall = nn.Linear(width, width)

    def forward(self, rows, links, context, padding):
        heard = self.own(rows) + self.neighbours(links @ rows)
        heard += self.overall(self.summary(rows, context, padding))[:, None]
        return rows + heard.relu_()


class Network(nn.Module):
    """All rows share the weights, so it plays with any number of objects."""

    def __init__(self, width, depth, version=VERSION):
        super().__init__()
        in_a_row, in_context = FEATURES[version]
        self.embed = nn.Linear(in_a_row, width)
        self.situate = nn.Linear(in_context, width, bias=False)
        self.blocks = nn.ModuleList(Block(width, in_context) for _ in range(depth))
        self.actor = nn.Linear(width, 1, bias=False)
        self.critic_summary = Summary(width, in_context)
        self.critic = nn.Linear(width, 1)

    def forward(self, seen):
        """Log-probabilities (views, rows) and values (views,)."""
        rows, links, context, present, legal = map(torch.from_numpy, seen)
        padding = torch.where(present, 0.0, -1e9)[..., None]
        rows = (self.embed(rows) + self.situate(context)[:, None]).relu_()
        for block in self.blocks:
            rows = block(rows, links, context, padding)
        logits = self.actor(rows)[..., 0].masked_fill(~legal, -1e9)
        value = self.critic(self.critic_summary(rows, context, padding))[:, 0]
        return logits.log_softmax(dim=1), value


def sample(log_probs):
    """By Gumbel's trick, which is faster than torch.multinomial."""
    noise = torch.rand_like(log_probs).clamp_(min=1e-20).log_().neg_().log_()
    return (log_probs - noise).argmax(dim=1)


@dataclass
class Step:
    """One step of a batch, with the decisions of those learners who had one to make."""

    deciding: np.ndarray  # (games, learners)
    seen: features.Features
    choices: torch.Tensor
    log_probs: torch.Tensor
    values: torch.Tensor
    rewards: torch.Tensor  # (games, learners), until the next step in which anyone decides
    guesses: torch.Tensor | float = 0.0  # at the values; the critic learns what they miss by
    advantages: torch.Tensor | None = None


class Games:
    """Plays batches of games, and keeps an environment for each board and choice of seats."""

    def __init__(self, settings, version=VERSION):
        self.settings, self.envs, self.openings, self.seconds = settings, {}, {}, 0.0
        self.shares_work = version == TEAM_VERSION
        self.describe = features.describe_teamwork if self.shares_work else features.describe
        self.nearest = features.TEAM_NEAREST if self.shares_work else features.NEAREST

    def env(self, bot_seats=(), **options):
        options["bots"] = dict.fromkeys(bot_seats, "random")  # until a rival is set
        if (key := json.dumps(options)) not in self.envs:
            scenario = getattr(tsc_env, f"{self.settings.scenario}_v0")
            nearest = None if self.settings.scenario == "meeting" else self.nearest
            self.envs[key] = scenario.batch_env(self.settings.games, nearest=nearest, **options)
        return self.envs[key]

    def timed(self, call, *arguments, **keywords):
        start = time.perf_counter()
        result = call(*arguments, **keywords)
        self.seconds += time.perf_counter() - start
        return result

    def opening(self, board):
        """The first state of some game on this kind of board."""
        if (key := json.dumps(board)) not in self.openings:
            self.env(**board).reset(seed=0)
            self.openings[key] = self.env(**board).games[0]
        return self.openings[key]

    def past_selves(self, network, saved, board):
        """A Pool that draws one of these saved weights for each game."""
        split = self.env(**board).split

        def as_agent(weights):
            def act(observations):
                parts = split(observations["observation"])
                log_probs, _ = torch.func.functional_call(network, weights, (self.describe(parts),))
                return features.actions_of(sample(log_probs).numpy(), parts)

            return tsc_env.PolicyAgent(act, nearest=self.nearest, batched=True)

        return tsc_env.Pool([as_agent(weights) for weights in saved])

    @torch.no_grad()
    def play(self, network, board, rival, team, seed, training=True):
        """The steps of one game in each of a batch. The rival is "self", an agent or a Pool."""
        rules, (width, height) = self.opening(board).rules, self.opening(board).instance.size
        theirs = [seat for seat, own in enumerate(rules.teams) if own != team and rival != "self"]
        reward = "cost" if rules.cooperative else "win"
        if rules.meeting and training:  # Under "cost" alone it would pay never to set out.
            reward = "progress"
        env = self.env(**board, bot_seats=theirs, reward=reward)
        env.bots = dict.fromkeys(theirs, rival)
        explore = training or rules.meeting  # as the agent plays

        def view(observations, asked):
            return env.split(observations["observation"][asked])

        observations, _ = self.timed(env.reset, seed=seed)
        playing, steps = np.ones((env.num_envs, 1), bool), []
        commitments = Commitments(env) if training and self.shares_work else None
        while playing.any():
            actions = np.zeros(env.action_space.shape, np.int64)
            deciding = playing.repeat(len(env.possible_agents), axis=1)
            if commitments:
                actions, is_free = commitments.recall(observations)
                deciding &= is_free
            if deciding.any():
                parts = view(observations, deciding)
                seen = self.describe(parts)
                log_probs, values = network(seen)
                choices = sample(log_probs) if explore else log_probs.argmax(dim=1)
                actions[deciding] = features.actions_of(choices.numpy(), parts)
            if commitments:
                commitments.note(observations, actions)
            observations, paid, terminated, truncated, _ = self.timed(env.step, actions)
            paid *= playing
            if training and reward == "cost":
                paid *= 2 / (width + height)  # In sides of the field, so that values are near 1.
            elif training and reward == "win":
                after = features.lead(view(observations, deciding))
                paid[deciding] += self.settings.shaping * (after - features.lead(parts))
            paid = torch.tensor(paid).float()
            if deciding.any():
                taken = log_probs.gather(1, choices[:, None])[:, 0]
                steps.append(Step(deciding, seen, choices, taken, values, paid))
            elif steps:
                steps[-1].rewards += paid
            playing = playing & ~(terminated | truncated)[:, :1]
        return steps


class HomewardGames(Games):
    """For a team with homes, whose players choose in turn and keep to their targets."""

    DISTANCE_COST = 0.5

    def __init__(self, settings, version):
        super().__init__(settings, version)
        self.nearest = None  # Actions are then the objects' own numbers.

    def guess_values(self, seen):
        """From the latest and the mean of the guessed finishes. A critic with no such start takes
        long to learn that a choice is no better for being over soon."""
        latest, _, mean = torch.from_numpy(seen.context[:, :3] + 1).T
        return -latest - self.DISTANCE_COST * mean

    @torch.no_grad()
    def play(self, network, board, rival, team, seed, training=True):
        opening = self.opening(board)
        has_deadline = opening.rules.has_deadline
        env = self.env(**board, reward="cost" if opening.rules.cooperative else "points")
        self.timed(env.reset, seed=seed)
        batch, playing, steps = env.as_batch(), np.ones(env.num_envs, bool), []
        while playing.any():
            turns = Turns(batch, playing)
            while turns.advance():
                seen, moves = features.describe_turns(turns)
                log_probs, values = network(seen)
                choices = sample(log_probs) if training else log_probs.argmax(dim=1)
                turns.choose(moves[np.arange(len(moves)), choices.numpy()])
                deciding = turns.seats[:, None] == np.arange(turns.targets.shape[1])
                taken = log_probs.gather(1, choices[:, None])[:, 0]
                unpaid = torch.zeros(deciding.shape)
                guesses = 0.0 if has_deadline else self.guess_values(seen)
                steps.append(Step(deciding, seen, choices, taken, values, unpaid, guesses))
            wait = env.single_action_space.n - 1
            actions = np.where(turns.targets == tsc_env.WAIT, wait, turns.targets)
            _, paid, terminated, truncated, _ = self.timed(env.step, actions)
            batch = env.as_batch()
            if training and has_deadline:  # In quarters of all the points, so values are near 1.
                paid = paid * 4 * batch.arrays.game["per_total_value"][:, None]
            elif training:  # Only the last one home shows in a makespan, so all pay for distance.
                mean_distance = batch.arrays.game["covered"][:, None] / paid.shape[1]
                paid = (paid - self.DISTANCE_COST * mean_distance) / max(opening.instance.size)
            if steps:
                steps[-1].rewards += torch.tensor(paid * playing[:, None]).float()
            playing &= ~(terminated | truncated)[:, 0]
        return steps


class Commitments:
    """In training, a teammate keeps its target until that is gone or a new object appears.

    A step ends whenever anyone collects, so a choice that lasted one step would do too little to
    show in the team's reward.
    """

    def __init__(self, env):
        self.env, self.targets, self.to_come = env, None, None

    def recall(self, observations):
        """The actions that keep to the targets, and who is free to choose."""
        places, is_there, to_come = self.read(observations)
        waits = np.full(is_there.shape[:2], is_there.shape[2])
        if self.targets is None:
            return waits, is_there[..., 0]
        is_target = is_there & (np.abs(places - self.targets) < 1e-6)
        is_held = is_target.any(axis=-1) & (to_come == self.to_come)
        return np.where(is_held, is_target.argmax(axis=-1), waits), ~is_held & is_there[..., 0]

    def note(self, observations, actions):
        places, _, self.to_come = self.read(observations)
        self.targets = np.take_along_axis(places, actions[..., None] % places.shape[2], 2)
        self.targets[actions == places.shape[2]] = np.inf

    def read(self, observations):
        parts = self.env.split(observations)
        objects, me = parts["objects"], parts["players"][:, :, :1]
        places = objects[..., 0] + me[..., 0] + 1j * (objects[..., 1] + me[..., 1])
        return places, objects[..., 3] > 0, parts["header"][..., 2]


def estimate_advantages(steps, settings):
    """GAE, backwards from the games' ends. A cut-off is an end too: the game is scored there."""
    next_values, running, earned = torch.zeros((3, *steps[0].rewards.shape))
    for step in reversed(steps):
        deciding = torch.from_numpy(step.deciding)
        earned += step.rewards
        values = step.values + step.guesses
        surprise = earned[deciding] + settings.gamma * next_values[deciding] - values
        step.advantages = surprise + settings.gamma * settings.gae_lambda * running[deciding]
        running[deciding], next_values[deciding], earned[deciding] = step.advantages, values, 0


def regroup(steps, size, rng):
    """The decisions of steps that have the same rows, shuffled into steps of about this size."""
    seen = [np.concatenate(parts) for parts in zip(*(step.seen for step in steps), strict=True)]
    names = "choices", "log_probs", "values", "advantages"
    columns = {name: torch.cat([getattr(step, name) for step in steps]) for name in names}
    count = len(columns["choices"])
    return [
        Step(
            deciding=None,
            seen=features.Features(*(part[group] for part in seen)),
            rewards=None,
            **{name: column[group] for name, column in columns.items()},
        )
        for group in np.array_split(rng.permutation(count), max(count // size, 1))
    ]


def learn(network, optimizer, steps, settings, left, rng):
    """One PPO update. `left` is the share of the run that is still to come."""
    optimizer.param_groups[0]["lr"] = settings.learning_rate * left
    spread = torch.cat([step.advantages for step in steps]).std() + 1e-8
    decisions = sum(len(step.choices) for step in steps)
    minibatches = min(max(decisions // settings.minibatch, 1), len(steps))
    for _ in range(settings.epochs):
        for minibatch in np.array_split(rng.permutation(len(steps)), minibatches):
            optimizer.zero_grad()
            for step in (steps[index] for index in minibatch):  # They differ in their rows.
                log_probs, values = network(step.seen)
                ratio = (log_probs.gather(1, step.choices[:, None])[:, 0] - step.log_probs).exp()
                clipped = ratio.clamp(1 - settings.clip, 1 + settings.clip)
                advantages = step.advantages / spread
                gain = torch.min(ratio * advantages, clipped * advantages)
                entropy = -(log_probs.exp() * log_probs).sum(dim=1)
                error = (values - step.values - step.advantages) / spread
                loss = 0.25 * error**2 - gain - settings.entropy * left * entropy
                (loss.sum() / settings.minibatch).backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimizer.step()


def evaluate(network, games, settings):
    """On fixed boards: the score against greedy, or a team's mean cost or points."""
    board, returns = settings.boards[0][1], []
    competes = settings.scenario == "competition"
    for batch in range(4 if competes else 1):
        team, seed = batch % (max(games.opening(board).rules.teams) + 1), batch * settings.games
        steps = games.play(network, board, "greedy", team, seed, training=False)
        returns.append(sum(step.rewards.mean().item() for step in steps))
    mean = float(np.mean(returns))
    if competes:
        return (mean + 1) / 2
    return -mean if games.opening(board).rules.cooperative else mean


def draw(weighted, rng):
    shares = np.array([share for share, _ in weighted])
    return weighted[rng.choice(len(weighted), p=shares / shares.sum())][1]


def plot(curve, label, path):
    figure = Figure(figsize=(6, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.plot([steps / 1e6 for steps, _ in curve], [score for _, score in curve])
    axes.set(xlabel="million steps", ylabel=label)
    axes.grid(alpha=0.3)
    figure.savefig(path, dpi=120)


def save(out, checkpoint, label, rules):
    content = io.BytesIO()
    torch.save(checkpoint, content)
    write_bytes(out / "checkpoint.pt", content.getvalue())
    actions = "compass" if checkpoint["settings"]["scenario"] == "meeting" else "target"
    arrays = {name: array.numpy() for name, array in checkpoint["network"].items()}
    save_weights(out / "weights.npz", Weights(actions, arrays, checkpoint["version"], rules))
    plot(checkpoint["curve"], label, out / "curve.png")


def load(path, settings):
    try:
        checkpoint = torch.load(path, weights_only=True)
        version, saved = checkpoint["version"], checkpoint["settings"]
    except (OSError, RuntimeError, EOFError, LookupError, TypeError, pickle.UnpicklingError):
        raise tsc_env.InputError(f"{path} is damaged, or is not a checkpoint of ours") from None
    if version not in FEATURES:
        raise tsc_env.InputError(f"{path} has version {version}, which is newer than this script")
    for name, value in asdict(settings).items():
        if name != "steps" and saved.get(name, value) != value:
            raise tsc_env.InputError(
                f"{path} is a run with {name}={saved[name]}; give the same, or another --out"
            )
    return checkpoint


def check_boards(settings):
    """The first board's rules. A mistake shows now, and not when its board is first drawn."""
    games = Games(settings)
    first, *others = (games.opening(board).rules for _, board in settings.boards)
    for rules in (first, *others):
        is_for_a_team = settings.scenario != "competition" and rules.extras in HOME_RULES
        if rules.extras and not is_for_a_team:
            raise tsc_env.InputError(
                f"this script cannot train for {' and '.join(rules.extras)} in a "
                f"{settings.scenario}; it knows home, and home with deadline, for one team"
            )
        if rules.extras != first.extras:
            raise tsc_env.InputError("all the boards must have the same extra rules")
    return first


def train(settings, out):
    rules = check_boards(settings)
    version = TEAM_VERSION if settings.scenario in ("tour", "dispatch") else VERSION
    version = HOME_VERSION if rules.extras else version
    torch.manual_seed(settings.seed)
    network = Network(settings.width, settings.depth, version)
    optimizer = torch.optim.Adam(network.parameters(), betas=(0.9, 0.99), foreach=True)
    run = {"steps": 0, "seconds": 0.0, "env_seconds": 0.0, "curve": []}
    run["pool"] = [copy.deepcopy(network.state_dict())]
    run["version"] = version
    if (out / "checkpoint.pt").exists():
        run = load(out / "checkpoint.pt", settings)
        network.load_state_dict(run["network"])
        optimizer.load_state_dict(run["optimizer"])
    # A resumed run keeps the features that it began with.
    games = (HomewardGames if rules.extras else Games)(settings, run["version"])
    for name in {name for _, name in settings.rivals} - {"self", "past"}:
        tsc_env.make_agent(name)
    out.mkdir(parents=True, exist_ok=True)
    label = "mean cost" if rules.cooperative else "mean points"
    label = "score against greedy" if settings.scenario == "competition" else label
    start, games.seconds = time.perf_counter() - run["seconds"], run["env_seconds"]

    with Progress(console=Console(stderr=True)) as progress:
        bar = progress.add_task("training", total=settings.steps, completed=run["steps"])
        while (done := run["steps"]) < settings.steps:
            # Seeded anew for each update, so that a resumed run goes on as if it had not stopped.
            rng = np.random.default_rng([settings.seed, done])
            torch.manual_seed(rng.integers(2**63))
            steps, now = [], settings.at(done)
            for _ in range(now.batches):
                board, rival = draw(now.boards, rng), draw(settings.rivals, rng)
                if rival == "past":
                    rival = games.past_selves(network, run["pool"], board)
                team = rng.choice(games.opening(board).rules.teams)
                seed = int(rng.integers(2**62, 2**63))  # Small seeds stay unseen, for scoring.
                played = games.play(network, board, rival, team, seed)
                estimate_advantages(played, settings)
                steps += played
            if rules.extras:  # Many turns hold few decisions, and torch is slow on those.
                steps = regroup(steps, settings.minibatch, rng)
            learn(network, optimizer, steps, now, 1 - done / settings.steps, rng)
            run["steps"] += sum(len(step.choices) for step in steps)
            progress.update(bar, completed=run["steps"])

            interval = settings.steps / settings.reports
            if run["steps"] // interval > done // interval or run["steps"] >= settings.steps:
                score = evaluate(network, games, settings)
                run["curve"].append([run["steps"], score])
                run["pool"] = [*run["pool"], copy.deepcopy(network.state_dict())][-settings.pool :]
                run.update(seconds=time.perf_counter() - start, env_seconds=games.seconds)
                run.update(network=network.state_dict(), optimizer=optimizer.state_dict())
                save(out, run | {"settings": asdict(settings)}, label, rules.extras)
                print(f"{run['steps']:,} steps, {run['seconds']:.0f} s: {label} {score:.3f}")
    share = run["env_seconds"] / run["seconds"]
    print(f"The environment and its bots took {share:.1%} of {run['seconds']:.0f} s.")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, required=True, help="the run's folder")
    parser.add_argument("--threads", type=int, default=1, help="for torch")
    for each in fields(Settings):
        parser.add_argument(
            f"--{each.name.replace('_', '-')}",
            type=json.loads if each.type is Sequence else each.type,
            default=each.default,
            help=each.metadata["help"],
        )
    arguments = vars(parser.parse_args())
    torch.set_num_threads(arguments.pop("threads"))
    out = arguments.pop("out")
    try:
        train(Settings(**arguments), out)
    except (tsc_env.InputError, OSError) as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        sys.exit("Stopped. The same command resumes from the last checkpoint.")


if __name__ == "__main__":
    main()
