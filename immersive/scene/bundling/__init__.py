"""The bundles that a scene shows, and the steps that change them."""
