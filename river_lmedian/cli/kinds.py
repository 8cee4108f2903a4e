"""Choosing the job for the kind of input. The flags or a saved model say which kind it is."""

import argparse

from ..core.saving.checkpoint import Checkpoint
from .jobs import ClusterJob, PredictJob
from .numbers.jobs import ClusterNumbers, PredictNumbers
from .texts.jobs import ClusterTexts, PredictTexts
from .texts.opening import is_text_model, kind_asked


def cluster_job(args: argparse.Namespace) -> ClusterJob:
    """Return the job for `lmedian cluster`. A model of texts is resumed without its flag too."""
    if kind_asked(args):
        return ClusterTexts(args)
    if args.resume and is_text_model(Checkpoint.load(args.resume)):
        return ClusterTexts(args)
    return ClusterNumbers(args)


def predict_job(args: argparse.Namespace) -> PredictJob:
    """Return the job for `lmedian predict`."""
    checkpoint = Checkpoint.load(args.model)
    if kind_asked(args) or is_text_model(checkpoint):
        return PredictTexts(args, checkpoint)
    return PredictNumbers(args, checkpoint)
