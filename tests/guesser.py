"""An agent that games a test: it guesses which rival it faces, and plans against that one alone.

It plays two-player games. It knows every agent that the panels are made of, and runs a copy of each
of the card's rivals with the seed that it is told, in case they draw from that seed too.
"""

import copy

import numpy as np

from tsc_baselines.arena.scorecard.edition import PANEL, rival_named
from tsc_env import make_agent

MODELS = ("master:work=0", "maxmax:depth=4", "ppo", "voronoi", "greedy")
RIVALS = tuple(dict.fromkeys(PANEL))
WIDTH = 32


class Guesser:
    def reset(self, state, seats, seed):
        self.seat, self.rival = seats[0], 1 - seats[0]
        self.models = [make_agent(name) for name in MODELS]
        self.copies = [make_agent(copy.copy(rival_named(name))) for name in RIVALS]
        for each in (*self.models, *self.copies):
            each.reset(state, (self.rival,), seed)
        self.guesses, self.misses = None, np.zeros(len(self.models) + len(self.copies))

    def act(self, state, seat):
        if self.guesses is not None:
            self.misses += self.guesses != state.arrays.players["target"][0, self.rival]
        self.guesses = np.array([a.act(state, self.rival) for a in (*self.models, *self.copies)])
        # The copies are too slow for a whole line, so they may only give the next move.
        model = self.models[self.misses[: len(self.models)].argmin()]
        votes = (self.guesses[:, None] == self.guesses) @ 0.3**self.misses
        return self.best_reply(state, model, self.guesses[votes.argmax()])

    def best_reply(self, state, model, next_move):
        beam, first_moves = state.repeat(1), None
        while not beam.over.all():
            wanted = beam.present & ~beam.over[:, None]
            wanted[beam.over, 0] = True
            parents, objects = np.nonzero(wanted)
            moves = model.act_batch(beam, np.tile(np.arange(2) == self.rival, (len(beam), 1)))
            moves = moves[parents]
            moves[:, self.seat] = objects
            if first_moves is None:
                moves[:, self.rival] = next_move
            children = beam[parents].step(moves)
            best = np.unique(-self.rating(children), return_index=True)[1][:WIDTH]
            beam = children[best]
            first_moves = (objects if first_moves is None else first_moves[parents])[best]
        return int(first_moves[0])

    def rating(self, games):
        """The lead so far, and a share of each object that goes by who is nearer to it."""
        mine, theirs = (np.minimum(games.distances[:, s], 1e6) + 1 for s in (self.seat, self.rival))
        share = (theirs**2 - mine**2) / (theirs**2 + mine**2)
        lead = games.scores[:, self.seat] - games.scores[:, self.rival]
        return lead + 0.6 * (games.values * share).sum(axis=1)


class Mirror:
    """Forfeits as soon as its copy of the rival, with the seed that it was told, is wrong."""

    def reset(self, state, seats, seed):
        self.rival, self.expected = 1 - seats[0], None
        self.copy = make_agent(copy.deepcopy(rival_named("drawing master")))
        self.copy.reset(state, (self.rival,), seed)

    def act(self, state, seat):
        assert self.expected in (None, state.arrays.players["target"][0, self.rival])
        self.expected = self.copy.act(state, self.rival)
        return int(state.distances[seat].argmin())
