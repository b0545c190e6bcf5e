import cv2
import numpy as np
import pytest


@pytest.fixture(scope="session")
def texture():
    """A grey 400 x 300 picture with some hundreds of key points."""
    noise = np.random.default_rng(0).integers(0, 256, (38, 50), dtype=np.uint8)
    return cv2.resize(noise, (400, 300), interpolation=cv2.INTER_CUBIC)
