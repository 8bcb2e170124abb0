"""Fit a topic model to the passages that against-peers.R wrote, on all cores, and print JSON.

    python topic_peers.py PASSAGES.csv METHOD TOPICS SEED [SWEEPS...]

The columns are `text`, which holds terms, and `unit`, the document or passage whose heaviest topic is wanted.
"lda" has fixed priors and "lda_tuned" learns its alpha; both report after each number of sweeps. If a row has
`scored` terms, LDA leaves it out, and reports their perplexity given its `text`.
"""

import csv
import json
import sys
import time

import numpy as np
import tomotopy
from sklearn.decomposition import NMF
from sklearn.feature_extraction.text import TfidfVectorizer

method, (topics, seed, *sweeps) = sys.argv[2], map(int, sys.argv[3:])
with open(sys.argv[1], encoding="utf-8", newline="") as file:
    rows = list(csv.DictReader(file))
held_out = [row for row in rows if row.get("scored")]
rows = [row for row in rows if row["text"] and not row.get("scored")]
passages = [row["text"].split() for row in rows]
units = np.array([int(row["unit"]) for row in rows])


def report(seconds: float, weights: np.ndarray, top: list[list[str]], **more: float) -> dict:
    totals = np.zeros((units.max() + 1, topics))
    lengths = np.array([len(terms) for terms in passages]) / np.maximum(weights.sum(1), 1e-30)
    np.add.at(totals, units, weights * lengths[:, None])
    heaviest = np.where(totals.any(1), totals.argmax(1) + 1, 0)[1:]
    return dict(seconds=seconds, topic=heaviest.tolist(), top=top, **more)


def perplexity(model: tomotopy.LDAModel) -> float:
    weights = model.infer([model.make_doc(row["text"].split()) for row in held_out], 200, workers=1)[0]
    shares = np.array([model.get_topic_word_dist(k) for k in range(topics)])
    place = {term: at for at, term in enumerate(model.used_vocabs)}
    logs = [
        np.log(own @ shares[:, [place[term] for term in row["scored"].split()]])
        for row, own in zip(held_out, weights)
    ]
    return float(np.exp(-np.concatenate(logs).mean()))


def lda() -> list[dict]:
    start = time.perf_counter()
    model = tomotopy.LDAModel(k=topics, alpha=0.1, eta=0.01, min_cf=0 if held_out else 3, seed=seed)
    model.optim_interval = 10 if method == "lda_tuned" else 0
    for terms in passages:
        model.add_doc(terms)
    seconds, reports = time.perf_counter() - start, []
    for total in sweeps:
        start = time.perf_counter()
        model.train(total - model.global_step, workers=0)
        seconds += time.perf_counter() - start
        weights = np.array([doc.get_topic_dist() * (len(doc) > 0) for doc in model.docs])
        top = [[term for term, _ in model.get_topic_words(k, top_n=10)] for k in range(topics)]
        more = dict(perplexity=perplexity(model)) if held_out else {}
        reports.append(report(seconds, weights, top, sweeps=total, **more))
    return reports


def nmf() -> list[dict]:
    start = time.perf_counter()
    vectorizer = TfidfVectorizer(analyzer=list, min_df=3, sublinear_tf=True, dtype=np.float32)
    model = NMF(topics, init="nndsvda", random_state=seed)
    weights = model.fit_transform(vectorizer.fit_transform(passages))
    seconds = time.perf_counter() - start
    top = vectorizer.get_feature_names_out()[np.argsort(-model.components_)[:, :10]]
    return [report(seconds, weights * np.linalg.norm(model.components_, axis=1), top.tolist())]


print(json.dumps(nmf() if method == "nmf" else lda()))
