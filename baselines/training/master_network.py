"""The master's network in torch, and what it is trained to get right."""

from typing import Any

import torch
from torch import Tensor, nn

from ..agents.master.features import NEARNESS
from ..agents.master.network import SHAPES, Weights


class MasterNetwork(nn.Module):
    """The twin of `judge` in master/network.py, for many positions at once."""

    embed: Tensor
    situate: Tensor
    blocks: Tensor
    summaries: Tensor
    heads: Tensor
    persistence: Tensor

    def __init__(self) -> None:
        super().__init__()
        for name, shape in SHAPES.items():
            spread = 0.0 if name in ("heads", "persistence") else 0.7 / shape[-2] ** 0.5
            self.register_parameter(name, nn.Parameter(spread * torch.randn(shape)))

    def forward(self, seen: Any) -> tuple[Tensor, Tensor]:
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

    def weights(self) -> Weights:
        return Weights(**{name: getattr(self, name).detach().double().numpy() for name in SHAPES})


def _soften(power: Tensor) -> Tensor:
    return 8 * torch.asinh(power / 8)


def losses(network: MasterNetwork, lessons: Any) -> Tensor:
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
