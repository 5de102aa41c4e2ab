"""Recognise the model's parts in a picture by their colours."""

import numpy as np


def _channels(image):
    return np.moveaxis(image.astype(int), -1, 0)


def red(image):
    r, g, b = _channels(image)
    return (r > 60) & (r > 1.35 * g) & (r > 1.35 * b) & (abs(g - b) < 20)


def green(image):
    r, g, b = _channels(image)
    return (g > 50) & (g > 1.2 * r) & (g > 1.2 * b)


def blue(image):
    r, g, b = _channels(image)
    return (b > 70) & (b > 1.35 * g) & (b > 1.8 * r)


def grey(image):
    """Only the slice is this neutral."""
    r, g, b = _channels(image)
    return (r > 80) & (abs(r - g) <= 2) & (abs(g - b) <= 3) & (b >= r)


def cyan(image):
    r, g, b = _channels(image)
    return (g > 1.6 * r) & (b > g) & (b < 1.2 * g) & (g > 70)


def yellow(image):
    r, g, b = _channels(image)
    return (r > 150) & (g > 0.75 * r) & (b < 0.55 * g)


def white(image):
    return image.min(axis=-1) > 200


def centroid(weights):
    """Column and row."""
    rows, columns = np.indices(weights.shape)
    assert weights.sum() > 0, "nothing of that colour is in the picture"
    return np.array([(columns * weights).sum(), (rows * weights).sum()]) / weights.sum()


def around(image, pixel, radius):
    column, row = np.rint(pixel).astype(int)
    return image[
        max(row - radius, 0) : row + radius + 1, max(column - radius, 0) : column + radius + 1
    ]


def linear(image):
    values = image / 255
    return np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)


def assert_marker_is_under_the_l(image, left_letter, right_letter):
    """The blue marker is on the side of the letter that is shaped like an L:
    an R has ink in its top half too.
    """

    def sag_and_ink(pixel):
        patch = around(image, pixel, int(0.08 * abs(left_letter[0] - right_letter[0])))
        ink = np.clip(linear(patch).min(axis=-1) - 0.1, 0, 1)
        rows = np.flatnonzero(ink.max(axis=1) > 0.15)
        return centroid(ink)[1] - (rows[0] + rows[-1]) / 2, ink.sum()

    (sag, ink), (other_sag, other_ink) = sag_and_ink(left_letter), sag_and_ink(right_letter)
    assert sag > other_sag + 0.3 and ink < 0.8 * other_ink
    marker = centroid(blue(image))
    assert np.linalg.norm(marker - left_letter) < 0.6 * np.linalg.norm(marker - right_letter)
