from immersive.ui.refresh import Refresh


def layouts(events, pointer, content):
    """The frames of two seconds at 90 Hz in which it is laid out, once it has settled."""
    refresh = Refresh()
    due = [refresh.due(1 / 90, events(at), pointer(at), content(at)) for at in range(-90, 180)]
    return [at for at, waited in enumerate(due[90:]) if waited is not None]


def constant(frame):
    return None


def test_a_touched_panel_is_laid_out_at_30_hz_and_an_untouched_one_seldom():
    assert len(layouts(constant, float, constant)) == 60
    assert len(layouts(constant, constant, float)) == 20
    assert 3 <= len(layouts(constant, constant, constant)) <= 4


def test_a_press_and_its_release_are_never_put_off():
    assert {50, 51} <= set(layouts(lambda frame: frame == 50, constant, constant))
