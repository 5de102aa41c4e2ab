"""Named tracts, with controllers alone."""

from tests.headset.dissecting import press_all, stand
from tests.headset.walks import start


def show_and_refine(wearer):
    session = wearer.session
    yield from start(wearer)
    wearer.close_eyes()
    yield from stand(wearer, 60)
    yield from press_all(wearer, "Tracts##page", "Show all")
    yield from wearer.glance("named-all")
    [marks] = session.draw_list()["tract labels"]
    assert "Corticospinal tract" in [label.text for label in marks.labels]

    yield from wearer.click_on("L", row=0)
    assert wearer.scene.named.shown == ("CST_L",)
    yield from wearer.glance("named-one")
    yield from press_all(wearer, "Refine", "Keep")
    assert wearer.scene.tracts[0].name == "Left corticospinal tract (automatic, refined)"
