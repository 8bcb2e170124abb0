# Requests to the Hugging Face hub. Redirects are followed here, since the hub describes a large file in the
# reply that redirects to it, and since a token must stay with the hub.

# A server that gives no size may send no more than this.
largest_unsized <- 5e9

# What the hub says of a file: the `status`, and its `commit`, `size` and `tag`.
describe_file <- function(model, file) {
  reply <- hub_request(model, file, is_head = TRUE)
  close(reply$body)
  told <- reply$headers
  own <- if (!reply$is_redirect) told
  size <- as.double(told[["x-linked-size"]] %||% own[["content-length"]] %||% NA)
  list(
    status = if (reply$is_redirect) 200 else reply$status, commit = told[["x-repo-commit"]],
    # Some servers give the length of this reply, which has no body.
    size = if (isTRUE(size > 0)) size else NA,
    tag = gsub("^W/|\"", "", told[["x-linked-etag"]] %||% own[["etag"]] %||% "")
  )
}

# The reply's `status`, its `headers` with those of the redirects before it, and its open `body`.
hub_request <- function(model, file, is_head = FALSE) {
  hub <- sub("/+$", "", setting_or("HF_ENDPOINT", "https://huggingface.co"))
  url <- paste(hub, model$name, "resolve", curl::curl_escape(model$revision), file, sep = "/")
  earlier <- list()
  for (hop in 1:10) {
    reply <- open_url(
      url, if (identical(url_origin(url), url_origin(hub))) Sys.getenv("HF_TOKEN") else "", is_head
    )
    reply$is_redirect <- reply$status %in% c(301:303, 307:308) && !is.null(reply$headers[["location"]])
    reply$headers <- c(earlier, reply$headers)
    if (!reply$is_redirect || (is_head && !is.null(reply$headers[["x-linked-etag"]]))) {
      return(reply)
    }
    close(reply$body)
    earlier <- reply$headers[startsWith(names(reply$headers), "x-")]
    url <- absolute_url(reply$headers[["location"]], url)
  }
  rlang::abort("The server redirects without end.")
}

# The scheme, host and port. `NA` for anything but HTTP.
url_origin <- function(url) tolower(stringi::stri_extract_first_regex(url, "(?i)^https?://[^/?#]+"))

absolute_url <- function(location, from) {
  if (grepl("^[A-Za-z][A-Za-z0-9+.-]*:", location)) {
    location
  } else if (startsWith(location, "//")) {
    paste0(sub("//.*", "", from), location)
  } else if (startsWith(location, "/")) {
    paste0(url_origin(from), location)
  } else {
    paste0(sub("[^/]*$", "", sub("[?#].*", "", from)), location)
  }
}

open_url <- function(url, token, is_head) {
  if (is.na(url_origin(url))) {
    rlang::abort(paste(quoted(url), "is not a web address."))
  }
  patience <- min(as.double(setting_or("HF_HUB_DOWNLOAD_TIMEOUT", 30)), 3600, na.rm = TRUE)
  handle <- curl::new_handle(
    followlocation = FALSE, accept_encoding = "identity", connecttimeout = min(ceiling(patience), 30),
    low_speed_limit = 100, low_speed_time = ceiling(patience), nobody = is_head
  )
  if (nzchar(token)) {
    curl::handle_setheaders(handle, Authorization = paste("Bearer", trimws(token)))
  }
  body <- curl::curl(url, handle = handle)
  is_open <- FALSE
  withr::defer(if (!is_open) close(body))
  # With "f", a status such as 404 is no error yet.
  open(body, "rbf")
  is_open <- TRUE
  reply <- curl::handle_data(handle)
  list(status = reply$status_code, headers = curl::parse_headers_list(reply$headers), body = body)
}

# Writes the file to `path`, and returns the status. Stops once more than its `size` has come.
save_file <- function(model, file, path, size, progress) {
  reply <- hub_request(model, file)
  withr::defer(close(reply$body))
  saved <- withr::local_connection(file(path, "wb"))
  done <- 0
  while (reply$status == 200 && done <= if (is.na(size)) largest_unsized else size) {
    bytes <- readBin(reply$body, "raw", 2^19)
    if (length(bytes) == 0) {
      break
    }
    writeBin(bytes, saved)
    done <- done + length(bytes)
    announce(progress, "download", if (is.na(size)) 0 else done, size)
  }
  reply$status
}
