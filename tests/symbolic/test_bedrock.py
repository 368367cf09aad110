import sympy as sp

from enthalpy.symbolic import bedrock
from enthalpy.symbolic.bedrock import C_I, C_R, B, G, H, T_s, alpha, beta, gamma, k_I, k_R, phi, z

t = sp.Symbol("t")


def test_series_solves_both_equations_and_the_outer_conditions():
    series = bedrock.derive()
    ice, rock = (
        (steady + sp.exp(-series.decay_rate * t) * mode).subs(beta, series.rock_wavenumber)
        for steady, mode in zip(series.steady, series.mode, strict=True)
    )
    assert sp.expand(C_I * ice.diff(t) - k_I * ice.diff(z, 2)) == 0
    assert sp.expand(C_R * rock.diff(t) - k_R * rock.diff(z, 2)) == 0
    assert ice.subs(z, H) == T_s
    assert -k_R * rock.diff(z).subs(z, -B) == G


def test_jumps_at_the_bed_vanish_with_the_condition():
    series = bedrock.derive()
    assert [sp.expand(jump) for jump in bedrock.jumps(series.steady)] == [0, 0]
    multiples = -sp.sin(beta * B), -k_R * beta * sp.cos(beta * B)
    for jump, multiple in zip(bedrock.jumps(series.mode), multiples, strict=True):
        left = jump.subs(gamma, series.rock_amplitude) + multiple * series.condition
        assert sp.expand(left).subs(sp.sin(beta * B) ** 2, 1 - sp.cos(beta * B) ** 2).expand() == 0


def test_coefficients_are_buelers_equations_14_to_16():
    ice_slope, rock_slope, x, y = G / k_I - phi, G / k_R - phi, alpha * H, beta * B
    first = -ice_slope / alpha**2 * (sp.sin(x) - x * sp.cos(x))
    second = rock_slope / beta**2 * (sp.cos(y) - 1 + y * sp.sin(y))
    second -= (B * rock_slope + H * ice_slope) / beta * sp.sin(y)
    series = bedrock.derive()
    assert sp.expand(series.amplitude * series.norm - C_I * first - C_R * gamma * second) == 0
