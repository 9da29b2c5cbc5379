# SPDX-License-Identifier: GPL-2.0
"""No driver or model escapes the tests for want of a facts.toml."""

import re

from vm import TOP
from vm.boards import BOARDS
from vm.facts import CHIPS, PANELS


def test_every_model_has_facts():
    files = (TOP / "drivers/sim/models").glob("*.rs")
    assert {path.stem for path in files if "const PART:" in path.read_text()} == set(CHIPS)


def test_every_driver_has_a_model_and_a_kconfig_entry():
    makefiles = "".join(path.read_text() for path in TOP.glob("drivers/*/*/Makefile.inc"))
    modules = dict(re.findall(r"microdisplay_module,(\w+),([\w-]+)", makefiles))
    assert set(modules.values()) == {chip.module for chip in CHIPS.values()}
    assert set(modules) <= set(re.findall(r"^config (\w+)", (TOP / "Kconfig").read_text(), re.M))


def test_every_panel_has_an_overlay_a_binding_and_a_page():
    for name, facts in PANELS.items():
        assert name in BOARDS["sim"].panels()
        assert list(TOP.glob(f"Documentation/devicetree/**/{facts.compatible}.yaml"))
        assert (TOP / f"Documentation/{name}.md").exists()
