# `encode_texts()` against ONNX Runtime on the same model, and its memory. Our time includes loading the
# model, and the peer's does not.

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")

sets <- list(
  short = c("stackoverflow_full.csv", 3000), medium = c("agnews.csv", 1500), long = c("bbc_news_raw.csv", 200)
)
invisible(encode_texts("This fetches the model."))
show("The faster of two runs", lapply(names(sets), function(name) {
  text <- utils::head(unique(read_data(sets[[name]][1])$text), as.integer(sets[[name]][2]))
  path <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv(data.frame(text), path, row.names = FALSE)
  runs <- in_turns(times = 2, list(
    \() timed(encode_texts(text, verbose = FALSE)), \() python(shared("tools", "encoder_baseline.py"), path)
  ))
  list(
    texts = name, count = length(text), seconds = runs[[1]]$seconds, onnx = runs[[2]]$seconds,
    ratio = runs[[1]]$seconds / runs[[2]]$seconds, cosine = min(rowSums(runs[[1]]$value * runs[[2]]$vectors))
  )
}))

show("Peak memory beyond R, the texts and the result", lapply(c(2000, 20000), function(count) {
  found <- in_new_process(count = count, function(count) {
    text <- paste("Answer", seq_len(count))
    gc()
    before <- memory_gb("VmRSS")
    list(held = before + as.double(utils::object.size(encode_texts(text, verbose = FALSE))) / 1e9)
  })
  list(count = count, megabytes = 1000 * (found$peak_gb - found$held))
}))
# nolint end
