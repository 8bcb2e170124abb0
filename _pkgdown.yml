template:
  bootstrap: 5

articles:
  - title: Guides
    navbar: ~
    contents: [survey-answers, findings, building-an-index, learning-shapes, transport, coming-from-rwig, how-it-works, performance]

reference:
  - title: Topics
    contents:
      [wdl, wdl_specs, top_terms, top_documents, predict.wdl, fitted.wdl, print.wdl, tidy.wdl,
       plot.wdl, label_topics, update.wdl, topic_quality, topic_stability, wdl_search, document_distances]
  - title: Effects
    contents: [topic_effects, plot.topic_effects]
  - title: Index
    contents: [wig, update.wig, predict.wig, tidy.wig, confint.wig, as.ts.wig, plot.wig]
  - title: Transport
    contents:
      [sinkhorn, exact_transport, sinkhorn_batch, sinkhorn_divergence, transport_plan, barycenter, cost_matrix, grid_cost]
  - title: Helpers
    contents: [encode_texts, read_embeddings, simulate_corpus, tsvd, check_cuda]
