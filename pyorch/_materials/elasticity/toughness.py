"""The energy release rate of a stress intensity, in an anisotropic body."""

import numpy as np

from pyorch._arrays import Floats


def opening_compliance(kelvin: Floats, normal: int, plane_stress: bool) -> Floats:
    """G / K_I², which is 1 / E′ in an isotropic body, for stiffnesses (..., 6, 6).

    The crack's normal is material axis 1 or 2 (`normal` is 0 or 1), and its front lies along
    axis 3. With b the compliance in that plane, x along the crack and μ the two roots of
    Lekhnitskii's equation in the upper half plane, G / K_I² = −(b_yy / 2) Im(1/μ₁ + 1/μ₂).
    """
    compliance = np.linalg.inv(kelvin)
    if not plane_stress:
        axial = compliance[..., 2, None, :]
        compliance = compliance - axial.swapaxes(-1, -2) * axial / axial[..., 2, None]
    x, y, root = 1 - normal, normal, np.sqrt(2)
    quartic = [
        -2 * root * compliance[..., x, 3],
        2 * (compliance[..., x, y] + compliance[..., 3, 3]),
        -2 * root * compliance[..., y, 3],
        compliance[..., y, y],
    ]
    companion = np.tile(np.eye(4, k=-1), (*kelvin.shape[:-2], 1, 1))
    companion[..., 0, :] = -np.stack(quartic, axis=-1) / compliance[..., x, x, None]
    halves = np.abs((1 / np.linalg.eigvals(companion)).imag).sum(axis=-1) / 2
    return np.asarray(compliance[..., y, y] / 2 * halves)
