"""Draw the manual's pictures again, from the reference scan: python -m docs.pictures [NAME...]"""

import sys
from pathlib import Path

from PIL import Image

from docs.pictures import stills

PICTURES = {
    make.__name__.replace("_", "-"): make for make in (stills.bundles, stills.volumes, stills.tracing, stills.solid)
}

for name in sys.argv[1:] or PICTURES:
    Image.fromarray(PICTURES[name]()).save(Path(__file__).with_name(f"{name}.jpg"), quality=85)
    print(name)
