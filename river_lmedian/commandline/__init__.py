"""What `lmedian` and `python -m beam_pipeline` share: flags, messages and remarks."""
