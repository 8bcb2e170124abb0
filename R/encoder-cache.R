# Where the models of the Hugging Face hub are kept. Ours are in
#
#   <R_user_dir>/encoders/<owner>--<model>/<commit>/   the files, which a rename puts there all at once
#   <R_user_dir>/encoders/<owner>--<model>/refs/main   the commit that a revision stood for
#
# Python's cache is read too, but CRAN allows writing only under `R_user_dir()`.

# The `name` and `revision` in a string. Both become parts of paths and addresses, so only plain ones pass.
hub_name <- function(encoder) {
  part <- "[A-Za-z0-9_][A-Za-z0-9_.-]{0,95}"
  pattern <- sprintf("\\A(?:(%1$s)/)?(%1$s)(?:@(%1$s(?:/%1$s){0,2}))?\\z", part)
  parts <- stringi::stri_match_first_regex(encoder, pattern)
  if (is.na(parts[1]) || grepl("--|[.][.]", encoder)) {
    fail("encoder", c(
      "`encoder` is {quoted(encoder)}, which is neither a folder nor a name on the Hugging Face hub.",
      i = "A name looks like \"sentence-transformers/all-MiniLM-L6-v2\"."
    ))
  }
  parts <- ifelse(is.na(parts), c("", "sentence-transformers", "", "main"), parts)
  list(name = paste0(parts[2], "/", parts[3]), revision = parts[4])
}

is_commit <- function(x) length(x) == 1 && isTRUE(stringi::stri_detect_regex(x, "\\A[0-9a-f]{40}\\z"))

# From a cache if it is in one, and else from the hub.
hub_encoder <- function(model, progress) {
  found <- cached_encoder(model) %||% download_encoder(model, progress)
  list(name = model$name, commit = basename(found), folder = enc2utf8(normalizePath(found)))
}

own_cache <- function(model) {
  file.path(tools::R_user_dir("wigrs", "cache"), "encoders", sub("/", "--", model$name, fixed = TRUE))
}

own_ref <- function(model) file.path(own_cache(model), "refs", curl::curl_escape(model$revision))

python_cache <- function(model) {
  home <- setting_or("HF_HOME", file.path(setting_or("XDG_CACHE_HOME", user_cache()), "huggingface"))
  root <- setting_or("HF_HUB_CACHE", setting_or("HUGGINGFACE_HUB_CACHE", file.path(home, "hub")))
  file.path(root, paste0("models--", sub("/", "--", model$name, fixed = TRUE)))
}

# On Windows, R's `~` is the folder of documents.
user_cache <- function() file.path(setting_or("USERPROFILE", "~"), ".cache")

setting_or <- function(variable, default) if (nzchar(Sys.getenv(variable))) Sys.getenv(variable) else default

# The folder of a whole copy, or `NULL`.
cached_encoder <- function(model) {
  commit_in <- function(ref) {
    commit <- if (is_commit(model$revision)) model$revision else if (file.exists(ref) && !dir.exists(ref)) {
      readLines(ref, 1, warn = FALSE)
    }
    if (is_commit(commit)) commit
  }
  own <- file.path(own_cache(model), commit_in(own_ref(model)))
  if (length(own) == 1 && has_files(own)) {
    return(own)
  }
  root <- python_cache(model)
  commit <- commit_in(file.path(root, "refs", model$revision))
  snapshot <- file.path(root, "snapshots", commit)
  # Python fetches files one by one, and notes those that a model lacks. Without this one, the length is
  # wrong.
  knows_length <- file.exists(
    file.path(root, c("snapshots", ".no_exist"), commit, "sentence_bert_config.json")
  )
  if (any(knows_length) && has_files(snapshot)) snapshot
}

has_files <- function(folder) {
  files <- if (file.exists(file.path(folder, "modules.json"))) {
    tryCatch(model_files(folder), wigrs_error_encoder = \(error) NULL)
  }
  !is.null(files) && all(file.exists(file.path(folder, c(files$settings, files$large))))
}

# The files besides the modules.json in `folder`: the `settings`, those that are `optional`, and the `large`
# ones.
model_files <- function(folder, subject = encoder_subject(folder)) {
  stages <- native("encoder_stages", folder = enc2utf8(normalizePath(folder)), subject = subject)
  within <- function(stage, files) if (nzchar(stage)) file.path(stage, files) else files
  list(
    settings = c(within(stages[1], "config.json"), within(stages[2], "config.json")),
    optional = c(
      "config_sentence_transformers.json",
      within(stages[1], c("sentence_bert_config.json", "tokenizer_config.json"))
    ),
    large = within(stages[1], c("tokenizer.json", "model.safetensors"))
  )
}
