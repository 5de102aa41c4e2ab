"""The stages that fill a model. `preprocess.py` runs them in their order."""
