"""The parts of the `lmedian` command, some of which `python -m beam_pipeline` shares."""
