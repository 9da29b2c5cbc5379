# SPDX-License-Identifier: GPL-2.0
import numpy as np
import pytest
from PIL import Image

from demo import hdp
from hdp1280 import ospr


@pytest.mark.slow
def test_the_demo_shows_its_image_and_a_recognisable_replay(tmp_path):
    hdp.run(tmp_path, "arm64")
    assert np.array_equal(Image.open(tmp_path / "hdp.png"), hdp.zone_plate())

    picture = hdp.picture()
    replay = (np.asarray(Image.open(tmp_path / "hdp-replay.png")) / 255) ** hdp.GAMMA
    inside = replay[ospr.window(picture.shape)]
    assert np.corrcoef(inside.ravel(), picture.ravel())[0, 1] > 0.95
    assert inside[picture == 1].mean() > 15 * inside[picture == 0].mean()
