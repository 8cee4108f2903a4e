"""The pipeline behind `python -m beam_pipeline`."""
