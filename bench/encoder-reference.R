# The encoders' tokens against the `tokenizers` library's, on all corpora and on generated Unicode, and their
# vectors against sentence-transformers' on a sample of both.
#
#   Rscript bench/encoder-reference.R [models]

# nolint start: object_usage_linter. lintr does not follow source().
source("bench/common.R")
set.seed(1)

files <- list.files(shared("data"), "[.]csv")
has_text <- vapply(
  files, \(file) "text" %in% scan(shared("data", file), "", nlines = 1, sep = ",", quiet = TRUE), TRUE
)
real <- unique(unlist(lapply(files[has_text], \(file) read_data(file)$text)))

# Every character in use, alone and within a word, and mixtures of those that tokenizers treat specially.
points <- setdiff(c(1:0x33500, 0xe0000:0xe0200), 0xd800:0xdfff)
letters_in <- function(points) intToUtf8(points, multiple = TRUE)
every <- tapply(
  paste0(letters_in(points), " a", letters_in(points), "b"), seq_along(points) %/% 12, paste, collapse = " "
)
kinds <- list(
  c(letters, LETTERS, " ", " ", "  ", "\t", "\r\n", "##", "\u2581"),
  letters_in(c(1:0x24f, 0x2000:0x206f, 0xfe00:0xffff)),
  letters_in(0x300:0x36f), letters_in(c(0x370:0x11ff, 0x3000:0x30ff, 0x4e00:0x4e40, 0xac00:0xac40)),
  letters_in(c(0x1f1e6:0x1f1ff, 0x1f3fb:0x1f3ff, 0x1f466:0x1f469, 0x200d)),
  c(
    "[SEP]", "[UNK]", "[MASK]", "[PAD]", "<s>", "<unk>", "<UNK>", "<mask>", "<pad>", "\uff1cunk\uff1e",
    strrep("ab", 51)
  )
)
draw <- function(kind) sample(kinds[[kind]], 1)
mixed <- replicate(
  20000, paste(vapply(sample(6, sample(30, 1), TRUE, c(8, 3, 2, 3, 1, 1)), draw, ""), collapse = "")
)
text <- c(real, unname(every), mixed, "", " ")
encoded <- c(sample(length(real), 100), length(text) - 0:50)

models <- commandArgs(trailingOnly = TRUE)
if (length(models) == 0) {
  models <- c(
    "all-MiniLM-L6-v2", "all-mpnet-base-v2", "intfloat/e5-small-v2", "paraphrase-multilingual-MiniLM-L12-v2"
  )
}
show(paste(
  length(real), "real and", length(text) - length(real), "generated texts"
), lapply(models, function(model) {
  folder <- wigrs:::find_encoder(model, "english", NULL)$folder
  tokens <- wigrs:::encoder_tokens(text, folder)
  results <- list(
    text = text, tokens = vapply(tokens, paste, "", collapse = " "), encoded = encoded,
    vectors = encode_texts(text[encoded], model, verbose = FALSE)
  )
  path <- withr::local_tempfile(fileext = ".json")
  jsonlite::write_json(results, path, digits = NA)
  c(model = basename(model), python("bench/encoder_reference.py", folder, path))
}))
# nolint end
