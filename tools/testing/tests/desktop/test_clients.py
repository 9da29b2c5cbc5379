# SPDX-License-Identifier: GPL-2.0
"""GStreamer, mpv and Weston each put a picture on every DRM panel, pixel for pixel."""

import time

import numpy as np
import pytest
from panel_checks import NAMES, assert_off_and_unharmed, picture_for
from PIL import Image

from vm.kms_script import encode
from vm.panels import CARD, Panel

pytestmark = pytest.mark.desktop

PATIENCE = 240

# Each shows /tmp/picture.* until it is killed.
CLIENTS = {
    # Looking through all of the plugins would take the emulated CPU minutes.
    "kmssink": """
        mkdir -p /tmp/plugins
        ln -sf /usr/lib/*/gstreamer-1.0/libgst{{coreelements,rawparse,kms}}.so /tmp/plugins
        GST_PLUGIN_SYSTEM_PATH=/tmp/plugins exec gst-launch-1.0 fdsrc \\
            ! rawvideoparse format=bgrx width={width} height={height} framerate=2/1 \\
            ! kmssink driver-name={card} force-modesetting=true \\
            < <(while cat /tmp/picture.raw; do :; done)""",
    "mpv": "exec mpv --no-config --vo=drm --osc=no --image-display-duration=inf /tmp/picture.png",
    "weston": """
        printf '%s\\n' [shell] background-image=/tmp/picture.png background-type=tile \\
            panel-position=none startup-animation=none locking=false >/tmp/weston.ini
        XDG_RUNTIME_DIR=/run LIBSEAT_BACKEND=noop exec weston --config=/tmp/weston.ini \\
            --backend=drm --renderer=pixman --continue-without-input""",
}


@pytest.fixture(scope="module", params=[*NAMES, "auo-msm", "auo-ssd2828"])
def output(request, shared_boot, desktop):
    vm = shared_boot([request.param], kernel=desktop)
    name, _, host = request.param.partition("-")
    return Panel(vm, name), "ssd2828" if host == "ssd2828" else CARD


@pytest.mark.parametrize("client", CLIENTS)
def test_the_glass_shows_the_clients_picture(output, client):
    panel, card = output
    vm, picture = panel.vm, picture_for(panel, seed=list(CLIENTS).index(client))
    Image.fromarray(picture).save(vm.share / "picture.png")
    (vm.share / "picture.raw").write_bytes(encode(picture, 32))
    command = CLIENTS[client].format(card=card, width=panel.width, height=panel.height)
    pid = vm.run(f"cp /share/picture.* /tmp; ({command}\n) </dev/null &>/tmp/log & echo $!").strip()
    runs = f"grep -qs '^State:.[^Z]' /proc/{pid}/status"

    deadline = time.monotonic() + PATIENCE
    try:
        while not np.array_equal(panel.model.screen(), picture):
            in_vain = time.monotonic() > deadline or vm.attempt(runs).status
            assert not in_vain, vm.run("tail -n40 /tmp/log")
            time.sleep(2)
    finally:
        vm.run(f"kill {pid}; while {runs}; do sleep 0.2; done; sleep 1")
    assert not panel.model.screen().any()
    assert_off_and_unharmed(panel)
    if card == "ssd2828":
        assert vm.model("ssd2828").violations() == []
