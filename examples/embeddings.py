"""Cluster a stream of sentences by their embeddings, and print a real sentence for each cluster.

pip install huggingface_hub onnxruntime "tokenizers<1"
python examples/embeddings.py [FILE with a sentence on each line] [K]
"""

import itertools
import sys
from pathlib import Path

import numpy as np
import onnxruntime
from huggingface_hub import hf_hub_download
from tokenizers import Tokenizer

from river_lmedian import LearnMedian

MODEL = "Xenova/all-MiniLM-L6-v2"  # all-MiniLM-L6-v2 in ONNX form, which needs no PyTorch.
tokenizer = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json"))
tokenizer.enable_padding()
network = onnxruntime.InferenceSession(hf_hub_download(MODEL, "onnx/model.onnx"))


def embedded(sentences: list[str]) -> np.ndarray:
    encodings = tokenizer.encode_batch(sentences)
    ids = np.array([encoding.ids for encoding in encodings])
    mask = np.array([encoding.attention_mask for encoding in encodings])
    inputs = {"input_ids": ids, "attention_mask": mask, "token_type_ids": np.zeros_like(ids)}
    sums = np.einsum("stf,st->sf", network.run(None, inputs)[0], mask)
    return sums / np.linalg.norm(sums, axis=1, keepdims=True)


path = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("sentences.txt")
k = int(sys.argv[2]) if len(sys.argv) > 2 else 3
model = LearnMedian(k, metric="cosine", center_type="median", seed=0)

# A median is no sentence. So keep, for each center, the nearest sentence so far.
examples: list[str] = []
vectors = np.empty((0, 384))
with path.open(encoding="utf-8") as file:
    lines = filter(None, map(str.strip, file))
    while window := list(itertools.islice(lines, max(100, 10 * k))):
        model.update(new := embedded(window))
        examples, vectors = examples + window, np.concatenate([vectors, new])
        nearest = (model.centers @ vectors.T).argmax(axis=1)
        examples, vectors = [examples[i] for i in nearest], vectors[nearest]

for label, sentence in enumerate(examples):
    print(label, sentence)
