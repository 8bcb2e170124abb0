"""Hold wigrs's tokens against the `tokenizers` library's, and its vectors against sentence-transformers'.

    python encoder_reference.py MODEL_FOLDER RESULTS.json

The file has the `text`, its `tokens` as strings of numbers, and the `vectors` of the texts at the positions
`encoded`. Prints what differs, as JSON.
"""

import json
import sys

import numpy as np
from sentence_transformers import SentenceTransformer
from tokenizers import Tokenizer


def compare(folder: str, results: dict) -> dict:
    model = SentenceTransformer(folder, device="cpu")
    tokenizer = Tokenizer.from_file(f"{folder}/tokenizer.json")
    tokenizer.no_padding()
    tokenizer.enable_truncation(model.max_seq_length)
    texts = results["text"]
    different = []
    for start in range(0, len(texts), 2000):
        for place, encoding in enumerate(tokenizer.encode_batch_fast(texts[start : start + 2000]), start):
            if " ".join(map(str, encoding.ids)) != results["tokens"][place]:
                different.append(ascii(texts[place][:60]))
    theirs, ours = model.encode([texts[place - 1] for place in results["encoded"]]), np.array(results["vectors"])
    cosines = (theirs * ours).sum(1) / np.linalg.norm(theirs, axis=1) / np.linalg.norm(ours, axis=1)
    return dict(
        other_tokens=len(different),
        first=" ".join(different[:3]),
        one_less_cosine=float(1 - cosines.min()),
        largest_difference=float(abs(theirs - ours).max()),
    )


with open(sys.argv[2], encoding="utf-8") as file:
    print(json.dumps(compare(sys.argv[1], json.load(file))))
