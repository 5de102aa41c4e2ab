"""A model or a scene as curves, meshes, images, a template or a print."""
