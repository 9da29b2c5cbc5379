# SPDX-License-Identifier: GPL-2.0
"""Reports each KUnit case in drivers/ as a test, so that one that does not run fails too."""

import re

import pytest

from vm import TOP, kunit

pytestmark = pytest.mark.armv7


def cases_in_the_source():
    for path in sorted((TOP / "drivers").rglob("*.rs")):
        parts = re.split(r"#\[[\w:]*kunit_tests\((\w+)\)\]", path.read_text())
        for suite, text in zip(parts[1::2], parts[2::2], strict=True):
            for case in re.findall(r"#\[test\]\s+(?:#\[.*\]\s+)*fn (\w+)", text):
                yield f"{suite}.{case}"


@pytest.fixture(scope="module")
def guest(chosen_kernel):
    with kunit.start(chosen_kernel or "arm64") as machine:
        yield machine


@pytest.fixture(scope="module")
def results(guest):
    return kunit.parse(guest.log())


@pytest.mark.parametrize("name", cases_in_the_source())
def test_kunit(results, name):
    assert name in results, "the case did not run"
    assert results[name].passed, results[name].output


def test_kunit_ran_nothing_else_and_left_a_clean_log(guest, results):
    assert sorted(results) == sorted(cases_in_the_source())
    assert not guest.complaints()
