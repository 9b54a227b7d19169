"""The optimizer."""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor


class Soap(torch.optim.Optimizer):
    """Vyas and others' SOAP: Adam along each matrix's principal axes, which needs fewer updates."""

    def __init__(self, parameters: Iterable[Tensor]) -> None:
        super().__init__(parameters, {"lr": 0.0})

    @torch.no_grad()
    def step(self) -> None:
        for matrix in self.param_groups[0]["params"]:
            if matrix.grad is None:
                continue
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
    def _axes(spread: Tensor) -> Tensor:
        """A unit that has died leaves numbers so small that the solver would fail on them."""
        return torch.linalg.eigh(spread.double() + 1e-15 * torch.eye(spread.shape[-1]))[1].float()

    @staticmethod
    def _mean(state: dict[str, Any], name: str, latest: Tensor, memory: float) -> Tensor:
        state[name] = latest.lerp(state.get(name, latest), min(memory, 1 - 1 / state["count"]))
        return state[name]
