template:
  bootstrap: 5

articles:
  - title: Guides
    navbar: ~
    contents: [building-an-index, transport, coming-from-rwig, how-it-works, performance]

reference:
  - title: Topics
    contents:
      [wdl, wdl_specs, top_terms, predict.wdl, fitted.wdl, print.wdl, tidy.wdl, plot.wdl,
       topic_quality, wdl_search]
  - title: Index
    contents: [wig, predict.wig, tidy.wig, confint.wig, as.ts.wig, plot.wig]
  - title: Transport
    contents: [sinkhorn, sinkhorn_batch, sinkhorn_divergence, barycenter, cost_matrix, grid_cost]
  - title: Helpers
    contents: [read_embeddings, simulate_corpus, tsvd, check_cuda]
