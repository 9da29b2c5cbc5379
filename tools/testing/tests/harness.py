# SPDX-License-Identifier: GPL-2.0
"""The pytest plugin behind every test: guests as fixtures, and the closing line."""

import os

import pytest

from vm import Machine, history
from vm.kernels import KERNELS

pytest.register_assert_rewrite(
    "display_checks", "everything", "hdp_checks", "panel_checks", "user_tools"
)

# Younger objects are never reported, and a leak may need a second scan to be sure.
KMEMLEAK_SCAN = """
echo scan >/sys/kernel/debug/kmemleak; sleep 5
echo scan >/sys/kernel/debug/kmemleak; cat /sys/kernel/debug/kmemleak
"""


def pytest_addoption(parser):
    parser.addoption(
        "--kernel",
        choices=KERNELS,
        help="default: sanitizers for the tests so marked, else the board's",
    )
    parser.addoption(
        "--sanitizer-kernel",
        choices=[name for name, kernel in KERNELS.items() if kernel.finds_leaks],
        default="sanitizers",
        help="the kernel for the tests marked sanitizers",
    )
    parser.addoption(
        "--with-armv7", action="store_true", help="also run the tests marked armv7 on that kernel"
    )


def pytest_generate_tests(metafunc):
    if metafunc.config.getoption("with_armv7") and metafunc.definition.get_closest_marker("armv7"):
        kernels = [None, pytest.param("armv7", marks=pytest.mark.only_armv7)]
        metafunc.parametrize(
            "chosen_kernel", kernels, ids=["default", "armv7"], indirect=True, scope="module"
        )


def pytest_collection_modifyitems(items):
    """Leaves out the ARMv7 run of a case that is punctual, slow, or names its kernel."""

    def is_unfit(item):
        params = item.callspec.params if hasattr(item, "callspec") else {}
        mark = item.get_closest_marker("punctual")
        punctual = mark and (not mark.args or params["rig"].endswith(mark.args))
        unfit = params.get("kernel") or punctual or item.get_closest_marker("slow")
        return params.get("chosen_kernel") and unfit

    items[:] = [item for item in items if not is_unfit(item)]


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput") and not config.option.collectonly:
        passed, failed, errors = (
            len(reporter.stats.get(outcome, ())) for outcome in ("passed", "failed", "error")
        )
        print(f"{passed} passed, {failed + errors} failed")


def check_kernel(machine):
    leaks = machine.run(KMEMLEAK_SCAN) if machine.finds_leaks and machine.running else ""
    assert not leaks, f"the kernel leaked memory:\n{leaks}"
    if complaints := machine.complaints():
        log = machine.log()
        pytest.fail(f"the kernel complained:\n{log[log.index(complaints[0]) :][:6000]}")


@pytest.fixture(scope="session")
def first_release():
    """A folder with its files. CI must not pass without the tests that use it."""
    stop = pytest.fail if os.environ.get("CI") else pytest.skip
    return history.first_release() or stop("this copy of the project has no git history")


@pytest.fixture(scope="module", autouse=True)
def chosen_kernel(request):
    return getattr(request, "param", None) or request.config.getoption("kernel")


@pytest.fixture(
    scope="module",
    params=[
        pytest.param(None, id="plain"),
        pytest.param("sanitizers", marks=pytest.mark.sanitizers),
    ],
)
def kernel(request):
    """For a test that belongs in `make test`, and is worth repeating with the run-time checks."""
    return request.param


def guests(request, kernel):
    if not kernel and request.node.get_closest_marker("sanitizers"):
        kernel = "sanitizers"
    machines = []

    def start(*arguments, **options):
        if options.setdefault("kernel", kernel) == "sanitizers":
            options["kernel"] = request.config.getoption("sanitizer_kernel")
        machine = Machine(*arguments, **options)
        machines.append(machine)
        return machine

    yield start
    try:
        for machine in machines:
            check_kernel(machine)
    finally:
        for machine in machines:
            machine.close()


@pytest.fixture
def boot(request, chosen_kernel):
    """Starts a Machine. The test fails if its kernel complains or leaks."""
    yield from guests(request, chosen_kernel)


@pytest.fixture(scope="module")
def shared_boot(request, chosen_kernel):
    """Like `boot`, for fixtures that the tests of a file share."""
    yield from guests(request, chosen_kernel)
