template:
  bootstrap: 5

articles:
  - title: Guides
    navbar: ~
    contents: [building-an-index, transport, coming-from-rwig, how-it-works, performance]

reference:
  - title: Topics
    contents:
      [wdl, wdl_specs, top_terms, top_documents, predict.wdl, fitted.wdl, print.wdl, tidy.wdl,
       plot.wdl, topic_quality, wdl_search, document_distances]
  - title: Index
    contents: [wig, update.wig, predict.wig, tidy.wig, confint.wig, as.ts.wig, plot.wig]
  - title: Transport
    contents:
      [sinkhorn, sinkhorn_batch, sinkhorn_divergence, transport_plan, barycenter, cost_matrix, grid_cost]
  - title: Helpers
    contents: [read_embeddings, simulate_corpus, tsvd, check_cuda]
