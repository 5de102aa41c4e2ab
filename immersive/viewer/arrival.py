"""A model with all that can be made ready for it off the render thread."""

from concurrent.futures import wait

from immersive.core.devices import Stage
from immersive.render.model_layers import start_early
from immersive.scene.state import Scene
from immersive.tools.session import Session
from immersive.ui.interface import Interface
from immersive.ui.status import Status
from immersive.viewer.controls import Controls
from immersive.viewer.files import Files
from immersive.viewer.opening import Opening
from immersive.viewer.recovery import Recovery
from immersive.viewer.warm_up import warm_up_kernels, warm_up_tools


class Arrival:
    """Making one waits for the `opening`, and calls no OpenGL."""

    def __init__(self, opening: Opening, stage: Stage, scene: Scene, interface: Interface, status: Status) -> None:
        self.name = opening.request.name
        self.session = session = Session(opening.job.result(), stage, scene)
        # Where the head is tracked, a late frame is worse than a late start. A window opens at once.
        self.is_warm = stage.travel != "orbit"
        if self.is_warm:
            warm_up_tools(session)
            warm_up_kernels(session)
        wait(start_early(session, for_dissecting=self.is_warm))
        self.controls = Controls(session, interface, status)
        self.recovery = Recovery(session.model, session.scene)
        self.files = Files(opening.request.path)
        self.scene_files = self.files.scenes()
