"""pandapower's route: its MATPOWER export, against its own DC-OPF.

pandapower and PyPSA need different versions of pandas, so this file runs in an environment of its own.
"""

import json
import re
from pathlib import Path

import pytest

NETWORKS_PAGE = Path(__file__).parents[2] / "docs" / "networks.md"

pandapower = pytest.importorskip("pandapower")
networks = pytest.importorskip("pandapower.networks")
converter = pytest.importorskip("pandapower.converter.matpower")


def town():
    """A transformer, a congested line, an unrated one, a fixed injection, and an unlimited supply."""
    net = pandapower.create_empty_network()
    high = pandapower.create_bus(net, 220)
    near = pandapower.create_bus(net, 110)
    far = pandapower.create_bus(net, 110)
    pandapower.create_transformer(net, high, near, "100 MVA 220/110 kV", max_loading_percent=100)
    pandapower.create_line(net, near, far, 20, "149-AL1/24-ST1A 110.0", max_loading_percent=50)
    suburb = pandapower.create_bus(net, 110)
    pandapower.create_line(net, far, suburb, 5, "149-AL1/24-ST1A 110.0")
    pandapower.create_load(net, suburb, 80)
    pandapower.create_sgen(net, far, 5)
    external = pandapower.create_ext_grid(net, high)
    local = pandapower.create_gen(net, far, 0, min_p_mw=0, max_p_mw=90, controllable=True)
    pandapower.create_poly_cost(net, external, "ext_grid", 10, cp2_eur_per_mw2=0.01)
    pandapower.create_poly_cost(net, local, "gen", 40)
    return net


@pytest.mark.parametrize("build", [town, networks.case9, networks.case30, networks.case118])
def test_an_exported_network_costs_what_it_does_in_pandapower(cli, build):
    net = build()
    converter.to_mpc(net, "grid.mat", mode="opf", init="flat")
    printed = cli("dispatch", "grid.mat", "--out", "out")
    assert "not read" not in printed

    pandapower.rundcopp(net)
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["dispatch_cost_usd"] == pytest.approx(net.res_cost, rel=1e-3)


@pytest.mark.parametrize(("ends", "p_mw"), [((0, 3), 10), ((3, 0), -10), ((3, 0), 10)])
def test_the_manuals_export_keeps_a_dc_line(cli, ends, p_mw):
    net = town()
    reactive = dict.fromkeys(["min_q_from_mvar", "min_q_to_mvar"], -9)
    reactive |= dict.fromkeys(["max_q_from_mvar", "max_q_to_mvar"], 9)
    pandapower.create_dcline(net, *ends, p_mw, 0, 0, 1, 1, max_p_mw=12, **reactive)
    for code in re.findall(r"```py\n(.*?)```", NETWORKS_PAGE.read_text("utf-8"), re.DOTALL):
        exec(code, {"net": net})
    cli("dispatch", "grid.mat", "--out", "out")

    pandapower.rundcopp(net)
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary["dispatch_cost_usd"] == pytest.approx(net.res_cost, rel=1e-3)
