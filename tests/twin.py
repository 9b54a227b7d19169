"""The rules of docs/rules.md in slow, plain Python. It shares no code with the kernels."""

import functools
import math

WAIT = -1
WAYS = [(0, -1), (1, 0), (0, 1), (-1, 0)]


class Twin:
    def __init__(self, board, rules):
        self.rules, self.size = rules, board.size
        self.objects = [tuple(place) for place in board.objects.tolist()]
        self.values, self.appear = board.values.tolist(), board.appear.tolist()
        self.walls = None if board.walls is None else board.walls.tolist()
        self.positions = [tuple(place) for place in board.starts.tolist()]
        self.scores = [0.0] * len(self.positions)
        self.travelled = [0.0] * len(self.positions)
        self.tolerance = 1e-6 * max(board.size)
        self.homes = None if board.homes is None else list(map(tuple, board.homes.tolist()))
        self.deadline = math.inf if board.deadline is None else board.deadline
        self.speeds = rules.speeds or [1] * len(self.positions)
        self.instant = self.tolerance / max(self.speeds)
        self.has_stood_still = False
        self.time, self.steps, self.collected = 0.0, 0, set()
        self.waits = {}  # by object, once it is collected
        self.ties = self.passed_over = self.turns = 0  # how often these came up
        self.steps_to = functools.cache(self._steps_to)

    @property
    def present(self):
        now = self.time + self.instant
        return [i for i, t in enumerate(self.appear) if t <= now and i not in self.collected]

    @property
    def finished(self):
        if self.rules.meeting:
            return self.steps > 0 and len(set(self.positions)) == 1
        if self.steps == 0 or self.time >= self.deadline - self.instant:
            return self.steps > 0
        if self.homes and not self._are_home(self.positions):
            return False
        if self.rules.travel_cost and self.has_stood_still:
            return True
        seats = range(len(self.positions))
        return not self._coming() and not any(map(self.available, seats))

    @property
    def over(self):
        return self.finished or self.steps >= self.rules.max_cycles

    @property
    def span(self):
        if self.walls is None:
            return math.hypot(*self.size)
        (width, height), region = self.size, self.steps_to(self.positions[0])
        centre = width // 2, height // 2
        middle = min(region, key=lambda c: (abs(c[0] - centre[0]) + abs(c[1] - centre[1]), c[::-1]))
        return max(2 * max(self.steps_to(middle).values()), width + height)

    @property
    def cost(self):
        left = [obj for obj in range(len(self.objects)) if obj not in self.collected]
        end, distance = self.time, sum(self.travelled)
        if self.over and not self.finished:
            trips = len(self.positions if self.rules.meeting else left) + bool(self.homes)
            end = max(end, self.steps * (self.rules.max_dt or 0), *self.appear)
            end += trips * self.span / min(self.speeds)
            distance = end * sum(self.speeds)
        if self.rules.objective == "waiting":
            waits = [*self.waits.values(), *(max(end - self.appear[obj], 0) for obj in left)]
            return sum(waits) / len(waits)
        return {"makespan": end, "distance": distance}.get(self.rules.objective)

    def distance(self, place, goal):
        if self.walls is None:
            return math.dist(place, goal)
        return self.steps_to(goal).get(place, math.inf)

    def available(self, seat):
        """The objects that the seat can have, and still keep the deadline."""
        place, found = self.positions[seat], []
        for obj in self.present:
            way = self.distance(place, self.objects[obj])
            if self.homes:
                way += self.distance(self.objects[obj], self.homes[seat])
            else:
                way -= self.rules.reach
            if way <= self._range(seat) + self.tolerance:
                found.append(obj)
        return found

    def step(self, moves):
        goals, turns = zip(
            *(self._plan(seat, move) for seat, move in enumerate(moves)), strict=True
        )
        legs = list(zip(self.positions, goals, strict=True))
        trips = [self.distance(*leg) / speed for leg, speed in zip(legs, self.speeds, strict=True)]
        arrivals = [
            (way / self.speeds[seat], seat, obj)
            for seat, leg in enumerate(legs)
            for obj in self.present
            if (way := self._arrival(*leg, self.objects[obj])) is not None
        ]
        events = [when for when, _, _ in arrivals]
        events += [t - self.time for t in self.appear if t > self.time + self.instant]
        events += [] if self.rules.max_dt is None else [self.rules.max_dt]
        dt = min(min(events) if events else max(1, *trips), self.deadline - self.time, *turns)
        if self.homes and max(trips) > self.instant and self._are_home(goals):
            dt = min(dt, max(trips))
        if self.rules.meeting and len(set(self.positions)) == 1:
            dt = 0
        self.has_stood_still = not (max(trips) > self.instant or arrivals or self._coming())

        earliest = min(arrivals)[0] if arrivals else math.inf
        if earliest <= dt + self.instant:
            on_time = [(seat, obj) for t, seat, obj in arrivals if t <= earliest + self.instant]
            for obj in sorted({obj for _, obj in on_time}):
                seats = sorted(seat for seat, own in on_time if own == obj)
                takers = seats if self.rules.ties == "share" else seats[:1]
                self.collected.add(obj)
                self.waits[obj] = self.time + dt - self.appear[obj]
                self.ties += len(seats) - 1
                self.passed_over += moves[seats[0]] != obj
                for seat in takers:
                    self.scores[seat] += self.values[obj] / len(takers)
        for seat, leg in enumerate(legs):
            way = min(dt * self.speeds[seat], self.distance(*leg))
            self.travelled[seat] += way
            self.scores[seat] -= self.rules.travel_cost * way
            self.positions[seat] = self._after(*leg, dt * self.speeds[seat])
        self.turns += dt in turns
        self.time += dt
        self.steps += 1
        if self.over and not self.finished and self.homes:
            for seat, leg in enumerate(zip(self.positions, self.homes, strict=True)):
                self.scores[seat] -= self.rules.travel_cost * self.distance(*leg)

    def _coming(self):
        return [t for t in self.appear if self.time + self.instant < t <= self.deadline]

    def _are_home(self, places):
        return all(
            math.dist(*pair) <= self.tolerance for pair in zip(places, self.homes, strict=True)
        )

    def _range(self, seat):
        return (self.deadline - self.time) * self.speeds[seat]

    def _plan(self, seat, move):
        """Where the seat goes, and how long it is until it would have to turn home."""
        place = self.positions[seat]
        if isinstance(move, int):
            if move in (self.available(seat) if self.homes else self.present):
                return self.objects[move], math.inf
            return self.homes[seat] if self.homes else place, math.inf
        margin = self.walls is not None
        goal = tuple(min(max(c, 0), s - margin) for c, s in zip(move, self.size, strict=True))
        goal = goal if self.distance(place, goal) < math.inf else place
        if not self.homes or self.deadline == math.inf:
            return goal, math.inf
        turn = self._way_to_turn(seat, goal) / self.speeds[seat]
        return (goal, turn) if turn > self.instant else (self.homes[seat], math.inf)

    def _way_to_turn(self, seat, goal):
        """The most of its range that the seat can use up and be home in time, found by trying."""
        place, home, left = self.positions[seat], self.homes[seat], self._range(seat)

        def spare(way):
            return left - way - self.distance(self._after(place, goal, way), home)

        if self.walls is not None:
            return max(way for way in range(int(left) + 1) if spare(way) >= 0)
        if spare(trip := math.dist(place, goal)) >= -self.tolerance:
            return trip + max(spare(trip), 0)
        low, high = 0, trip if spare(0) > self.tolerance else 0
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (middle, high) if spare(middle) >= 0 else (low, middle)
        return low

    def _arrival(self, place, goal, target):
        """How far on a player going from `place` to `goal` first has `target` in reach, if ever."""
        reach, trip = self.rules.reach, self.distance(place, goal)
        if self.walls is not None:
            way = self._way(place, goal)
            return next((t for t, at in enumerate(way) if self.distance(at, target) <= reach), None)
        # The squared distance at time t is t² - 2bt + c.
        c = math.dist(place, target) ** 2
        b = sum((t - p) * (g - p) for p, g, t in zip(place, goal, target, strict=True)) / (
            trip or 1
        )
        closest = min(max(b, 0), trip)
        if math.dist(self._after(place, goal, closest), target) > reach + self.tolerance:
            return None
        half_chord = math.sqrt(max(b * b - c + reach**2, 0)) if reach else 0
        return min(max(b - half_chord, 0), trip)

    def _after(self, place, goal, way):
        trip = self.distance(place, goal)
        if way >= trip - 1e-11:
            return goal
        if self.walls is not None:
            return self._way(place, goal)[int(way)]
        return tuple(p + (g - p) * way / trip for p, g in zip(place, goal, strict=True))

    def _way(self, place, goal):
        way = [place]
        while way[-1] != goal:
            x, y = way[-1]
            options = [(x + dx, y + dy) for dx, dy in WAYS]
            way.append(min(options, key=lambda option: self.distance(option, goal)))
        return way

    def _steps_to(self, goal):
        if not self._is_free(*goal):
            return {}
        steps, frontier = {goal: 0}, [goal]
        for x, y in frontier:
            for cell in ((x + dx, y + dy) for dx, dy in WAYS):
                if cell not in steps and self._is_free(*cell):
                    steps[cell] = steps[x, y] + 1
                    frontier.append(cell)
        return steps

    def _is_free(self, x, y):
        return 0 <= x < self.size[0] and 0 <= y < self.size[1] and not self.walls[int(y)][int(x)]
