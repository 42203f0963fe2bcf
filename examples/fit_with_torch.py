"""Power per bin as a PyTorch function (pip install torch), with the model's Jacobian as gradient.

It takes one vector or a batch, so it can follow a network's last layer. It has no second
derivatives.
"""

import numpy as np
import torch

from rssdpsd import ParametricModel, Rectangle, Scene, Vehicle

strip = Rectangle(-50, 50, 6, 18)
scene = Scene(Vehicle(-30, 0, 24), Vehicle(30, 0, 25), [strip], carrier_frequency=5.9e9, k_factor=2)
names = ["regions[0].y_min", "regions[0].y_max", "k_factor"]
model = ParametricModel(scene, names)
edges = np.arange(-790, 791, 20.0)


class BinPower(torch.autograd.Function):
    @staticmethod
    def forward(ctx, x):
        power, jacobian = model.bin_power_with_jacobian(edges, x.detach().cpu().double().numpy())
        ctx.save_for_backward(x.new_tensor(jacobian))
        return x.new_tensor(power)

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(ctx, gradient):
        (jacobian,) = ctx.saved_tensors
        return torch.einsum("...b,...bp->...p", gradient, jacobian)


def road(free):
    """A road from any three numbers, so that no step can reach an impossible one and its NaNs."""
    y_min, depth, k_factor = free.exp().unbind(-1)
    return torch.stack([y_min, y_min + depth, k_factor], -1)


truth = torch.tensor(model.x0)
assert torch.autograd.gradcheck(BinPower.apply, torch.stack([truth, 1.1 * truth]).requires_grad_())

measured = BinPower.apply(truth)
free = torch.tensor([10.0, 5.0, 1.0], dtype=torch.float64).log().requires_grad_()
optimizer = torch.optim.LBFGS([free], max_iter=200, line_search_fn="strong_wolfe")


def loss():
    optimizer.zero_grad()
    value = ((BinPower.apply(road(free)) + 1e-6) / (measured + 1e-6)).log().square().sum()
    value.backward()
    return value


optimizer.step(loss)
print(model.scene_at(road(free).tolist()))
print("true values:", model.x0)
np.testing.assert_allclose(road(free).tolist(), model.x0, rtol=1e-3)
